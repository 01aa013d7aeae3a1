package cell

import (
	"bytes"
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// Kind is what a heading says of its column.
type Kind int

// The kinds. A Name may be a symbol's or a portfolio's. A Value is what the search is for, and Other is any other known word.
const (
	Unknown Kind = iota
	Time
	Symbol
	Name
	Value
	Other
)

// Search says what kind of table is wanted.
type Search struct {
	Kind func(heading string) Kind
	// Grouped, if set, reports whether a line has headings that join an owner to a value, as AAA.Close does.
	Grouped func(headings []string) bool
	// Form is that of the stamps, if the user gave one.
	Form scan.Form
	// NoNotes says that every line under the header is a row. Otherwise the rows start at the first that looks like one.
	NoNotes bool
	// From is the first record that could be the header. Those before it are the title.
	From int
}

const (
	// mostTitleLines is how many lines may stand above a table's rows.
	mostTitleLines = 50
	// maxColumns is above the count of all the listed shares of a large market.
	maxColumns = 50_000
)

// Tables yields the tables that a file's first records could be: for each delimiter, the likeliest first.
func Tables(src *source.Source, head [][]byte, s Search) iter.Seq2[*Table, error] {
	return s.tables(src, head, source.Delimiters+" ")
}

func (s *Search) tables(src *source.Source, head [][]byte, delimiters string) iter.Seq2[*Table, error] {
	return func(yield func(*Table, error) bool) {
		for _, delimiter := range []byte(delimiters) {
			if !slices.ContainsFunc(head, func(line []byte) bool { return bytes.IndexByte(line, delimiter) >= 0 }) {
				continue
			}
			records := splitAll(head, delimiter)
			if i := slices.IndexFunc(records, func(cells [][]byte) bool { return len(cells) > maxColumns }); i >= 0 {
				yield(nil, fmt.Errorf("line %d has %d columns, and a table may have %d", i+1, len(records[i]), maxColumns))
				return
			}
			for _, b := range s.blocks(records) {
				if !yield(s.table(src, delimiter, records, b), nil) {
					return
				}
			}
		}
	}
}

// Best returns the table with the likeliest header, or nil if none has one.
func Best(src *source.Source, head [][]byte, s Search) *Table {
	if t := likeliest(s.tables(src, head, source.Delimiters)); t != nil {
		return t
	}
	return likeliest(s.tables(src, head, " "))
}

func likeliest(tables iter.Seq2[*Table, error]) (best *Table) {
	for t, err := range tables {
		if err != nil {
			break
		}
		fills := func(row [][]byte) bool { return len(row) == len(t.Header) }
		if t.Width < 2 || t.Header == nil || (t.known == 0 && !slices.ContainsFunc(t.Rows, fills)) {
			continue
		}
		if best == nil || cmp.Or(t.known-best.known, t.score-best.score) > 0 {
			best = t
		}
	}
	return best
}

// SingleColumn returns the table of a file with one number on each line, with or without a heading, or nil.
func SingleColumn(src *source.Source, head [][]byte, s Search) *Table {
	records := splitAll(head, ';')
	b := block{start: slices.IndexFunc(records, func(cells [][]byte) bool { return len(cells) == 1 && IsNumber(cells[0]) })}
	if b.start < 0 || b.start > mostTitleLines {
		return nil
	}
	for i, cells := range records[:b.start] {
		if len(cells) == 1 {
			b.above = append(b.above, i)
		}
	}
	return s.table(src, ';', records, b)
}

// block is a place where the rows may start, with the records above it that could head them.
type block struct {
	start int
	above []int
	// timed says that a time's heading stands above the block, and long that it has three rows in a run.
	timed, long bool
}

// rank is higher for a likelier block.
func (b block) rank() (rank int) {
	if b.timed {
		rank = 2
	}
	if b.long {
		rank++
	}
	return rank
}

// blocks returns the runs of rows near the top, likeliest first.
func (s *Search) blocks(records [][][]byte) (found []block) {
	const most, longRun = 6, 3
	var above []int
	timed := func(i int) bool { return s.hasTimeHeading(records[i]) }
	margin := marginOf(records)
	run := 0
	for i, cells := range records[:min(len(records), s.From+mostTitleLines+longRun)] {
		switch {
		case i < s.From:
		case s.isRow(cells, margin) || (run == 0 && s.isUnderItsTime(cells, records, above)):
			run++
			switch run {
			case 1:
				found = append(found, block{start: i, above: above, timed: slices.ContainsFunc(above, timed)})
			case longRun:
				found[len(found)-1].long = true
			}
			// A line or two with a number and no time, such as "Decimals;4", are notes under the header.
			if run >= longRun || s.stampIn(cells) >= 0 {
				above = nil
			}
		case len(cells) > 1 || (len(cells) == 1 && run == 0 && len(above) > 0 && timed(i)):
			above = append(above, i)
			run = 0
		}
	}
	if found == nil && above != nil && s.NoNotes {
		return []block{{start: above[len(above)-1] + 1, above: above}} // the caller says what is wrong with the rows
	}
	// A bad line among the rows is no header, though a wider table may follow.
	headed := func(b block) bool { return b.timed && len(records[b.above[len(b.above)-1]]) <= len(records[b.start]) }
	if i := slices.IndexFunc(found, headed); i >= 0 && found[i].long {
		first := found[i].start
		found = slices.DeleteFunc(found, func(b block) bool {
			return b.start > first && (b.above == nil || len(records[b.above[len(b.above)-1]]) <= len(records[first]))
		})
	}
	slices.SortStableFunc(found, func(a, b block) int { return b.rank() - a.rank() })
	return found[:min(len(found), most)]
}

// marginOf returns how many empty cells most lines start with.
func marginOf(records [][][]byte) int {
	margins := []int{0}
	for _, cells := range records {
		if len(cells) > 0 {
			margins = append(margins, slices.IndexFunc(cells, func(text []byte) bool { return len(text) > 0 }))
		}
	}
	slices.Sort(margins)
	return margins[(len(margins)-1)/2]
}

// isRow tells a row of data from a header, whose symbols may be numbers, and from a dated title.
func (s *Search) isRow(cells [][]byte, margin int) bool {
	if len(cells) <= margin || isComment(cells) {
		return false
	}
	if len(cells[0]) == 0 {
		cells = cells[margin:]
	}
	cells = Leading(cells)
	numbers := slices.ContainsFunc(cells, IsNumber)
	if stamp := s.stampIn(cells); stamp >= 0 {
		return stamp == 0 || numbers
	}
	if !numbers || len(cells) == 1 || len(cells[0]) == 0 {
		return false
	}
	label := s.Kind(string(cells[0]))
	return label != Symbol && label != Name && !s.hasTimeHeading(cells)
}

// isUnderItsTime reports whether a line has a stamp right under a time's heading, which makes it a row with no number.
func (s *Search) isUnderItsTime(cells [][]byte, records [][][]byte, above []int) bool {
	stamp := s.stampIn(cells)
	return s.NoNotes && stamp >= 0 && above != nil && s.Kind(string(source.Cell(records[above[len(above)-1]], stamp))) == Time
}

func (s *Search) hasTimeHeading(cells [][]byte) bool {
	return slices.ContainsFunc(Leading(cells), func(text []byte) bool { return len(text) > 2 && s.Kind(string(text)) == Time })
}

// stampIn returns the first of a line's leading cells that is a stamp, or -1.
func (s *Search) stampIn(cells [][]byte) int {
	return slices.IndexFunc(Leading(cells), func(text []byte) bool {
		_, ok := s.Form.Parse(text)
		return ok
	})
}

// table returns the table whose rows start at a block.
func (s *Search) table(src *source.Source, delimiter byte, records [][][]byte, b block) *Table {
	t := &Table{Delimiter: delimiter, Skip: b.start, aligned: src.Aligned}
	isBlank := func(cells [][]byte) bool { return len(cells) == 0 }
	rows := slices.DeleteFunc(slices.Clone(records[b.start:]), isBlank)
	var first [][]byte
	usual := 0
	if len(rows) > 0 {
		first = rows[0]
		widths := make([]int, len(rows))
		for i, cells := range rows {
			widths[i] = len(cells)
		}
		slices.Sort(widths)
		usual = widths[len(widths)/2]
		t.Width = widths[len(widths)*9/10]
	}
	if at := s.takeHeader(t, records, b.above, usual); at >= 0 {
		if len(t.Header) == usual-1 && s.hasRowNames(t.Header, first) {
			t.Header = append([]string{""}, t.Header...)
		}
		t.Width = len(t.Header)
		t.endAtSideTable(rows)
		t.addPathColumns(src, *s, first)
		for _, cells := range records[:at] {
			t.Title = append(t.Title, headingsOf(cells))
		}
		if s.NoNotes {
			t.Skip = at + 1
		}
	}
	for _, cells := range records[t.Skip:] {
		if t.Assumed == nil && t.hasCellsBeside(cells) {
			t.Assumed = []string{fmt.Sprintf("the table ends at column %d, and what stands beside it is not read", t.Width)}
		}
		if cells = t.fit(slices.Clone(cells)); len(cells) > 0 {
			t.Rows = append(t.Rows, cells)
		}
	}
	return t
}

// hasRowNames reports whether rows begin with a name that has no heading, as R writes them.
func (s *Search) hasRowNames(header []string, row [][]byte) bool {
	return string(row[0]) == "1" || (IsDate(row[0]) && s.Kind(header[0]) != Time)
}
