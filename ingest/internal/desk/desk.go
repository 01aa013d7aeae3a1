// Package desk reads the tables that a risk system or a spreadsheet exports: a desk's daily
// P&L and VaR, and its positions. What a heading means is a word in vocabulary.
package desk

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// The reasons for which a figure is left out, beside bars.Malformed.
const (
	repeated   bars.Reason = "repeated_day"
	esBelowVaR bars.Reason = "es_below_var"
)

// Options say what a file leaves unsaid, as those of ingest do.
type Options struct {
	DateOrder          scan.Order
	Returns, Positions bool
	Level              float64
	Zone               string
	InGroup            func(group, portfolio string) bool
	Watched            func(symbol string) bool
}

// Table is what was read. Its Ledger is nil if the file is not of this package's kinds.
type Table struct {
	*rows.Ledger
	Layout    string
	Assumed   []string
	Positions bool
}

// sheet is a table while it is read.
type sheet struct {
	Table
	Options
	source    *source.Source
	table     *cell.Table
	delimiter byte
	// title is the text above the header, and skip the number of records before the first row.
	title    string
	skip     int
	headings []heading
	// sample holds the cells of the first rows.
	sample [][][]byte
	// fractional says that numbers with three decimals are usual beside whole ones, and so show no grouping.
	fractional bool
	// exported says that the table is pitwatch's own, of closed days.
	exported bool
}

// Read reads the source if its first records show a desk's figures or positions.
func Read(src *source.Source, head [][]byte, o Options) (Table, error) {
	s := findHeader(src, head)
	if s == nil && o.Positions {
		return Table{}, errors.New("no header stands above rows with a date, as date,symbol,position or date,EURUSD,GBPUSD would")
	} else if s == nil {
		return Table{}, nil
	}
	var err error
	s.Options = o
	s.source = src
	s.recognizeExport()
	ofSymbols := !s.exported && s.markSymbols()
	if !o.Positions && !ofSymbols && (s.exported || s.onlyNotes() || s.holdsFigures()) {
		err = s.readFigures()
	} else if why := s.whyPositions(); why != "" {
		err = s.readPositions(why)
	}
	return s.Table, err
}

// cells returns a column's first cells that are not blank.
func (s *sheet) cells(h heading) (cells [][]byte) {
	for _, row := range s.sample {
		if cell := source.Cell(row, h.column); !scan.NoValue(cell) {
			cells = append(cells, cell)
		}
	}
	return cells
}

// values returns a column's first numbers, roughly: each is read with no regard to the others.
func (s *sheet) values(h heading) (values []float64) {
	for _, cell := range s.cells(h) {
		if value, ok := s.roughly(cell); ok {
			values = append(values, value)
		}
	}
	return values
}

func (s *sheet) roughly(text []byte) (value float64, ok bool) {
	n := parseNumber(text)
	if s.delimiter != ';' {
		n.Value = n.Under(cell.DecimalPoint)
	}
	if n.Form <= cell.Unreadable {
		return 0, false
	}
	return n.Value, true
}

// parseNumber reads a cell, with 2% as 0.02.
func parseNumber(text []byte) cell.Number {
	n := cell.ParseNumber(text)
	if n.Percent {
		n.Value /= 100
	}
	return n
}

func (s *sheet) numeric(h heading) bool { return scan.Mostly(s.cells(h), isNumber) }

// where returns the headings that pass a test, the least doubtful first.
func (s *sheet) where(test func(heading) bool) []heading {
	found := slices.DeleteFunc(slices.Clone(s.headings), func(h heading) bool { return !test(h) })
	slices.SortStableFunc(found, func(a, b heading) int { return 100*(a.doubt()-b.doubt()) + a.order - b.order })
	return found
}

// with returns the headings that have one of the senses, and no unrecognized word.
func (s *sheet) with(some sense) []heading {
	return s.where(func(h heading) bool { return h.has(some) && h.unrecognized == 0 && !h.has(other) })
}

// nameColumns returns the columns that are headed as a desk's name.
func (s *sheet) nameColumns() []heading {
	return s.where(func(h heading) bool {
		const notName = other | date | price | amount | money | position | units
		return h.has(name) && h.role() == 0 && !h.has(notName) && (h.unrecognized == 0 || !s.numeric(h))
	})
}

func (s *sheet) assume(format string, args ...any) {
	s.Assumed = append(s.Assumed, fmt.Sprintf(format, args...))
}

// unused returns the columns that have a heading, but for the given ones.
func (s *sheet) unused(used []heading) []heading {
	return slices.DeleteFunc(slices.Clone(s.headings), func(h heading) bool { return h.text == "" || slices.Contains(used, h) })
}

func (s *sheet) noteUnused(unused []heading) {
	if len(unused) > 0 {
		s.assume("not read: %s", list(unused))
	}
}

// list quotes the headings for a message.
func list(headings []heading) string {
	var texts []string
	for _, h := range headings {
		texts = append(texts, fmt.Sprintf("%q", h.text))
	}
	return strings.Join(texts, ", ")
}
