package desk

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// series is the columns of one desk or of one model of its VaR. Its label is empty if the table has no other.
type series struct {
	label   string
	columns []column
}

// candidates returns the columns that are best headed as each figure at each level. Several may be as good.
func (s *sheet) candidates() (chosen []column, err error) {
	desks := s.deskLabels()
	for _, f := range figures {
		from := len(chosen)
		headed := s.withRole(f.role)
		if len(headed) == 1 && headed[0].unrecognized == 0 {
			if cells := s.cells(headed[0]); len(cells) > 0 && len(s.values(headed[0])) == 0 && scan.Mostly(cells, hasDigit) {
				return nil, fmt.Errorf("%q holds %.40q, which is no number such as -41000.50", headed[0].text, cells[0])
			}
		}
		headed = s.inOneUnit(s.withoutUpperBounds(slices.DeleteFunc(headed, s.isFlag)))
		for _, h := range headed {
			c := column{figure: f, heading: h}
			if f.role.has(risks) {
				c.level = h.level
			}
			// A word beside a figure's name may make it a part of the whole, unless the word is a desk's.
			beaten := slices.ContainsFunc(chosen[from:], func(o column) bool {
				rival := o.level == c.level || (c.level == 0 && o.heading.rank() < h.rank()-2)
				if desks[strings.ToLower(h.label)] {
					rival = o.level == c.level && strings.EqualFold(o.heading.label, h.label)
				}
				return rival && !h.stated && o.heading.rank() < h.rank()
			})
			if !beaten {
				chosen = append(chosen, c)
			}
		}
	}
	return append(chosen, s.valuationColumns()...), nil
}

// inOneUnit leaves out the VaRs that are in another unit than the P&L, if some are in the same.
func (s *sheet) inOneUnit(headed []heading) []heading {
	outcomes := s.withRole(results)
	if len(headed) < 2 || len(outcomes) != 1 || !headed[0].role().has(risks) || len(s.values(outcomes[0])) < fewestToTell {
		return headed
	}
	// A percentage is a hundred times a fraction, and a VaR that is merely wrong is not.
	const otherUnit = 30
	best := slices.IndexFunc(headed, func(h heading) bool { return s.inScale(outcomes[0], h) })
	if best < 0 {
		return headed
	}
	return slices.DeleteFunc(slices.Clone(headed), func(h heading) bool {
		return !h.stated && s.size(h) > 0 && math.Abs(math.Log(s.size(h)/s.size(headed[best]))) > math.Log(otherUnit)
	})
}

// withoutUpperBounds leaves out each positive VaR that stands beside a negative one of the same model and level.
func (s *sheet) withoutUpperBounds(headed []heading) []heading {
	opposite := func(x, y float64) bool { return x == -y }
	return slices.DeleteFunc(slices.Clone(headed), func(upper heading) bool {
		if !upper.role().has(risks) || upper.stated || len(headed) == 1 {
			return false
		}
		negative, positive := s.signs(upper)
		isUpper := positive > negative && slices.ContainsFunc(headed, func(lower heading) bool {
			if lower.level != upper.level {
				return false
			}
			negative, positive := s.signs(lower)
			alike := lower.label == upper.label && lower.rank() == upper.rank()
			return negative > positive && (alike || slices.EqualFunc(s.values(lower), s.values(upper), opposite))
		})
		if isUpper {
			s.assume("%q taken as a bound on gains", upper.text)
			s.headings[upper.column].sense = other | overruled
		}
		return isUpper
	})
}

// deskLabels returns the words that stand in the heading of both a P&L and a VaR.
func (s *sheet) deskLabels() map[string]bool {
	ofOutcomes, both := map[string]bool{}, map[string]bool{}
	for _, h := range s.withRole(results) {
		ofOutcomes[strings.ToLower(h.label)] = true
	}
	for _, h := range s.withRole(risks) {
		if label := strings.ToLower(h.label); label != "" && ofOutcomes[label] {
			both[label] = true
		}
	}
	return both
}

// rivals returns the columns that hold the same figure at the same level as c, and c among them.
func rivals(columns []column, c column) []column {
	return slices.DeleteFunc(slices.Clone(columns), func(o column) bool { return o.key != c.key || o.level != c.level })
}

// labelsOf gives each column that has a rival a label of its own, and returns the labels.
func labelsOf(columns []column) (labels []string) {
	original := slices.Clone(columns)
	for i, c := range original {
		same := rivals(original, c)
		if len(same) < 2 {
			continue
		}
		label := cmp.Or(c.heading.label, "total")
		twin := func(o column) bool {
			return o.heading != c.heading && strings.EqualFold(o.heading.label, c.heading.label)
		}
		if slices.ContainsFunc(same, twin) || (c.heading.label == "" && c.heading.stated) {
			label = c.heading.text
		}
		columns[i].heading.label = label
		if !slices.ContainsFunc(labels, func(known string) bool { return strings.EqualFold(known, label) }) {
			labels = append(labels, label)
		}
	}
	slices.Sort(labels) // so that nothing depends on the order of the columns
	return labels
}

// group parts the columns into a series for each label, if two hold the same figure. A column with no rival is
// shared by all, unless it has the label of one.
func (s *sheet) group(columns []column) ([]series, error) {
	labelled := slices.Clone(columns)
	labels := labelsOf(labelled)
	if labels == nil {
		return []series{{columns: columns}}, nil
	}
	all := make([]series, len(labels))
	var sharedRisk bool
	for i, c := range labelled {
		own := slices.IndexFunc(labels, func(label string) bool { return strings.EqualFold(label, c.heading.label) })
		sharedRisk = sharedRisk || (own < 0 && c.role.has(risks))
		for j := range all {
			all[j].label = labels[j]
			if own < 0 || own == j {
				all[j].columns = append(all[j].columns, columns[i])
			}
		}
	}
	for _, c := range columns {
		same := rivals(columns, c)
		if len(same) < 2 || c.role.has(risks) {
			continue
		}
		// Several P&Ls are desks only if each has its own VaR, or none has one.
		lacking := slices.ContainsFunc(all, func(one series) bool { return !one.has(c.role) })
		unlabelled := slices.ContainsFunc(same, func(o column) bool { return o.heading.label == "" && !o.heading.stated })
		if sharedRisk || lacking || (unlabelled && !all[0].has(risks)) {
			return nil, fmt.Errorf("line %d: both %q and %q could be the %s",
				s.table.Skip, same[0].heading.text, same[1].heading.text, c.label)
		}
	}
	return all, nil
}

func (one *series) has(roles sense) bool {
	return slices.ContainsFunc(one.columns, func(c column) bool { return c.role.has(roles) })
}

// areDesks reports whether the series are desks, and not models: no two have one P&L.
func areDesks(all []series) bool {
	for _, c := range all[0].columns {
		shared := func(o column) bool { return o.heading == c.heading }
		if len(all) == 1 || (c.role.has(results) && slices.ContainsFunc(all[1].columns, shared)) {
			return false
		}
	}
	return true
}
