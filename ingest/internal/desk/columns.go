package desk

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

const (
	results = pnl | hypothetical | theoretical
	risks   = valueAtRisk | shortfall
)

// figure is one kind of a desk's daily numbers.
type figure struct {
	role sense
	// key is the figure's name in a JSON message, and label its name for people.
	key, label string
}

// figures are in the order of a message.
var figures = []figure{
	{role: valueAtRisk, key: "var", label: "VaR"},
	{role: shortfall, key: "es", label: "ES"},
	{role: pnl, key: "pnl", label: "P&L"},
	{role: hypothetical, key: "hypothetical_pnl", label: "hypothetical P&L"},
	{role: theoretical, key: "theoretical_pnl", label: "theoretical P&L"},
	{role: pit, key: "pit", label: "PIT"},
}

// column is where a figure is, and for a VaR or an ES at what level.
type column struct {
	figure
	heading heading
	level   float64
	values  []float64
}

// withRole returns the headings whose column holds one of the given figures.
func (s *sheet) withRole(roles sense) []heading {
	return s.where(func(h heading) bool { return h.role().has(roles) })
}

// signs counts a column's first numbers below and above zero.
func (s *sheet) signs(h heading) (negative, positive int) {
	for _, value := range s.values(h) {
		if value < 0 {
			negative++
		} else if value > 0 {
			positive++
		}
	}
	return negative, positive
}

// holdsFigures tells a desk's table from one of instruments that are called PL, VAR or ES.
func (s *sheet) holdsFigures() bool {
	result, risk := s.withRole(results), s.withRole(risks)
	named := func(h heading) bool { return h.has(pnl|loss|risks) && !h.symbolic }
	explicit := len(s.where(named)) > 0 || (len(s.nameColumns()) > 0 && len(result) > 0 && len(risk) > 0 && !s.saysPositions())
	loses := s.loses()
	filled := func(h heading) bool { return len(s.cells(h)) > 0 }
	oneSign := slices.ContainsFunc(risk, func(h heading) bool {
		negative, positive := s.signs(h)
		return 4*min(negative, positive) <= max(negative, positive)
	})
	switch {
	case len(s.with(symbol)) > 0 && len(s.with(money|position)) > 0 && len(risk) == 0:
		return false // positions, with each one's P&L
	case s.counted() && len(risk) == 0 && len(slices.CompactFunc(s.cells(s.with(symbol)[0]), bytes.Equal)) > 1:
		return false // likewise in quantities; the P&L of a lone symbol is its desk's
	case !explicit && s.saysPositions():
		return false
	case len(result) > 0 && len(risk) > 0:
		holds := explicit || (loses && oneSign)
		if !holds && !s.Returns {
			s.assume("%s taken as symbols, since they do not move as a P&L and a VaR do (head them P&L and VaR if they are)",
				list(slices.Concat(result, risk)))
		}
		return holds
	case len(s.with(price)) > 0 || (len(result) > 0 && len(s.sample) > 0 && !slices.ContainsFunc(result, filled)):
		return false
	}
	return explicit || (loses && len(s.headings) == 2 && !s.Returns)
}

// chooseColumns finds the column of each figure, at each level.
func (s *sheet) chooseColumns() (chosen []column, err error) {
	for _, f := range figures {
		from := len(chosen)
		candidates := s.withRole(f.role)
		for _, h := range candidates {
			c := column{figure: f, heading: h}
			cells := s.cells(h)
			onlyCandidate := len(candidates) == 1 && h.unrecognized == 0
			if onlyCandidate && len(cells) > 0 && len(s.values(h)) == 0 && scan.Mostly(cells, hasDigit) {
				return nil, fmt.Errorf("%q holds %.40q, which is no number such as -41000.50", h.text, cells[0])
			}
			if s.isFlag(h) || (h.unrecognized > candidates[0].unrecognized && h.level == 0) {
				continue
			}
			if f.role.has(risks) {
				c.level = h.level
			}
			same := slices.IndexFunc(chosen[from:], func(o column) bool { return o.level == c.level })
			if same < 0 {
				chosen = append(chosen, c)
			} else if rival := chosen[from+same].heading; rival.doubt() == h.doubt() {
				return nil, fmt.Errorf("line %d: both %q and %q could be the %s; "+
					"rename one, or give each desk rows of its own under a column named desk",
					s.skip, rival.text, h.text, f.label)
			}
		}
	}
	chosen = append(chosen, s.valuationColumns()...)
	if len(chosen) == 0 && !s.onlyNotes() {
		return nil, fmt.Errorf("line %d: none of the columns (%s) is a day's P&L or a one-day VaR",
			s.skip, list(s.headings))
	}
	chosen = s.settleLevels(chosen)
	return chosen, s.checkUnits(chosen)
}

func hasDigit(cell []byte) bool { return bytes.ContainsAny(cell, "0123456789") }

// isFlag reports whether a VaR's column holds only yes and no, however it is headed.
func (s *sheet) isFlag(h heading) bool {
	values := s.values(h)
	neither := func(v float64) bool { return v != 0 && v != 1 }
	binary := !s.exported && slices.Contains(values, 0) && !slices.ContainsFunc(values, neither)
	return (binary && h.role().has(risks) && len(s.withRole(risks)) > 1) || (len(values) == 0 && len(s.cells(h)) > 0)
}

// checkUnits refuses percentages beside sums of money, and sums in two currencies.
func (s *sheet) checkUnits(chosen []column) error {
	var relative, absolute, withCurrency []heading
	for _, c := range chosen {
		if h := c.heading; len(h.currency) == len("USD") {
			withCurrency = append(withCurrency, h)
			if first := withCurrency[0]; h.currency != first.currency {
				return fmt.Errorf("line %d: %q and %q name different currencies; P&L and VaR must be in one unit",
					s.skip, first.text, h.text)
			}
		}
		switch cells := s.cells(c.heading); {
		case c.role == pit || len(cells) == 0:
		case scan.Mostly(cells, func(cell []byte) bool { return bytes.Contains(cell, []byte("%")) }):
			relative = append(relative, c.heading)
		case slices.ContainsFunc(s.values(c.heading), func(v float64) bool { return math.Abs(v) > 100 }):
			absolute = append(absolute, c.heading)
		case c.heading.has(percent):
			relative = append(relative, c.heading)
		}
	}
	if relative != nil && absolute != nil {
		return fmt.Errorf("line %d: %q is a percentage and %q is money; P&L and VaR must be in one unit",
			s.skip, relative[0].text, absolute[0].text)
	}
	return nil
}

// settleLevels gives a level to each VaR and ES whose heading has none, and says what each column is.
func (s *sheet) settleLevels(chosen []column) (kept []column) {
	for _, c := range chosen {
		why := ""
		if c.role.has(risks) && c.level == 0 {
			c.level, why = s.levelOfVaR()
			if c.role == shortfall {
				c.level, why = s.levelOfES(c, kept), ", assumed"
			}
			if slices.ContainsFunc(chosen, func(o column) bool { return o.role == c.role && o.level == c.level }) {
				continue
			}
		}
		kept = append(kept, c)
		if c.level == 0 {
			s.assume("%s from %q", c.label, c.heading.text)
		} else {
			s.assume("%s from %q at %s%%%s", c.label, c.heading.text, strconv.FormatFloat(100-100*c.level, 'g', 8, 64), why)
		}
	}
	return kept
}

var levelInTitle = regexp.MustCompile(`\b9\d([.,]\d+)? ?%`)

// levelOfVaR returns the level of a VaR whose heading names none, and says where that comes from.
func (s *sheet) levelOfVaR() (level float64, why string) {
	if s.Level > 0 {
		return s.Level, ", from --var-level"
	}
	for _, h := range s.with(confidence) {
		cells := slices.CompactFunc(s.cells(h), bytes.Equal)
		if len(cells) == 0 {
			continue
		}
		if first := levelOf(string(cells[0])); first > 0 && (len(cells) == 1 || scan.Mostly(cells, isLevel.Match)) {
			return first, fmt.Sprintf(", from %q", h.text)
		}
	}
	if found := levelInTitle.FindString(s.title); levelOf(found) > 0 {
		return levelOf(found), ", from the title"
	}
	return 0.01, ", assumed (--var-level sets another)"
}

// levelOfES returns the level of the only VaR, or else the regulator's 97.5%. An ES that hardly exceeds
// a 99% VaR is taken to be at 97.5% too: at 99%, even a normal ES is 1.15 times the VaR.
func (s *sheet) levelOfES(es column, others []column) float64 {
	const regulators = 0.025
	others = slices.DeleteFunc(slices.Clone(others), func(c column) bool { return c.role != valueAtRisk })
	if len(others) != 1 {
		return regulators
	}
	size := func(h heading) float64 { return medianSize(s.values(h)) * h.scale() }
	if others[0].level == 0.01 && size(es.heading) < 1.1*size(others[0].heading) {
		return regulators
	}
	return others[0].level
}

func medianSize(values []float64) float64 {
	sizes := []float64{0}
	for _, value := range values {
		sizes = append(sizes, math.Abs(value))
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}
