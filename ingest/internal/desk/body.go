package desk

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"iter"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// body is a table's rows, by column. Dates and numbers get their meaning once all are known.
type body struct {
	lines   []int32
	dates   labels
	labels  []labels
	numbers []numbers
	// days holds the day of each distinct date.
	days     []bars.Day
	calendar cell.Dates
	// times holds the Unix nanoseconds of each distinct date, or 0 for the start of its day. It is nil if none counts.
	times []int64
	// pnlOnly marks the rows that are for another kind of VaR, and only fill in a P&L.
	pnlOnly map[int32]bool
	// variants tells apart the rows of one desk and day that hold different figures. It is nil if none do.
	variants *labels
	annotations
}

// labels is a column of text, each row's as an index into the distinct texts.
type labels struct {
	heading
	rows  []int32
	texts []string
	index map[string]int32
}

func (l *labels) add(cell []byte) {
	i, known := l.index[string(cell)]
	if !known {
		i = int32(len(l.texts))
		if l.index == nil {
			l.index = map[string]int32{}
		}
		l.texts = append(l.texts, string(cell))
		l.index[l.texts[i]] = i
	}
	l.rows = append(l.rows, i)
}

// fillDown gives each row the name above it, if nearly all have none: a pivot table
// writes a name on its first row alone.
func (l *labels) fillDown() (filled bool) {
	none, hasEmpty := l.index[""]
	if !hasEmpty || l.rows[0] == none {
		return false
	}
	named := slices.DeleteFunc(slices.Clone(l.rows), func(i int32) bool { return i == none })
	if 4*len(named) > len(l.rows) {
		return false
	}
	for row := range l.rows {
		if l.rows[row] == none {
			l.rows[row] = l.rows[row-1]
		}
	}
	return true
}

// numbers is a column of numbers, with NaN where there is none.
type numbers struct {
	heading
	values []float64
	forms  []cell.Form
	// percents are the rows whose cell has a % sign.
	percents []int
	counts   cell.Counts
}

func (b *body) day(row int32) bars.Day { return b.days[b.dates.rows[row]] }

func (b *body) time(row int32) int64 {
	if b.times == nil {
		return 0
	}
	return b.times[b.dates.rows[row]]
}

// column returns the labels under the first of some headings, or nil if there is none.
func (b *body) column(headings []heading) *labels {
	if len(headings) == 0 {
		return nil
	}
	return &b.labels[slices.IndexFunc(b.labels, func(l labels) bool { return l.heading == headings[0] })]
}

// compareTimes orders two rows by day, and then by any time of day.
func (b *body) compareTimes(x, y int32) int {
	return cmp.Or(cmp.Compare(b.day(x), b.day(y)), cmp.Compare(b.time(x), b.time(y)))
}

// readBody reads the dates and the given columns. leaveOut, if set, says which rows are not data.
func (s *sheet) readBody(texts, sums []heading, leaveOut func(cells [][]byte) bool) (b *body, err error) {
	b = &body{pnlOnly: map[int32]bool{}}
	s.Ledger = &rows.Ledger{}
	if s.fixedDate == "" {
		b.dates.heading, err = s.dateColumn()
		if err != nil {
			return nil, err
		}
	}
	for _, h := range texts {
		b.labels = append(b.labels, labels{heading: h})
	}
	for _, h := range sums {
		b.numbers = append(b.numbers, numbers{heading: h})
	}
	lines, err := s.table.Open(s.source, false)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, lines.Close()) }()
	s.Assumed = append(s.Assumed, s.table.Assumed...)
	for {
		cells, err := lines.Row()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if len(b.lines) > 0 && s.startsAnotherTable(cells) {
			s.warn("another table starts on line %d, and is not read; if it is wanted, give it a file of its own", lines.Number())
			break
		}
		if leaveOut == nil || !leaveOut(cells) {
			s.addRow(b, cells, int32(lines.Number()))
		}
	}
	if len(b.lines)+len(s.Faults) == 0 {
		return nil, errors.New("there are no rows under the header")
	}
	if s.fixedDate != "" && !s.Snapshot {
		b.dates = weekdaysUpTo(s.AsOf, len(b.lines))
	}
	if err := s.settleDates(b); err != nil {
		return nil, err
	}
	s.settleNumbers(b)
	for i := range b.labels {
		if l := &b.labels[i]; l.has(name) && l.fillDown() {
			s.assume("an empty %q taken as the one above", l.text)
		}
	}
	return b, nil
}

func (s *sheet) addRow(b *body, cells [][]byte, line int32) {
	under := func(h *heading) []byte { return source.Cell(cells, h.column) }
	day := s.restamp(under(&b.dates.heading))
	if s.fixedDate != "" {
		day = []byte(s.fixedDate)
	}
	// A desk's name may start with #, so a line is a comment only if it also has no date.
	isComment := bytes.HasPrefix(cells[0], []byte("#")) && !cell.IsDate(day)
	repeatsHeader := (len(day) > 0 && string(day) == b.dates.text) || (s.fixedDate != "" && s.table.IsCommentOrHeader(cells))
	if isComment || repeatsHeader {
		return
	}
	if len(cells) > len(s.table.Header) {
		s.Refuse(bars.Malformed, line,
			"the row has %d cells under %d headings, and is left out; a cell with %q in it needs quotes",
			len(cells), len(s.table.Header), s.table.Delimiter)
		return
	}
	if s.pivot != nil {
		var known bool
		if cells, known = s.pivot.widen(cells); !known {
			s.Refuse(bars.Malformed, line, "%.40q is not among the figures of the first rows, and is left out",
				under(&s.pivot.names))
			return
		}
	}
	b.lines = append(b.lines, line)
	b.dates.add(day)
	for i := range b.labels {
		b.labels[i].add(under(&b.labels[i].heading))
	}
	for i := range b.numbers {
		c := &b.numbers[i]
		n := parseNumber(under(&c.heading))
		if n.Form == cell.Unreadable {
			s.Refuse(bars.Malformed, line, "%q holds %.40q, which is no number and is left out", c.text, under(&c.heading))
		}
		if n.Percent {
			c.percents = append(c.percents, len(c.values))
		}
		c.values = append(c.values, n.Value)
		c.forms = append(c.forms, n.Form)
		if n.Value != 0 && (n.Form != cell.Whole || !s.fractional) {
			c.counts[n.Form]++
		}
	}
}

// settleNumbers decides whether 1.234 and 1,234 have decimals or grouped digits, and scales each column.
// It goes by the rest of the column, the user, the rest of the file, and then the delimiter.
func (s *sheet) settleNumbers(b *body) {
	var all cell.Counts
	for _, c := range b.numbers {
		for f, count := range c.counts {
			all[f] += count
		}
	}
	byDelimiter := cell.DecimalPoint
	if s.table.Delimiter == ';' {
		byDelimiter = cell.DecimalComma
	}
	if all.Shown() == cell.DecimalComma {
		s.assume("decimal commas")
	}
	for _, c := range b.numbers {
		known := cmp.Or(c.counts.Shown(), s.Decimal)
		mark := cmp.Or(known, c.counts.Likely(), all.Shown(), all.Likely(), byDelimiter)
		if known == 0 && mark != all.Shown() && c.counts[cell.PointOrGroup]+c.counts[cell.CommaOrGroup] > 0 {
			s.assume("%s", cell.Guessed(mark))
		}
		scale := c.scale()
		if scale != 1 {
			s.assume("%q times %.0f", c.text, scale)
		}
		for i, f := range c.forms {
			c.values[i] = scale * cell.Number{Value: c.values[i], Form: f}.Under(mark)
		}
		s.leaveOutOtherUnit(b, &c)
	}
}

// leaveOutOtherUnit leaves out the percentages in a column of money, or the sums in one of
// percentages. A plain number below 1 may be the same unit as a percentage.
func (s *sheet) leaveOutOtherUnit(b *body, c *numbers) {
	if len(c.percents) == 0 {
		return
	}
	var sums []int
	for row, v := range c.values {
		if _, percent := slices.BinarySearch(c.percents, row); !percent && math.Abs(v) > 1 {
			sums = append(sums, row)
		}
	}
	odd, what := c.percents, "a percentage among sums of money"
	if len(sums) < len(odd) {
		odd, what = sums, "a plain number among percentages"
	}
	for _, row := range odd {
		c.values[row] = math.NaN()
		s.Refuse(bars.Malformed, b.lines[row], "%q holds %s, which is left out", c.text, what)
	}
}

// byTime yields the rows of each day, or of each time of day. They must be in that order.
func (b *body) byTime(rows []int32) iter.Seq[[]int32] {
	return func(yield func([]int32) bool) {
		for from, to := 0, 0; from < len(rows); from = to {
			for to < len(rows) && b.compareTimes(rows[to], rows[from]) == 0 {
				to++
			}
			if !yield(rows[from:to]) {
				return
			}
		}
	}
}
