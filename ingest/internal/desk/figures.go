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
	note, by, currency := s.annotationHeadings()
	var group []heading
	if len(headed) > 0 {
		group = s.exactly("group")
	}
	known := slices.Concat(note, by, currency, group)
	texts := s.where(func(h heading) bool {
		taken := slices.Contains(headed, h) || slices.Contains(known, h)
		return !taken && h.role() == 0 && !h.has(date|other) && !s.numeric(h) && !isDate(s.cells(h)[0])
	})
	b, err := s.readBody(slices.Concat(headed, texts, known, s.qualifiers(slices.Concat(used, headed, known))), used)
	if err != nil {
		return err
	}
	s.unescape(b)
	b.annotations = annotations{note: b.column(note), by: b.column(by), currency: b.column(currency)}
	if len(note) > 0 {
		s.assume("notes from %s", list(note))
	}
	for i := range columns {
		columns[i].values = b.numbers[i].values
		if slices.Contains(b.numbers[i].forms, dash) {
			s.assume("a dash in %q taken as a missing figure, not as zero", columns[i].heading.text)
		}
	}
	columns, qualifiers, err := s.qualify(b, columns, b.labels[len(headed)+len(texts)+len(known):])
	if err != nil {
		return err
	}
	headedLabels := b.labels[:len(headed)]
	textLabels := b.labels[len(headed):][:len(texts)]
	names, nameHeadings := b.chooseNames(headedLabels, textLabels)
	accounts, err := s.splitByGroup(b, names, b.column(group))
	if err != nil {
		return err
	}
	unread := s.unused(slices.Concat(used, known, qualifiers, nameHeadings, []heading{b.dates.heading}))
	s.Entries = make([]rows.Entry, 0, 2*len(b.lines))
	clashes := 0
	for account, accountRows := range accounts {
		clashes += s.enterDays(b, columns, int32(account), accountRows)
	}
	if clashes >= manyRows && 3*clashes >= len(b.lines) {
		return fmt.Errorf("%d of the %d rows give other figures for a day that has some; "+
			"head the column that tells them apart desk or book, or keep one row a day (not read: %s)",
			clashes, len(b.lines), cmp.Or(list(unread), "none"))
	}
	s.noteUnused(unread)
	s.Message = figuresMessage(&messages{ledger: s.Ledger}, columns, b.annotations)
	return nil
}

// enterDays adds one desk's days to the ledger: an entry for a day's VaR and ES, and a closing entry for the rest.
// It counts the rows that contradict an earlier row of the same day.
func (s *sheet) enterDays(b *body, columns []column, account int32, accountRows []int32) (clashes int) {
	for dayRows := range b.byTime(accountRows) {
		row := dayRows[len(dayRows)-1]
		for i, later := range dayRows[1:] {
			b.carry(dayRows[i], later)
			if s.merge(b, columns, dayRows[i], later) {
				clashes++
			}
		}
		s.check(columns, row, b.lines[row])
		moved := slices.ContainsFunc(columns, func(c column) bool { return c.role.has(results) && math.Abs(c.values[row]) > 0 })
		moved = moved || s.exported // its days are those that the daemon counted, weekends too
		for _, closing := range []bool{false, true} {
			hasFigure := slices.ContainsFunc(columns, func(c column) bool {
				return c.role.has(risks) != closing && !math.IsNaN(c.values[row])
			})
			if !hasFigure && (!closing || b.note.at(row) == "") {
				continue
			}
			s.Entries = append(s.Entries, rows.Entry{
				At:      rows.Unplaced,
				Day:     b.day(row),
				Account: account,
				Line:    b.lines[row],
				Item:    row,
				Closing: closing,
				Moved:   moved,
			})
		}
	}
	return clashes
}

// merge fills a row's missing figures from an earlier row of the same day, and reports whether the two rows
// disagree on the rest. A row that adds a figure may repeat others, as in a table with a row for each level.
func (s *sheet) merge(b *body, columns []column, earlier, row int32) (differ bool) {
	var adds, repeats bool
	for _, c := range columns {
		switch previous, current := c.values[earlier], c.values[row]; {
		case math.IsNaN(current), b.pnlOnly[row] && !math.IsNaN(previous):
			c.values[row] = previous
		case math.IsNaN(previous), b.pnlOnly[earlier]:
			adds = true
		default:
			repeats = true
			differ = differ || previous != current
		}
	}
	if b.pnlOnly[row] && !b.pnlOnly[earlier] {
		delete(b.pnlOnly, row) // the row now has the earlier row's figures
	}
	if differ || (repeats && !adds) {
		s.Refuse(repeated, b.lines[row], "two rows for one day: line %d is for %v too, and this later one stands",
			b.lines[earlier], b.day(row))
	}
	return differ
}

// check leaves out a row's figures that cannot be right: a PIT outside [0, 1], and an ES below its VaR.
func (s *sheet) check(columns []column, row, line int32) {
	for _, c := range columns {
		v := &c.values[row]
		if c.role == pit && (*v < 0 || *v > 1) {
			s.Refuse(bars.Malformed, line, "%q holds %s, which is not from 0 to 1 and is left out", c.heading.text,
				formatNumber(*v))
			*v = math.NaN()
		}
		for _, bound := range columns {
			if c.role == shortfall && bound.role == valueAtRisk && bound.level >= c.level &&
				math.Abs(*v) < math.Abs(bound.values[row]) {
				s.Refuse(esBelowVaR, line, "the ES of %s in %q is below its VaR of %s, and is left out",
					formatNumber(*v), c.heading.text, formatNumber(bound.values[row]))
				*v = math.NaN()
			}
		}
	}
}

// formatNumber writes a number in full, with no exponent.
func formatNumber(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
