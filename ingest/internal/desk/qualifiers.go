package desk

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
)

// A long table says in a column what a wide one says in its headings: which VaR a row holds.

var (
	horizonHeading = regexp.MustCompile(`(?i)^(var|time|risk)?[ _]?(horizon|holding[ _]?period|haltedauer)`)
	kindHeading    = regexp.MustCompile(`(?i)type|measure|metric|kind|scenario`)
	stressed       = regexp.MustCompile(`(?i)^(stress(ed)?[ _-]?(var)?|svar)$`)
	// isLevel tells a level from a small whole number, which is more likely a place in a hierarchy.
	isLevel  = regexp.MustCompile(`^(9\d|0[.,][09]\d\d?0*$)|%$`)
	dayCount = regexp.MustCompile(`(?i)^(?:var[ _]?)?(\d\d?)[ _-]?(d|days?|tage?)?(?:[ _]var)?$`)
)

// qualifiers returns the columns that may say which VaR a row holds.
func (s *sheet) qualifiers(used []heading) []heading {
	levels := s.with(confidence)
	return s.where(func(h heading) bool {
		return !slices.Contains(used, h) &&
			(horizonHeading.MatchString(h.text) || kindHeading.MatchString(h.text) || slices.Contains(levels, h))
	})
}

// otherVaR reports whether a cell says that a column's figure is a stressed one, or of more than a day.
func (l *labels) otherVaR(cell string, of heading) bool {
	days := dayCount.FindStringSubmatch(cell)
	if days == nil || of.oneDay || l.has(confidence) || (days[2] == "" && !horizonHeading.MatchString(l.text)) {
		return stressed.MatchString(cell)
	}
	n, _ := strconv.Atoi(days[1])
	return n > 1
}

// setAside leaves out each VaR and ES that a qualifier marks as stressed or multi-day, and reports whether there was any.
func (s *sheet) setAside(b *body, columns []column, l *labels) (found bool, err error) {
	for _, c := range columns {
		odd := make([]bool, len(l.texts))
		for i, text := range l.texts {
			odd[i] = c.role.has(risks) && l.otherVaR(text, c.heading)
			if odd[i] {
				s.assume("%q left out where %q is %q, as no ordinary one-day figure", c.heading.text, l.text, text)
			}
		}
		for row, i := range l.rows {
			if odd[i] {
				c.values[row] = math.NaN()
				found = true
			}
			if odd[i] && c.role == valueAtRisk {
				b.pnlOnly[int32(row)] = true
			}
		}
		if c.role == valueAtRisk && len(odd) > 0 && !slices.Contains(odd, false) {
			return true, fmt.Errorf("%q holds %.40q, so no row has the ordinary one-day VaR that a day's P&L is set against",
				l.text, l.texts[0])
		}
	}
	return found, nil
}

// mostLevels is more than a desk reports its VaR at.
const mostLevels = 8

// levels returns the level of each distinct cell, or nil unless they name a few and nothing else.
func (l *labels) levels() (levels []float64) {
	for _, text := range l.texts {
		level := levelOf(text)
		levels = append(levels, level)
		if len(levels) > mostLevels || (text != "" && (level == 0 || !isLevel.MatchString(text))) {
			return nil
		}
	}
	return levels
}

// spreadLevels gives a bare VaR or ES a column for each level, if the rows have several.
func (s *sheet) spreadLevels(columns []column, l *labels) (spread []column) {
	levels := l.levels()
	distinct := slices.Compact(slices.Sorted(slices.Values(levels)))
	distinct = slices.DeleteFunc(distinct, func(level float64) bool { return level == 0 })
	if !l.has(confidence) || len(distinct) < 2 || s.Level > 0 {
		return columns
	}
	for _, c := range columns {
		if !c.role.has(risks) || c.heading.level > 0 {
			spread = append(spread, c)
			continue
		}
		s.assume("the level of %q is each row's in %q", c.heading.text, l.text)
		for _, level := range distinct {
			values := slices.Clone(c.values)
			for row, i := range l.rows {
				if levels[i] != level {
					values[row] = math.NaN()
				}
			}
			h := c.heading
			h.level = level
			spread = append(spread, column{figure: c.figure, heading: h, level: level, values: values})
		}
	}
	return spread
}

// qualify applies the qualifiers to the columns. It also returns the qualifiers that changed something.
func (s *sheet) qualify(b *body, columns []column, qualifiers []labels) (_ []column, used []heading, err error) {
	for i := range qualifiers {
		l := &qualifiers[i]
		before := len(columns)
		found, err := s.setAside(b, columns, l)
		if err != nil {
			return nil, nil, err
		}
		columns = s.spreadLevels(columns, l)
		if found || len(columns) > before {
			used = append(used, l.heading)
		}
	}
	return columns, used, nil
}
