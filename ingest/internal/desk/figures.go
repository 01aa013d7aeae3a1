package desk

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// textColumns are the columns of a table of figures that say what each row is about.
type textColumns struct {
	// names are headed as a desk's, and others could be.
	names, others                    []heading
	note, by, currency, group, model []heading
	qualifiers, pivot                []heading
}

func (t *textColumns) known() []heading {
	return slices.Concat(t.note, t.by, t.currency, t.group, t.model, t.pivot)
}

func (s *sheet) textColumns(used []heading) (t textColumns) {
	t.names = s.nameColumns()
	t.note, t.by, t.currency = s.annotationHeadings()
	if len(t.names) > 0 {
		t.group = s.exactly("group")
	}
	t.model = s.where(func(h heading) bool {
		return h.has(model) && !h.has(overruled|date) && !slices.Contains(used, h) && (h.stated || !s.numeric(h))
	})
	t.model = t.model[:min(len(t.model), 1)]
	if s.pivot != nil {
		t.pivot = []heading{s.pivot.names}
	}
	taken := slices.Concat(t.names, t.known())
	t.qualifiers = s.qualifiers(slices.Concat(used, t.names, t.note, t.by, t.currency, t.group, t.pivot))
	t.others = s.where(func(h heading) bool {
		return !slices.Contains(taken, h) && h.role() == 0 && !h.has(date|other) && s.isText(h)
	})
	return t
}

// readFigures reads a table of P&L and VaR.
func (s *sheet) readFigures() error {
	s.Layout = "a desk's figures"
	all, err := s.chooseSeries()
	if err != nil {
		return err
	}
	var chosen []column
	var used []heading
	for _, one := range all {
		for _, c := range one.columns {
			if !slices.Contains(used, c.heading) {
				chosen = append(chosen, c)
				used = append(used, c.heading)
			}
		}
	}
	if s.undated() && !s.AsOf.IsZero() && !s.hasLabels() {
		s.fixedDate = s.AsOf.Format(time.DateOnly)
		s.assume("a row for each weekday up to %s", s.fixedDate)
	}
	t := s.textColumns(used)
	b, err := s.readBody(slices.Concat(t.names, t.others, t.known(), t.qualifiers), used, nil)
	if err != nil {
		return err
	}
	s.unescape(b)
	b.annotations = annotations{note: b.column(t.note), by: b.column(t.by), currency: b.column(t.currency)}
	if len(t.note) > 0 {
		s.assume("notes from %s", list(t.note))
	}
	qualifiers, err := s.fill(b, all, b.labels[len(b.labels)-len(t.qualifiers):])
	if err != nil {
		return err
	}
	// A column that marks some VaRs as stressed or of ten days does not name models.
	t.model = slices.DeleteFunc(t.model, func(h heading) bool { return slices.Contains(qualifiers, h) && !h.stated })
	for _, h := range slices.Concat(qualifiers, t.model, t.pivot) {
		b.variants = b.variants.join(b.column([]heading{h}))
	}
	names, nameHeadings := b.chooseNames(b.labels[:len(t.names)], b.labels[len(t.names):][:len(t.others)])
	accounts, err := s.split(b, names, b.column(t.group))
	if err != nil {
		return err
	}
	unread := s.unused(slices.Concat(used, t.known(), qualifiers, nameHeadings, []heading{b.dates.heading}))
	unread = slices.DeleteFunc(unread, func(h heading) bool { return s.pivot != nil && h.column == s.pivot.values.column })
	clashes := s.enterSeries(b, all, accounts, b.column(t.model))
	if clashes >= manyRows && 3*clashes >= len(all)*len(b.lines) {
		return fmt.Errorf("%d of the %d rows give other figures for a day that has some; name the column that tells them "+
			"apart with --portfolio-column, --model-column or --level-column, or keep one row a day (not read: %s)",
			clashes/len(all), len(b.lines), cmp.Or(list(unread), "none"))
	}
	s.noteUnused(unread)
	s.warnOfUnread(unread, chosen)
	return nil
}

// fill gives each series its values, as the qualifiers leave them. It returns the qualifiers that changed something.
func (s *sheet) fill(b *body, all []series, qualifiers []labels) (used []heading, err error) {
	for i := range all {
		for j := range all[i].columns {
			c := &all[i].columns[j]
			read := &b.numbers[slices.IndexFunc(b.numbers, func(n numbers) bool { return n.heading == c.heading })]
			c.values = read.values
			if len(all) > 1 {
				c.values = slices.Clone(c.values) // each series mends its own
			}
			if factor := s.factor(*c, all[i].columns); factor != 1 {
				floats.Scale(factor, c.values)
				s.assume("%q times %v", c.heading.text, factor)
			}
			if slices.Contains(read.forms, cell.Dash) {
				s.assume("a dash in %q taken as a missing figure, not as zero", c.heading.text)
			}
		}
		var changed []heading
		all[i].columns, changed, err = s.qualify(b, all[i].columns, qualifiers)
		if err != nil {
			return nil, err
		}
		used = append(used, changed...)
	}
	for _, c := range all[0].columns {
		s.Figures += fmt.Sprint(c.key, c.level, " ")
	}
	return used, nil
}

// enterSeries gives each desk an account for each of its series and models, and enters their days.
// It counts the rows that contradict an earlier one.
func (s *sheet) enterSeries(b *body, all []series, deskRows [][]int32, models *labels) (clashes int) {
	desks := s.Accounts
	s.Accounts = nil
	s.Entries = make([]rows.Entry, 0, 2*len(b.lines))
	for i, desk := range desks {
		modelNames, parts := b.byModel(models, deskRows[i])
		for j, modelRows := range parts {
			for part, one := range all {
				account := desk
				account.Part = part
				account.Model = strings.Trim(modelNames[j]+"/"+one.label, "/")
				if account.Name == "" && modelNames[j] == "" && (s.oneFigure || areDesks(all)) {
					account.Name, account.Model = one.label, ""
				}
				for _, c := range one.columns {
					if c.role == valueAtRisk && !slices.Contains(account.VaR, c.heading.text) {
						account.VaR = append(account.VaR, c.heading.text)
						account.LevelAssumed = c.assumed
					}
				}
				s.Accounts = append(s.Accounts, account)
				clashes += s.enterDays(b, one.columns, int32(len(s.Accounts)-1), modelRows)
			}
		}
	}
	s.Message = figuresMessage(&messages{ledger: s.Ledger}, all, b.annotations)
	return clashes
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
