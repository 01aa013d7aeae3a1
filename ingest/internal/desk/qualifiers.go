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
	headsHorizon = regexp.MustCompile(`(?i)^(var|time|risk)?[ _]?(horizon|holding[ _]?period|haltedauer)`)
	headsKind    = regexp.MustCompile(`(?i)type|measure|metric|kind|scenario`)
	stressed     = regexp.MustCompile(`(?i)^(stress(ed)?[ _-]?(var)?|svar)$`)
	dayCount     = regexp.MustCompile(`(?i)^(?:var[ _]?)?(\d\d?)[ _-]?(d|days?|tage?)?(?:[ _]var)?$`)
)

// qualifiers returns the columns that may say which VaR a row holds.
func (s *sheet) qualifiers(used []heading) []heading {
	return s.where(func(h heading) bool {
		return !slices.Contains(used, h) && (headsHorizon.MatchString(h.text) || headsKind.MatchString(h.text) || slices.Contains(s.with(confidence), h))
	})
}

// otherVaR reports whether a cell names a stressed VaR, or one of more than a day.
func (l *labels) otherVaR(cell string) bool {
	days := dayCount.FindStringSubmatch(cell)
	if days == nil || l.has(confidence) || (days[2] == "" && !headsHorizon.MatchString(l.text)) {
		return stressed.MatchString(cell)
	}
	n, _ := strconv.Atoi(days[1])
	return n > 1
}

// leaveOutOtherVaRs removes the rows that a qualifier marks so.
func (s *sheet) leaveOutOtherVaRs(b *body, l *labels) error {
	odd := make([]bool, len(l.texts))
	for i, text := range l.texts {
		if odd[i] = l.otherVaR(text); odd[i] {
			s.assume("rows with %q in %q left out, as no ordinary one-day VaR", text, l.text)
		}
	}
	if !slices.Contains(odd, true) {
		return nil
	}
	kinds := slices.Clone(l.rows)
	if b.deleteRows(func(row int) bool { return odd[kinds[row]] }); len(b.lines) == 0 {
		return fmt.Errorf("%q holds %.40q, so no row has the ordinary one-day VaR that a day's P&L is set against", l.text, l.texts[kinds[0]])
	}
	return nil
}

// spreadLevels gives a bare VaR or ES a column for each level, if the rows have several.
func (s *sheet) spreadLevels(columns []column, l *labels) (spread []column) {
	levels := make([]float64, len(l.texts))
	for i, text := range l.texts {
		levels[i] = levelOf(text)
	}
	distinct := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(levels))), func(level float64) bool { return level == 0 })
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
			spread = append(spread, column{c.figure, c.heading, level, values})
		}
	}
	return spread
}
