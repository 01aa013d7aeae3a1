// Package cell is the layer under every kind of table. It finds the header among a file's lines,
// hands out the rows cut to the table's columns, and reads cells as numbers and dates.
package cell

import (
	"bytes"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// Table is where a table lies in a file.
type Table struct {
	Delimiter byte
	// Title holds the cells of the lines above the header.
	Title [][]string
	// Header is nil if there is none. Owners is a second row of headings, which says whose each column is, or nil.
	Header, Owners []string
	// Width is the number of the file's own columns. Those after them come from its path.
	Width int
	// Skip is the number of records before the first row.
	Skip int
	// Rows are the first rows.
	Rows [][][]byte
	// Assumed tells the user of what is left out.
	Assumed []string

	// score says how likely the header is, and known how many of its headings the search knows.
	score, known int
	// aligned says that no cell can have slipped out of its column, as none can in a workbook.
	aligned  bool
	fromPath [][]byte
}

// TitleText returns the title's lines as one text.
func (t *Table) TitleText() string {
	var text strings.Builder
	for _, line := range t.Title {
		text.WriteString(strings.Join(line, string(t.Delimiter)) + "\n")
	}
	return text.String()
}

// Reader is a pass over a table's rows.
type Reader struct {
	*source.Lines
	table    *Table
	splitter splitter
}

// Open begins a pass at the first row.
func (t *Table) Open(src *source.Source, last bool) (*Reader, error) {
	lines, err := src.Lines(last)
	if err != nil {
		return nil, err
	}
	for range t.Skip {
		_, _ = lines.Record() // the search has read these
	}
	return &Reader{Lines: lines, table: t, splitter: splitter{delimiter: t.Delimiter}}, nil
}

// Row returns the next row that holds something, which is valid until the next call, or io.EOF.
func (r *Reader) Row() ([][]byte, error) {
	for {
		record, err := r.Record()
		if err != nil {
			return nil, err
		}
		if cells := r.table.fit(r.splitter.split(record)); len(cells) > 0 {
			return cells, nil
		}
	}
}

// hasCellsBeside reports whether a line goes on beyond the table. One that runs on with no gap has
// a delimiter within some cell instead, and stays longer than the header.
func (t *Table) hasCellsBeside(cells [][]byte) bool {
	return len(cells) > t.Width && (t.aligned || len(cells[t.Width]) == 0)
}

// fit drops what stands beside the table, and adds the path's cells.
func (t *Table) fit(cells [][]byte) [][]byte {
	if t.hasCellsBeside(cells) {
		cells = trimmed(cells[:t.Width])
	}
	if t.fromPath == nil || len(cells) == 0 {
		return cells
	}
	for len(cells) < t.Width {
		cells = append(cells, nil)
	}
	return append(cells, t.fromPath...)
}

// trimmed returns a row without the empty cells at its end.
func trimmed[Text string | []byte](row []Text) []Text {
	for len(row) > 0 && len(row[len(row)-1]) == 0 {
		row = row[:len(row)-1]
	}
	return row
}

// endAtSideTable ends the table at an empty column, if a small table stands beyond that.
func (t *Table) endAtSideTable(rows [][][]byte) {
	const narrowest = 2
	margin := slices.IndexFunc(t.Header, func(heading string) bool { return heading != "" })
	for gap := max(margin+1, narrowest); gap < len(t.Header); gap++ {
		filled := func(row [][]byte) bool { return len(source.Cell(row, gap)) > 0 }
		if t.Header[gap] != "" || slices.ContainsFunc(rows, filled) || !isSideTable(rows, gap) {
			continue
		}
		t.Header = t.Header[:gap]
		t.Owners = t.Owners[:min(gap, len(t.Owners))]
		t.Width = gap
		return
	}
}

// isSideTable tells the cells beyond a gap from more of the table's columns. They stop in the upper
// half of the rows, and they have labels of their own or are too few to be a series.
func isSideTable(rows [][][]byte, gap int) bool {
	const shortestSeries = 3
	isLabel := func(text []byte) bool { return !scan.NoValue(text) && !IsNumber(text) }
	length, labelled := 0, false
	for i, row := range rows {
		if len(row) > gap {
			length = i + 1
			labelled = labelled || slices.ContainsFunc(Leading(row[gap:]), isLabel)
		}
	}
	return length > 0 && 2*length <= len(rows) && (labelled || length < shortestSeries)
}

// addPathColumns adds a column for each key=value directory of the path, unless the file says the same.
// A number such as year=2024 is left out, since it would pass for data.
func (t *Table) addPathColumns(src *source.Source, s Search, first [][]byte) {
	for _, p := range src.Partitions() {
		value := []byte(p.Value)
		kind := s.Kind(p.Key)
		wanted := kind == Symbol || kind == Name || !IsNumber(value)
		if scan.IsStamp(value) {
			wanted = !slices.ContainsFunc(Leading(first), scan.IsStamp)
		}
		if wanted && !slices.ContainsFunc(t.Header, func(heading string) bool { return strings.EqualFold(heading, p.Key) }) {
			t.Header = append(t.Header, p.Key)
			t.fromPath = append(t.fromPath, value)
		}
	}
}

// IsCommentOrHeader reports whether a row is a comment, or the header again.
func (t *Table) IsCommentOrHeader(cells [][]byte) bool {
	same := func(text []byte, heading string) bool { return string(text) == heading }
	return isComment(cells) || (t.Header != nil && slices.EqualFunc(cells[:min(len(cells), t.Width)], t.Header[:t.Width], same))
}

func isComment(cells [][]byte) bool {
	return bytes.HasPrefix(cells[0], []byte("#")) && !scan.NoValue(cells[0])
}

// Leading returns the columns that are searched, since a table may have thousands.
func Leading[T any](columns []T) []T { return columns[:min(len(columns), 30)] }
