package desk

import (
	"math"
	"slices"
	"strconv"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// readFigures reads a table of P&L and VaR.
func (s *sheet) readFigures() error {
	s.Layout = "a desk's figures"
	columns, err := s.chooseColumns()
	if err != nil {
		return err
	}
	var used []heading
	for _, c := range columns {
		used = append(used, c.heading)
	}
	headed := s.nameColumns()
	texts := s.where(func(h heading) bool {
		return !slices.Contains(headed, h) && h.role() == 0 && !h.has(date|other) && !s.numeric(h) && !isDate(s.cells(h)[0])
	})
	b, err := s.readBody(slices.Concat(headed, texts), used)
	if err != nil {
		return err
	}
	for i := range columns {
		columns[i].values = b.numbers[i].values
	}
	names := b.chooseNames(len(headed))
	accounts, err := s.split(b, names)
	if err != nil {
		return err
	}
	if names != nil {
		used = append(used, names.heading)
	}
	if s.NextDay {
		s.assume("each VaR and ES is for the desk's next row, so its first P&L and last VaR are not used")
	}
	s.noteUnused(append(used, b.dates.heading)...)
	s.Entries = make([]rows.Entry, 0, 2*len(b.lines))
	for account, all := range accounts {
		s.settleSigns(b, columns, all)
		s.enterDays(b, columns, int32(account), all)
	}
	s.Message = figuresMessage(&messages{ledger: s.Ledger}, columns)
	return nil
}

// settleSigns makes a desk's VaR and ES positive, and leaves out those whose sign is not their column's.
func (s *sheet) settleSigns(b *body, columns []column, all []int32) {
	for _, c := range columns {
		if !c.role.has(risks) {
			continue
		}
		balance := 0.0
		for _, row := range all {
			if v := c.values[row]; v > 0 || v < 0 {
				balance += math.Copysign(1, v)
			}
		}
		for _, row := range all {
			v := c.values[row]
			if c.values[row] = math.Abs(v); v*(balance+0.5) < 0 {
				c.values[row] = math.NaN()
				s.Refuse(wrongSign, b.lines[row], "%q changes sign: %s is left out, since the desk's others have the opposite sign", c.heading.text, plain(v))
			}
		}
	}
}

// enterDays enters one desk's figures.
func (s *sheet) enterDays(b *body, columns []column, account int32, all []int32) {
	enter := func(day bars.Day, row int32, closing bool) {
		if slices.ContainsFunc(columns, func(c column) bool { return c.role.has(risks) != closing && !math.IsNaN(c.values[row]) }) {
			s.Entries = append(s.Entries, rows.Entry{At: rows.Unplaced, Day: day, Account: account, Line: b.lines[row], Item: row, Closing: closing})
		}
	}
	shifts := s.NextDay && columns[0].role.has(risks)
	previous := int32(-1)
	for same := range b.byDay(all) {
		row := s.merge(b, columns, same)
		s.check(columns, row, b.lines[row])
		forecast := row
		if shifts {
			forecast, previous = previous, row
		}
		if forecast >= 0 {
			enter(b.day(row), forecast, false)
			enter(b.day(row), row, true)
		}
	}
}

// merge gathers a day's figures in its last row.
func (s *sheet) merge(b *body, columns []column, same []int32) int32 {
	for i, row := range same[1:] {
		earlier, twice := same[i], false
		for _, c := range columns {
			if math.IsNaN(c.values[row]) {
				c.values[row] = c.values[earlier]
			} else if !math.IsNaN(c.values[earlier]) {
				twice = true
			}
		}
		if twice {
			s.Refuse(repeated, b.lines[row], "two rows for one day: line %d is for %v too, and this later one stands", b.lines[earlier], b.day(row))
		}
	}
	return same[len(same)-1]
}

// check leaves out a row's figures that cannot be right.
func (s *sheet) check(columns []column, row, line int32) {
	for _, c := range columns {
		v := &c.values[row]
		if c.role == pit && (*v < 0 || *v > 1) {
			s.Refuse(bars.Malformed, line, "%q holds %s, which is not from 0 to 1 and is left out", c.heading.text, plain(*v))
			*v = math.NaN()
		}
		for _, o := range columns {
			if c.role == shortfall && o.role == valueAtRisk && o.level >= c.level && *v < o.values[row] {
				s.Refuse(esBelowVaR, line, "the ES of %s in %q is below its VaR of %s, and is left out", plain(*v), c.heading.text, plain(o.values[row]))
				*v = math.NaN()
			}
		}
	}
}

func plain(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
