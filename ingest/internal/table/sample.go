package table

import (
	"cmp"
	"errors"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// sample holds a table's first rows, and all else that Probe needs while it fills in the Table.
type sample struct {
	*Table
	Options
	source  *source.Source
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

// findSample takes the first table that has a column of times.
func findSample(src *source.Source, head [][]byte, o Options) (*sample, error) {
	form, err := scan.ParseForm(o.TimeFormat)
	if err != nil {
		return nil, err
	}
	search := cell.Search{Kind: kindOf, Grouped: hasSymbolPriceHeadings, Form: form}
	var refusal error
	var undated *sample
	for grid, err := range cell.Tables(src, head, search) {
		if err != nil {
			return nil, err
		}
		s := newSample(src, grid, o)
		s.form = form
		s.partial = len(head) >= source.HeadLines
		err = s.findGiven()
		if err == nil {
			err = s.findAxes()
		}
		if err == nil {
			return s, nil
		}
		if refusal == nil && (grid.Delimiter != ' ' || s.hasHeader) {
			refusal = err
		}
		if undated == nil && errors.Is(err, errNoTime) && (s.hasHeader || grid.Delimiter != ',') && grid.Delimiter != ' ' {
			undated = s
		}
	}
	if o.Returns && undated == nil {
		if grid := cell.SingleColumn(src, head, search); grid != nil {
			undated = newSample(src, grid, o)
		}
	}
	if !o.Returns || undated == nil {
		return nil, cmp.Or(refusal, errNoTable)
	}
	undated.axes = []timeAxis{{date: -1, time: -1}}
	return undated, undated.findGiven()
}

func newSample(src *source.Source, grid *cell.Table, o Options) *sample {
	s := &sample{Table: &Table{grid: grid, header: grid.Header}, Options: o, source: src, hasHeader: grid.Header != nil}
	s.Assumed = grid.Assumed
	if !s.hasHeader {
		s.header = make([]string, grid.Width)
	}
	s.matchLayout()
	s.rows = slices.DeleteFunc(grid.Rows, grid.IsCommentOrHeader)
	grid.Rows = nil // the Table outlasts its sample
	s.classify()
	return s
}

// allRows yields each row of the whole file. A read error ends it quietly, and the last pass reports that.
func (s *sample) allRows(yield func(cells [][]byte) bool) {
	r, err := s.grid.Open(s.source, false)
	if err != nil {
		return
	}
	defer r.Close() //nolint:errcheck // it is only read
	for {
		if cells, err := r.Row(); err != nil || !yield(cells) {
			return
		}
	}
}
