package ingest

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/desk"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
	"github.com/pitwatch/pitwatch/ingest/internal/tabulate"
)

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
	if err := f.addAll(args); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// addAll probes every file, and then settles what depends on several.
func (f *Files) addAll(args []string) error {
	o := &f.options
	byContent := [][]string{desk.Anything: args, desk.Holdings: o.Positions, desk.PnL: o.PnLFiles, desk.VaR: o.VaRFiles}
	alone := len(slices.Concat(byContent...)) == 1
	for holds, args := range byContent {
		for _, arg := range args {
			if err := f.add(arg, desk.Content(holds), alone); err != nil {
				return err
			}
		}
	}
	if err := f.disambiguateSymbols(); err != nil {
		return err
	}
	return f.settleDesks()
}

func (f *Files) newFile(s source.Source, index int, holds desk.Content) *file {
	return &file{
		Report:  Report{Name: s.Name, Warnings: slices.Clone(s.Warnings)},
		source:  s,
		options: &f.options,
		set:     &f.sources,
		index:   index,
		holds:   holds,
	}
}

// add probes each file that an argument stands for.
func (f *Files) add(arg string, holds desk.Content, alone bool) error {
	sources, err := f.sources.Expand(arg)
	if err != nil {
		return err
	}
	var faults []error // one for each file that is added, and nil if that can be read
	for _, s := range sources {
		tables, err := tabulate.Expand(&f.sources, s)
		if err != nil {
			f.files = append(f.files, f.newFile(s, len(f.files), holds))
			faults = append(faults, err)
			continue
		}
		for _, s := range tables {
			next := f.newFile(s, len(f.files), holds)
			next.alone = alone && !s.Found
			f.files = append(f.files, next)
			fault := next.probe()
			if fault != nil && next.Warnings != nil {
				fault = fmt.Errorf("%w; %s", fault, strings.Join(next.Warnings, "; "))
			}
			faults = append(faults, fault)
		}
	}
	return skipUnreadable(arg, f.files[len(f.files)-len(faults):], faults)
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
	// seen holds each spelling, to save working out its key again, and each key after a zero byte.
	seen := map[string]bool{"": true}
	addSymbol := func(symbol string) {
		if !seen[symbol] && !seen["\x00"+bars.Key(symbol)] && len(symbols) < most {
			symbols = append(symbols, symbol)
			seen["\x00"+bars.Key(symbol)] = true
		}
		seen[symbol] = true
	}
	for _, file := range f.files {
		switch headed := file.headedSymbols(); {
		case !file.hasQuotes():
		case file.source.Given != "" || file.binary():
			addSymbol(file.source.Symbol())
		case headed != nil:
			for _, symbol := range headed {
				addSymbol(symbol)
			}
		default:
			err := file.scan(func(q *bars.Quote) bool {
				addSymbol(q.Symbol)
				return len(symbols) < most
			})
			if err != nil {
				return nil, fmt.Errorf("%s: %w", file.Name, err)
			}
		}
	}
	return symbols, nil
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
