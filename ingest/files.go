package ingest

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
	"github.com/pitwatch/pitwatch/ingest/internal/table"
	"github.com/pitwatch/pitwatch/ingest/internal/tabulate"
)

// Options say what files leave unsaid. The zero value infers all that it can.
type Options struct {
	// Mapping is tried first on JSON Lines, and then each preset.
	Mapping Mapping
	// Zone is the zone of stamps with no offset: an IANA name, an offset such as
	// "UTC+2", or "NY+7".
	Zone string
	// DateOrder is "dmy", "mdy" or "ymd", for dates such as 01/02/24.
	DateOrder string
	// TimeFormat is the form of a table's stamps: "s", "ms", "us" or "ns" since 1970,
	// "serial" for a spreadsheet's days, or a pattern as strptime takes.
	TimeFormat string
	// Columns names the columns of a table of quotes.
	Columns Columns
	// StampedAtClose says that open-high-low-close bars carry the time of their
	// end. Otherwise they carry that of their start.
	StampedAtClose bool
	// Returns allows a file with no times, since its values are not prices.
	Returns bool
	// Stdin is the file "-".
	Stdin io.Reader
	// Start returns the start of the period that a forecast concerns, which is
	// where it stands unless it says when it was issued.
	Start func(*External) time.Time
	// Grids, if set, returns the grids on which a symbol is watched. An
	// open-high-low-close bar that opens a session then gives its opening price too,
	// with a negative Ref, and one that a close cuts short ends there. A row with only a
	// date stands at that day's close.
	Grids func(symbol string) []*bars.Grid

	// Hours, if set, returns when the trading day of a portfolio's figures opens and
	// closes, which is where they stand among quotes that have a time of day.
	Hours func(*External) (opens, closes time.Time)
	// Portfolio is the one to which a table belongs that names none. By default
	// that is named after the file.
	Portfolio string
	// Positions are further arguments, which hold positions whatever they look like.
	Positions []string
	// VaRLevel is the tail probability of a VaR whose heading gives none, or 0.
	VaRLevel float64
	// VaRForNextDay says that the VaR and ES on a row are for the desk's next row.
	VaRForNextDay bool
}

// Columns are headings, or numbers from 1. Those left empty are inferred. Time may be a date and
// a time of day, and Price a column for each of several symbols, with commas between.
type Columns struct{ Time, Symbol, Bid, Ask, Price string }

// Check reports what is wrong with the options.
func (o *Options) Check() error {
	_, zoneErr := scan.ParseZone(o.Zone)
	_, mappingErr := NewDecoder(o.Mapping)
	if o.DateOrder != "" && o.DateOrder != table.DayFirst && o.DateOrder != table.MonthFirst && o.DateOrder != table.YearFirst {
		return fmt.Errorf("unknown date order %q; choose from dmy, mdy, ymd", o.DateOrder)
	}
	if !(o.VaRLevel >= 0 && o.VaRLevel < 0.5) {
		return errors.New("the level of a VaR is a tail probability below 0.5, such as 0.01 for 99%")
	}
	if c := o.Columns; (c.Price != "" && c.Bid+c.Ask != "") || (c.Symbol != "" && strings.Contains(c.Price, ",")) {
		return errors.New("name the columns of a bid and an ask, or of one price, or of a price for each symbol with no column of symbols")
	}
	_, formatErr := scan.ParseForm(o.TimeFormat)
	return errors.Join(zoneErr, mappingErr, formatErr)
}

// Files is a set of files that merge by time as they are read, in memory that
// does not grow with their length.
type Files struct {
	// Skim, if set, may be offered a run of quotes during Read. If it takes the run, they
	// are not handed over one by one.
	Skim func(*bars.Run) bool

	options Options
	files   []*file
	sources source.Set
}

// Open works out how to read each argument: a file, a directory, an archive, "-"
// or SYMBOL=FILE. Close the result when done.
func Open(args []string, o Options) (*Files, error) {
	f := &Files{options: o, sources: source.Set{Stdin: o.Stdin}}
	if err := o.Check(); err != nil {
		return nil, err
	}
	for i, arg := range slices.Concat(args, o.Positions) {
		if err := f.add(arg, i >= len(args)); err != nil {
			return nil, errors.Join(err, f.Close())
		}
	}
	if err := f.tellApart(); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	if err := f.findPositions(); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	f.namePortfolios()
	return f, nil
}

func (f *Files) newFile(s source.Source, index int, positions bool) *file {
	return &file{Report: Report{Name: s.Name}, source: s, options: &f.options, set: &f.sources, index: index, positions: positions}
}

func (f *Files) add(arg string, positions bool) error {
	sources, err := f.sources.Expand(arg)
	if err != nil {
		return err
	}
	var faults []error
	for _, s := range sources {
		tables, err := tabulate.Expand(&f.sources, s)
		if err != nil {
			f.files, faults = append(f.files, f.newFile(s, len(f.files), positions)), append(faults, err)
			continue
		}
		for _, s := range tables {
			next := f.newFile(s, len(f.files), positions)
			f.files, faults = append(f.files, next), append(faults, next.probe())
		}
	}
	return leaveOutStrays(arg, f.files[len(f.files)-len(faults):], faults)
}

// Reports describes each file.
func (f *Files) Reports() []Report {
	reports := make([]Report, len(f.files))
	for i, file := range f.files {
		reports[i] = file.Report
	}
	return reports
}

// Piped reports whether an argument was a pipe, which cannot be opened again.
func (f *Files) Piped() bool { return f.sources.Piped }

// Symbols returns the files' symbols in the order in which they first appear,
// stopping after the given number. It must come before Read.
func (f *Files) Symbols(most int) ([]string, error) {
	var symbols []string
	seen := map[string]bool{"": true}
	meet := func(symbol string) {
		if !seen[symbol] && !seen["\x00"+bars.Key(symbol)] && len(symbols) < most {
			symbols, seen["\x00"+bars.Key(symbol)] = append(symbols, symbol), true
		}
		seen[symbol] = true
	}
	for _, file := range f.files {
		switch headed := file.headedSymbols(); {
		case !file.quoted():
		case file.source.Given != "" || file.binary():
			meet(file.source.Symbol())
		case headed != nil:
			for _, symbol := range headed {
				meet(symbol)
			}
		default:
			if err := file.scan(func(q *bars.Quote) bool { meet(q.Symbol); return len(symbols) < most }); err != nil {
				return nil, fmt.Errorf("%s: %w", file.Name, err)
			}
		}
	}
	return symbols, nil
}

// Read hands on every quote and external input in order of time, once. A quote is
// valid during the call. An error from either function ends the reading.
func (f *Files) Read(quote func(*bars.Quote) error, external func(*External) error) (err error) {
	shelf, open := &rows.Shelf{Set: &f.sources}, 0
	if len(f.files) == 1 {
		f.files[0].skim = f.Skim
	}
	heap, err := f.cursors(shelf)
	if err != nil {
		return err
	}
	defer func() {
		for _, c := range heap {
			err = errors.Join(err, c.close())
		}
	}()
	for len(heap) > 0 {
		c := heap[0]
		if c.rows != nil {
			if err := c.deliver(quote, external); err != nil {
				return err
			}
		} else {
			open++
			if err := c.open(shelf, open > mostOpen); err != nil {
				return fmt.Errorf("%s: %w", c.file.Name, err)
			}
		}
		if more, err := c.advance(); err != nil {
			return fmt.Errorf("%s: %w", c.file.Name, err)
		} else if !more {
			heap[0], heap, open = heap[len(heap)-1], heap[:len(heap)-1], open-1
		}
		heap.sink(0)
	}
	return nil
}

func (f *Files) cursors(shelf *rows.Shelf) (heap cursors, err error) {
	hours := f.hours()
	for _, file := range f.files {
		if file.ledger != nil {
			heap = append(heap, &cursor{file: file, hours: hours})
		}
		// A forecast's place is by its time, not by its line among the quotes.
		apart := file.table == nil && !file.binary() && !file.source.Pipe && !file.survey.Descending && f.options.Start != nil
		if !file.quoted() {
			continue
		}
		own := []*cursor{{file: file, key: file.survey.Begins, quotes: true, externals: !apart}}
		if file.inBlocks {
			if own, err = file.blocks(shelf, !apart); err != nil {
				return nil, fmt.Errorf("%s: %w", file.Name, err)
			}
		}
		if heap = append(heap, own...); apart {
			heap = append(heap, &cursor{file: file, externals: true})
		}
	}
	for i := len(heap) / 2; i >= 0; i-- {
		heap.sink(i)
	}
	return heap, nil
}

// Drop counts, in its file's report, an input that the caller could not use.
func (f *Files) Drop(reason bars.Reason, ref int64) {
	if ref < 0 {
		return
	}
	file := f.files[ref>>lineBits]
	file.Inputs--
	file.drop(reason, lineOf(ref))
}

// Locate returns the file and line that a Ref stands for.
func (f *Files) Locate(ref int64) (name string, line int) {
	return f.files[ref>>lineBits].Name, lineOf(ref)
}

// Close releases the archives and temporary files.
func (f *Files) Close() error { return f.sources.Close() }
