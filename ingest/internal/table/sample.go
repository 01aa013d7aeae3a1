package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// sample holds a table's first rows, and all else that Probe needs while it fills in the Table.
type sample struct {
	*Table
	Options
	rows    [][][]byte
	columns []column
	// hasHeader says that the columns have headings, from the file or from a vendor's layout.
	hasHeader bool
	// partial says that the file may go on beyond rows.
	partial bool
	// form is the time format that the user gave.
	form  scan.Form
	given given
	// axes are the ways to take the time, likeliest first.
	axes []timeAxis
}

var errNoTable = errors.New("it holds no table: no rows with a time and a price, " +
	"as under time,symbol,bid,ask or date,EURUSD,USDJPY")

// findSample takes the first delimiter, and the likeliest start of the rows, that give a column of times.
func findSample(name string, head [][]byte, o Options) (*sample, error) {
	form, err := scan.ParseForm(o.TimeFormat)
	if err != nil {
		return nil, err
	}
	var refusal error
	var undated *sample
	for _, delimiter := range []byte(source.Delimiters + " ") {
		if !slices.ContainsFunc(head, func(line []byte) bool { return bytes.IndexByte(line, delimiter) >= 0 }) {
			continue
		}
		records := source.Records(head, delimiter)
		for i, cells := range records {
			if len(cells) > maxColumns {
				return nil, fmt.Errorf("line %d has %d columns, and a table may have %d", i+1, len(cells), maxColumns)
			}
		}
		for _, b := range blocks(records, form) {
			s := &sample{Table: &Table{delimiter: delimiter}, Options: o, form: form, partial: len(head) >= source.HeadLines}
			s.loadBlock(name, records, b)
			err := s.findGiven()
			if err == nil {
				err = s.findAxes()
			}
			if err == nil {
				return s, nil
			}
			if refusal == nil && (delimiter != ' ' || s.hasHeader) {
				refusal = err
			}
			if undated == nil && errors.Is(err, errNoTime) && (s.hasHeader || delimiter != ',') && delimiter != ' ' {
				undated = s
			}
		}
	}
	if o.Returns {
		undated = cmp.Or(undated, singleColumn(head, o))
		if undated != nil {
			undated.axes = []timeAxis{{date: -1, time: -1}}
			return undated, undated.findGiven()
		}
	}
	return nil, cmp.Or(refusal, errNoTable)
}

// singleColumn samples a file with one number on each line, with or without a heading.
func singleColumn(head [][]byte, o Options) *sample {
	records := source.Records(head, ';')
	start := slices.IndexFunc(records, func(cells [][]byte) bool { return len(cells) == 1 && scan.IsNumber(cells[0]) })
	if start < 0 || start > source.MostTitleLines {
		return nil
	}
	s := &sample{Table: &Table{delimiter: ';'}, Options: o}
	above := slices.DeleteFunc(slices.Clone(records[:start]), func(cells [][]byte) bool { return len(cells) != 1 })
	s.loadBlock("", records, block{start: start, above: above})
	return s
}

// block is a place where the rows may start, with the lines above it that could head them.
type block struct {
	start int
	// score is 2 for a time's heading above the block, plus 1 for three rows in a run.
	score int
	above [][][]byte
}

// leading returns the columns that are searched, since a table may have thousands.
func leading[T any](columns []T) []T { return columns[:min(len(columns), 30)] }

func hasTimeHeading(cells [][]byte) bool {
	return slices.ContainsFunc(leading(cells), func(cell []byte) bool {
		return len(cell) > 2 && meaningOf(string(cell)).role.isTime()
	})
}

// stampIn returns the first of a line's leading cells that is a stamp, or -1.
func stampIn(cells [][]byte, form scan.Form) int {
	return slices.IndexFunc(leading(cells), func(cell []byte) bool {
		_, ok := form.Parse(cell)
		return ok
	})
}

// isRow tells a row of data from a header, whose symbols may be numbers, and from a dated title.
func isRow(cells [][]byte, form scan.Form) bool {
	cells = leading(cells)
	stamp := stampIn(cells, form)
	numbers := slices.ContainsFunc(cells, func(cell []byte) bool { return !scan.NoValue(cell) && scan.IsNumber(cell) })
	switch {
	case len(cells) == 0 || isComment(cells):
		return false
	case stamp >= 0:
		return stamp == 0 || numbers
	}
	label := meaningOf(string(cells[0])).role
	return numbers && len(cells) > 1 && len(cells[0]) > 0 && label != roleSymbol && label != roleName && !hasTimeHeading(cells)
}

// blocks returns the runs of rows near the top, likeliest first.
func blocks(records [][][]byte, form scan.Form) (found []block) {
	var above [][][]byte
	run := 0
	for i, cells := range records[:min(len(records), source.MostTitleLines+3)] {
		switch {
		case isRow(cells, form):
			run++
			switch run {
			case 1:
				found = append(found, block{start: i, above: above})
				if slices.ContainsFunc(above, hasTimeHeading) {
					found[len(found)-1].score = 2
				}
			case 3:
				found[len(found)-1].score++
			}
			// A line or two with a number and no time, such as "Decimals;4", are notes under the header.
			if run >= 3 || stampIn(cells, form) >= 0 {
				above = nil
			}
		case len(cells) > 1 || (len(cells) == 1 && run == 0 && len(above) > 0 && hasTimeHeading(cells)):
			above = append(above, cells)
			run = 0
		}
	}
	// A bad line among the rows is no header.
	hasHeader := func(b block) bool { return b.score >= 2 && len(b.above[len(b.above)-1]) <= len(records[b.start]) }
	if i := slices.IndexFunc(found, hasHeader); i >= 0 && found[i].score == 3 {
		found = found[:i+1]
	}
	slices.SortStableFunc(found, func(a, b block) int { return b.score - a.score })
	return found[:min(len(found), 4)]
}

// loadBlock sets the sample's header, rows and columns from a block.
func (s *sample) loadBlock(file string, records [][][]byte, b block) {
	var widths []int
	for _, cells := range records[b.start:] {
		if len(cells) > 0 {
			widths = append(widths, len(cells))
		}
	}
	slices.Sort(widths)
	width := widths[len(widths)/2]
	fields, owners := headerRows(b.above, width)
	s.skip = b.start
	s.hasHeader = fields != nil
	if s.hasHeader {
		s.header = fields
		if len(fields) == width-1 && hasRowNames(fields, records[b.start]) {
			s.header = append([]string{""}, fields...)
		}
	} else {
		s.header = make([]string, widths[len(widths)*9/10])
	}
	s.matchLayout(file, records[b.start])
	for _, cells := range records[b.start:] {
		if len(cells) > 0 && !s.isCommentOrHeader(cells) {
			s.rows = append(s.rows, cells)
		}
	}
	s.classify(owners)
}

// hasRowNames reports whether rows begin with a name that has no heading, as R writes them.
func hasRowNames(header []string, row [][]byte) bool {
	return string(row[0]) == "1" || (scan.IsAnyStamp(row[0]) && !meaningOf(header[0]).role.isTime())
}

func isComment(cells [][]byte) bool {
	return bytes.HasPrefix(cells[0], []byte("#")) && !scan.NoValue(cells[0])
}

// isCommentOrHeader reports whether a line is a comment, or the header again.
func (t *Table) isCommentOrHeader(cells [][]byte) bool {
	same := func(cell []byte, heading string) bool { return string(cell) == heading }
	return isComment(cells) || slices.EqualFunc(cells, t.header, same)
}

// maxColumns is above the count of all the listed shares of a large market.
const maxColumns = 50_000
