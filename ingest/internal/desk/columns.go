package desk

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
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
	// assumed says that nothing gives the level.
	assumed bool
	values  []float64
}

// withRole returns the headings whose column holds one of the given figures.
func (s *sheet) withRole(roles sense) []heading {
	return s.where(func(h heading) bool { return h.role().has(roles) })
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
	allVaR := len(s.withRole(valueAtRisk)) > 1 && len(s.withRole(valueAtRisk)) == len(s.headings)-1
	return explicit || (allVaR && !slices.ContainsFunc(risk, s.couldBeTicker)) || (loses && len(s.headings) == 2 && !s.Returns)
}

// markOneFigure reports whether the table holds one figure, in a column for each desk, and marks the columns so.
// The user may say so. Otherwise the file's name must be that of a figure, and every column must behave as it.
func (s *sheet) markOneFigure() bool {
	said := parseHeading(source.Stem(s.source.Name), 0)
	if s.Holds != Anything {
		said.sense = map[Content]sense{PnL: pnl, VaR: valueAtRisk}[s.Holds]
	}
	role := said.role()
	if !role.has(results|risks) || (s.Holds == Anything && !s.isOneFigure(said)) {
		return false
	}
	columns := s.wideColumns()
	for _, h := range columns {
		h.sense, h.level, h.label, h.stated, h.unrecognized, h.symbolic = said.sense, said.level, h.text, true, 0, false
		s.headings[h.column] = h
	}
	s.VaRByName = s.Holds == Anything && role.has(risks)
	s.oneFigure = len(columns) > 1 || (len(columns) == 1 && !columns[0].has(amount) && columns[0].role() == 0)
	s.assume("each column is a desk's, of the figure that the file is named or given as")
	return true
}

// isOneFigure reports whether a table's columns all behave as the figure that its file is named for.
func (s *sheet) isOneFigure(said heading) bool {
	ticker := said.symbolic && (said.text == strings.ToUpper(said.text) || !strings.Contains(strings.ToLower(said.text), "var"))
	if ticker || s.ignoreName || s.Returns || s.stated != 0 || s.undated() {
		return false
	}
	if s.hasLabels() || s.saysPositions() || NamedAsPrices(s.source.Name) {
		return false
	}
	columns := s.wideColumns()
	unlike := func(h heading) bool {
		quoted := h.role() != 0 || (h.has(price) && strings.ToLower(h.text) != "rates") || s.watched(h)
		return quoted || (said.has(risks) && !s.keepsSign(h))
	}
	behaves := said.has(risks) || slices.ContainsFunc(columns, s.changesSign)
	return len(columns) > 0 && behaves && !slices.ContainsFunc(columns, unlike)
}

// chooseSeries finds the columns of each desk or model.
func (s *sheet) chooseSeries() ([]series, error) {
	chosen, err := s.candidates()
	if err != nil {
		return nil, err
	}
	if len(chosen) == 0 && !s.onlyNotes() {
		return nil, fmt.Errorf("line %d: none of the columns (%s) is a day's P&L or a one-day VaR",
			s.table.Skip, list(s.headings))
	}
	all, err := s.group(chosen)
	if err != nil {
		return nil, err
	}
	if s.oneFigure && len(all) == 1 {
		all[0].label = chosen[0].heading.label
	}
	for i := range all {
		all[i].columns = s.settleLevels(all[i].columns)
		if err := s.checkUnits(all[i].columns); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func hasDigit(cell []byte) bool { return bytes.ContainsAny(cell, "0123456789") }

// isFlag reports whether a VaR's column holds only yes and no, however it is headed.
func (s *sheet) isFlag(h heading) bool {
	values := s.values(h)
	neither := func(v float64) bool { return v != 0 && v != 1 }
	binary := !s.exported && slices.Contains(values, 0) && !slices.ContainsFunc(values, neither)
	return (binary && !h.stated && h.role().has(risks) && len(s.withRole(risks)) > 1) || (len(values) == 0 && len(s.cells(h)) > 0)
}

// checkUnits refuses percentages beside sums of money, and sums in two currencies.
func (s *sheet) checkUnits(chosen []column) error {
	var relative, absolute, withCurrency []heading
	for _, c := range chosen {
		if h := c.heading; len(h.currency) == len("USD") {
			withCurrency = append(withCurrency, h)
			if first := withCurrency[0]; h.currency != first.currency {
				return fmt.Errorf("line %d: %q and %q name different currencies; P&L and VaR must be in one unit",
					s.table.Skip, first.text, h.text)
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
			s.table.Skip, relative[0].text, absolute[0].text)
	}
	return nil
}

// factor returns what brings a column into the unit of the others: the user's scale of a VaR, or a hundredth
// if it is headed as a percentage, and stands beside a P&L or a VaR that is a fraction.
func (s *sheet) factor(c column, columns []column) float64 {
	if s.VaRScale > 0 && c.role.has(risks) {
		return s.VaRScale
	}
	plainPercent := func(h heading) bool {
		return h.has(percent) && !slices.ContainsFunc(s.cells(h), func(text []byte) bool { return bytes.ContainsRune(text, '%') })
	}
	const percentOverFraction = 10 // a hundred, less what a VaR and a day's move differ by
	besideFraction := slices.ContainsFunc(columns, func(o column) bool {
		size := s.size(o.heading)
		counterpart := o.role != pit && o.role.has(risks) != c.role.has(risks)
		return counterpart && size > 0 && !plainPercent(o.heading) && s.size(c.heading) > percentOverFraction*size
	})
	if s.VaRScale == 0 && c.role != pit && plainPercent(c.heading) && besideFraction {
		return 0.01
	}
	return 1
}

// settleLevels gives a level to each VaR and ES whose heading has none, and says what each column is.
func (s *sheet) settleLevels(chosen []column) (kept []column) {
	for _, c := range chosen {
		why := ""
		if c.role.has(risks) && c.level == 0 {
			c.level, why = s.levelOfVaR()
			if c.level == 0 {
				c.level, why = usualLevel, ", assumed (--var-level sets another)"
				c.assumed = c.role == valueAtRisk
			}
			if c.role == shortfall {
				c.level, why = s.levelOfES(c, kept), ", assumed"
			}
			if slices.ContainsFunc(chosen, func(o column) bool { return o.role == c.role && o.level == c.level }) {
				continue
			}
		}
		kept = append(kept, c)
		if c.assumed {
			s.warnOfAssumedLevel(c.heading, chosen)
		}
		switch {
		case s.oneFigure && c.level == 0:
		case s.oneFigure:
			s.assume("%s at %s%%%s", c.label, confidenceOf(c.level), why)
		case c.level == 0:
			s.assume("%s from %q", c.label, c.heading.text)
		default:
			s.assume("%s from %q at %s%%%s", c.label, c.heading.text, confidenceOf(c.level), why)
		}
		if c.role == valueAtRisk && !c.heading.stated && c.heading.level > 0 && numbered.MatchString(c.heading.text) {
			s.warn("the number in %q is taken as its level, %s%%; if it is none, give --var-column %s",
				c.heading.text, confidenceOf(c.level), shellWord(c.heading.text+"@99"))
		}
	}
	return kept
}

// usualLevel is that of a VaR of which nothing says another.
const usualLevel = 0.01

// numbered is a heading whose only number is a digit that is seldom a level.
var numbered = regexp.MustCompile(`^[^\d%]*[2346-9][^\d%]*$`)

var levelInName = regexp.MustCompile(`(?i)var[ _-]?9(5|9|7[._]?5)($|[^\d])`)

var levelInTitle = regexp.MustCompile(`\b9\d([.,]\d+)? ?%`)

// levelOfVaR returns the level of a VaR whose heading names none, or 0, and says where that comes from.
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
	if stem := source.Stem(s.source.Name); levelInName.MatchString(stem) {
		return parseHeading(levelInName.FindString(stem), 0).level, ", from the file's name"
	}
	return 0, ""
}

// levelOfES returns the level of the only VaR, or else the regulator's 97.5%. An ES that hardly exceeds
// a 99% VaR is taken to be at 97.5% too: at 99%, even a normal ES is 1.15 times the VaR.
func (s *sheet) levelOfES(es column, others []column) float64 {
	const regulators = 0.025
	others = slices.DeleteFunc(slices.Clone(others), func(c column) bool { return c.role != valueAtRisk })
	if len(others) != 1 {
		return regulators
	}
	if others[0].level == usualLevel && s.size(es.heading) < 1.1*s.size(others[0].heading) {
		return regulators
	}
	return others[0].level
}
