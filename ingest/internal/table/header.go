package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

const mostTitleLines = 50

var errNoHeader = errors.New("no header names a time and prices (as time,symbol,bid,ask or date,EURUSD,USDJPY do), and the rows fit no vendor's layout")

// recognize finds the first line that is a header, or a vendor's row.
func recognize(name string, head [][]byte, returns bool) (*Table, error) {
	failure := errNoHeader
	for skip, line := range head[:min(len(head), mostTitleLines)] {
		for _, delimiter := range []byte("\t;,| ") {
			t := &Table{delimiter: delimiter, skip: skip}
			cells := (&source.Splitter{Delimiter: delimiter}).Split(line)
			if len(cells) < 2 || !t.identify(name, cells) {
				continue
			}
			err := t.assign(t.sample(head))
			if err == nil {
				return t, nil
			}
			if errors.Is(failure, errNoHeader) && delimiter != ' ' {
				failure = err
			}
		}
	}
	if returns {
		return undatedReturns(head, failure)
	}
	return nil, failure
}

// identify takes the cells as a vendor's first row or else as a header, which
// it reports they cannot be if they hold a date.
func (t *Table) identify(file string, cells [][]byte) bool {
	keys, points := make([]string, len(cells)), make([]string, len(cells))
	for i, cell := range cells {
		keys[i], points[i] = headerKey(cell), strings.ReplaceAll(string(cell), ",", ".")
		t.header = append(t.header, string(cell))
	}
	for _, l := range layouts {
		if l.columns != "" && strings.Contains(file, l.file) && l.pattern.MatchString(strings.Join(points, ",")) {
			t.layout, t.header = l, strings.Split(l.columns, ",")
			return true
		}
		if l.columns == "" && l.pattern.MatchString(strings.Join(keys, ",")) {
			t.layout = l
			break
		}
	}
	t.skip++
	return !slices.ContainsFunc(cells, scan.IsStamp)
}

// sample returns the cells of the first rows.
func (t *Table) sample(head [][]byte) (rows [][][]byte) {
	s := source.Splitter{Delimiter: t.delimiter}
	for _, line := range head[t.skip:] {
		if cells := s.Split(line); len(cells) > 0 && !t.remark(cells) {
			rows = append(rows, slices.Clone(cells))
		}
	}
	return rows
}

// remark reports whether a line is a comment, or the header again.
func (t *Table) remark(cells [][]byte) bool {
	return (bytes.HasPrefix(cells[0], []byte("#")) && !scan.NoValue(cells[0])) ||
		slices.EqualFunc(cells, t.header, func(cell []byte, name string) bool { return string(cell) == name })
}

// undatedReturns reads columns of numbers with no time, under a header or none.
func undatedReturns(head [][]byte, failure error) (*Table, error) {
	for skip, line := range head[:min(len(head), mostTitleLines)] {
		for _, delimiter := range []byte(",;\t") {
			t := &Table{delimiter: delimiter, skip: skip, date: -1, time: -1, symbol: -1}
			cells := (&source.Splitter{Delimiter: delimiter}).Split(line)
			for i, cell := range cells {
				t.header = append(t.header, string(cell))
				if scan.IsNumber(cell) {
					t.header[i] = fmt.Sprint("R", i+1)
				} else {
					t.skip = skip + 1
				}
			}
			rows := t.sample(head)
			if len(rows) == 0 || len(rows[0]) != len(cells) || !scan.IsNumber(rows[0][len(cells)-1]) || (len(cells) > 1 && t.skip == skip && delimiter == ',') {
				continue
			}
			var values [][]byte
			for i, name := range t.header {
				if cells := column(rows, i); scan.Mostly(cells, scan.IsNumber) && !counts(cells) {
					t.series, values = append(t.series, series{symbol: cmp.Or(name, "R"), bid: i, ask: i}), append(values, cells...)
				}
			}
			if t.wide, t.style = true, scan.DetectStyle(values, delimiter); len(t.series) > 0 {
				return t, nil
			}
		}
	}
	return nil, failure
}
