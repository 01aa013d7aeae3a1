// Package table works out how to read a delimited file, and reads it.
// Probe finds the header rows and the time, gives each column a role, and takes the first
// reading that the rows bear out. A vendor's layout is a line in layouts, and a heading is
// a word in vocabulary.
package table

import "github.com/pitwatch/pitwatch/ingest/internal/scan"

// Table is how to read a delimited file.
type Table struct {
	Findings
	layout
	delimiter byte
	// skip is the number of records before the first row.
	skip   int
	header []string
	axis
	reading
	// constant are the columns that would name the symbol, if they differed below the first rows.
	constant []int
	style    scan.NumberStyle
	// dateOrder is the one that was settled on, whereas order is the layout's habit.
	dateOrder scan.Order
	// shift moves a bar's stamp to its end, in seconds.
	shift int64
	// dayShift, added to a daily row's stamp, brings it to the date that it belongs to.
	dayShift int64
	stamps   scan.StampParser
}

// series is where one quote's prices are. With one price, bid is ask.
type series struct {
	symbol   string
	bid, ask int
	opening  opening
	// high and low are those of the bid or price, or -1.
	high, low int
}

// Findings are what the user is told of a table, as in ingest.Report.
type Findings struct {
	Layout, Zone   string
	Assumed        []string
	Dated, Undated bool
	// AtClose says that bars carry the time of their end, by the user, the vendor or the heading.
	AtClose bool
	// Clock is the zone of stamps with no offset, and Local says that there are such.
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
