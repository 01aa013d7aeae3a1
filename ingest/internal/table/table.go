// Package table works out how to read a delimited file, and reads it.
// Probe finds the header, gives the columns their roles, and settles the date order
// and zone. A vendor's layout is a line in layouts, and a column's name is a word in
// headerKeys.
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
	// The columns are -1 where there is none.
	date, time, symbol int
	series             []series
	// wide says that the header names the symbols, and ohlc that rows are bars.
	wide, ohlc bool
	opening    opening
	style      scan.NumberStyle
	// dateOrder is the one that was settled on, whereas order is the layout's habit.
	dateOrder string
	// shift moves a bar's stamp to its end, in seconds.
	shift int64
}

// series is where one quote's prices are. With one price, bid is ask.
type series struct {
	symbol   string
	bid, ask int
}

// Findings are what the user is told of a table, as in ingest.Report.
type Findings struct {
	Layout, Zone   string
	Assumed        []string
	Dated, Undated bool
	// Clock is the zone of stamps with no offset, and Local says that there are such.
	Clock scan.Zone
	Local bool
}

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
