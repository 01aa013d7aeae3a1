// Package table works out how to read a delimited file, and reads it.
// Probe finds the header rows and the time, gives each column a role, and takes the first
// mapping of columns to quotes that passes its checks on the first rows. To add a vendor's
// layout, add an entry to layouts. To add a heading, add a word to vocabulary.
package table

import (
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// Table is how to read a delimited file.
type Table struct {
	Findings
	layout
	grid *cell.Table
	// header is the grid's, or else the layout's or empty headings.
	header []string
	timeAxis
	mapping
	// constant lists the columns that hold one label in the first rows. If one changes later, it may be the symbol.
	constant []int
	style    numberStyle
	// shift moves a bar's stamp to its end, in seconds.
	shift int64
	// dayShift, added to a daily row's stamp, brings it to the date that it belongs to.
	dayShift int64
	stamps   scan.StampParser
}

// series holds the columns of one symbol's prices. With a single price, bid and ask are the same column.
type series struct {
	symbol   string
	bid, ask int
	opening  opening
	// high and low are the columns of a bar's extremes, or -1.
	high, low int
}

// Findings are what the user is told of a table, as in ingest.Report.
type Findings struct {
	Layout, Zone      string
	Assumed, Warnings []string
	Dated, Undated    bool
	// AtClose says that bars carry the time of their end, by the user, the vendor or the heading.
	AtClose bool
	// Clock is the zone of stamps with no offset, and Local says that the file has such stamps.
	Clock   scan.Zone
	Local   bool
	Columns []Column
}

// Column is what a column was taken for, as in ingest.Report.
type Column struct{ Heading, Role, Why string }

// OHLC reports whether the rows are open-high-low-close bars.
func (t *Table) OHLC() bool { return t.ohlc }

// Symbols returns the table's symbols, or nil if each row names its own.
func (t *Table) Symbols() (symbols []string) {
	if t.symbol >= 0 {
		return nil
	}
	for _, s := range t.series {
		symbols = append(symbols, s.symbol)
	}
	return symbols
}
