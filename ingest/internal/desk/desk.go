// Package desk reads the tables that a risk system or a spreadsheet exports: a desk's daily
// P&L and VaR, and its positions. What a heading means is a word in vocabulary.
package desk

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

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

// Content is what the user says that a table holds.
type Content int

// The contents. PnL and VaR have a column for each desk. NoVaR is Anything, whatever the file's name says.
const (
	Anything Content = iota
	Holdings
	PnL
	VaR
	NoVaR
)

// Options say what a file leaves unsaid, as those of ingest do.
type Options struct {
	Holds                    Content
	Columns                  Columns
	TimeColumn, SymbolColumn string
	// PriceColumns says that the user has named some, and Alone that there is no other table.
	PriceColumns, Alone           bool
	DateOrder                     scan.Order
	Decimal                       cell.Form
	TimeFormat, Zone              string
	AsOf                          time.Time
	Level, VaRScale               float64
	Trades, Returns, QuotesWanted bool
	InGroup                       func(group, portfolio string) bool
	Watched                       func(symbol string) bool
}

// Table is what was read. Its Ledger is nil if the file is not of this package's kinds.
type Table struct {
	*rows.Ledger
	Layout            string
	Assumed, Warnings []string
	// Header lists the headings, and Stated holds the flags that named one of them.
	Header string
	Stated []string
	// Figures names those that the table gives, so that tables which give the same can be found.
	Figures   string
	Positions bool
	// VaRByName says that only the file's name makes its columns VaRs.
	VaRByName bool
	// Snapshot says that the holdings have no column of dates. Stem is then the file's name without its date.
	Snapshot bool
	Stem     string
	Marks    []Mark
	// Quantities is the heading of those that stand unread beside the values, if any do.
	Quantities string
}

// sheet is a table while it is read.
type sheet struct {
	Table
	Options
	source *source.Source
	table  *cell.Table
	// form is that of the dates, if the user gave one.
	form scan.Form
	// title is the text above the header.
	title    string
	headings []heading
	// sample holds the cells of the first rows.
	sample [][][]byte
	// fractional says that numbers with three decimals are usual beside whole ones, and so show no grouping.
	fractional bool
	// exported says that the table is pitwatch's own, of closed days.
	exported bool
	// stated holds the senses of the columns that the user has named.
	stated sense
	pivot  *pivot
	// oneFigure says that each column is a desk's, and holds the same figure. ignoreName says that the name cannot make it so.
	oneFigure, ignoreName bool
	// doubted are the columns that could be the VaR of outcome, and are not taken for it.
	doubted []heading
	outcome heading
	// fixedDate is that of every row, if no column gives one.
	fixedDate string
	// sizes are the columns of a long table that could say how much is held.
	sizes sizes
}

// Read reads the source if its first records show a desk's figures or positions.
func Read(src *source.Source, head [][]byte, o Options) (Table, error) {
	ignoreName := o.Holds == NoVaR
	if ignoreName {
		o.Holds = Anything
	}
	s := findHeader(src, head, o)
	if s == nil && o.Holds != Anything {
		return Table{}, errors.New("no header stands above its rows, as date,symbol,position or date,rates,credit would")
	} else if s == nil {
		return Table{}, nil
	}
	s.ignoreName = ignoreName
	s.Header = list(s.headings[:min(len(s.headings), 20)])
	err := s.read()
	if s.Ledger == nil && err == nil {
		s.Stated = nil
	}
	return s.Table, err
}

// read goes by the stated columns, then by the headings, and then by how the columns behave.
func (s *sheet) read() error {
	s.recognizeExport()
	ofSymbols := !s.exported && s.markSymbols()
	if !ofSymbols && s.Holds == Anything {
		if err := errors.Join(s.findPivot(), s.sampleWarmUp()); err != nil {
			return err
		}
	}
	if err := s.takeStated(); err != nil {
		return err
	}
	given := s.stated.has(results|loss|risks|pit) || s.Holds > Holdings
	held := s.Holds == Holdings || s.stated.has(money|units) || (!given && s.isStatement())
	if s.PriceColumns && !held && !given {
		return nil
	}
	if !held && (!ofSymbols || given) {
		s.findByData()
	}
	if !held && (s.markOneFigure() || given || !ofSymbols && (s.exported || s.onlyNotes() || s.holdsFigures())) {
		return s.withFlags(s.readFigures(), false)
	}
	if why := s.whyPositions(); why != "" {
		return s.withFlags(s.readPositions(why), true)
	}
	s.warnOfQuotes()
	return nil
}

// withFlags adds to a refusal the flags that would settle it.
func (s *sheet) withFlags(refusal error, holdings bool) error {
	if refusal == nil || strings.Contains(refusal.Error(), "--date-order") {
		return refusal
	}
	return fmt.Errorf("%w; flags state the columns, as in %s", refusal, s.suggestedFlags(holdings))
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
	if s.Decimal != 0 || s.table.Delimiter != ';' {
		n.Value = n.Under(cmp.Or(s.Decimal, cell.DecimalPoint))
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

func (s *sheet) numeric(h heading) bool { return scan.Mostly(s.cells(h), cell.IsNumber) }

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
		const notName = other | date | price | amount | money | position | units | percent | yield | model
		return h.has(name) && h.role() == 0 && !h.has(notName) && (h.unrecognized == 0 || !s.numeric(h))
	})
}

func (s *sheet) assume(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.Assumed, text) {
		s.Assumed = append(s.Assumed, text)
	}
}

// warn notes what could change the answer.
func (s *sheet) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// hasLabels reports whether some column holds text that is no date.
func (s *sheet) hasLabels() bool {
	return slices.ContainsFunc(s.headings, s.isText)
}

// isText reports whether a column holds neither numbers nor dates.
func (s *sheet) isText(h heading) bool { return !s.numeric(h) && !cell.IsDate(s.cells(h)[0]) }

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
