package desk

import (
	"cmp"
	"fmt"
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
	b, err := s.readBody(slices.Concat(headed, texts, s.qualifiers(slices.Concat(used, headed))), used)
	if err != nil {
		return err
	}
	for i := range columns {
		if columns[i].values = b.numbers[i].values; slices.Contains(b.numbers[i].forms, dash) {
			s.assume("a dash in %q taken as a missing figure, not as zero", columns[i].heading.text)
		}
	}
	columns, qualifiers, err := s.qualify(b, columns, b.labels[len(headed)+len(texts):])
	if err != nil {
		return err
	}
	names, from := b.chooseNames(b.labels[:len(headed)], b.labels[len(headed):][:len(texts)])
	accounts, err := s.split(b, names)
	if err != nil {
		return err
	}
	unread := s.unused(slices.Concat(used, qualifiers, from, []heading{b.dates.heading}))
	s.Entries = make([]rows.Entry, 0, 2*len(b.lines))
	clashes := 0
	for account, all := range accounts {
		s.settleSigns(b, columns, all)
		clashes += s.enterDays(b, columns, int32(account), all)
	}
	if clashes >= manyRows && 3*clashes >= len(b.lines) {
		return fmt.Errorf("%d of the %d rows give other figures for a day that has some; head the column that tells them apart desk or book, or keep one row a day (not read: %s)",
			clashes, len(b.lines), cmp.Or(list(unread), "none"))
	}
	s.noteUnused(unread)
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

// enterDays enters one desk's figures, and counts the rows that replace another's with different ones.
func (s *sheet) enterDays(b *body, columns []column, account int32, all []int32) (clashes int) {
	for same := range b.byDay(all) {
		row := same[len(same)-1]
		for i, later := range same[1:] {
			if s.merge(b, columns, same[i], later) {
				clashes++
			}
		}
		s.check(columns, row, b.lines[row])
		moved := slices.ContainsFunc(columns, func(c column) bool { return c.role.has(results) && math.Abs(c.values[row]) > 0 })
		for _, closing := range []bool{false, true} {
			if slices.ContainsFunc(columns, func(c column) bool { return c.role.has(risks) != closing && !math.IsNaN(c.values[row]) }) {
				s.Entries = append(s.Entries, rows.Entry{At: rows.Unplaced, Day: b.day(row), Account: account, Line: b.lines[row], Item: row, Closing: closing, Moved: moved})
			}
		}
	}
	return clashes
}

// merge gives a row the figures that only an earlier one of its day has, and reports whether they
// disagree on the rest. A row that adds a figure may repeat others, as one for each level does.
func (s *sheet) merge(b *body, columns []column, earlier, row int32) (differ bool) {
	var adds, repeats bool
	for _, c := range columns {
		switch was, is := c.values[earlier], c.values[row]; {
		case math.IsNaN(is), b.aside[row] && !math.IsNaN(was):
			c.values[row] = was
		case math.IsNaN(was), b.aside[earlier]:
			adds = true
		default:
			repeats, differ = true, differ || was != is
		}
	}
	if b.aside[row] && !b.aside[earlier] {
		delete(b.aside, row) // it now has the other's figures
	}
	if differ || (repeats && !adds) {
		s.Refuse(repeated, b.lines[row], "two rows for one day: line %d is for %v too, and this later one stands", b.lines[earlier], b.day(row))
	}
	return differ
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
