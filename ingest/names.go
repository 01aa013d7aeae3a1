package ingest

import (
	"fmt"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
)

// disambiguateSymbols renames files whose paths give one symbol, if they are not parts of one series.
func (f *Files) disambiguateSymbols() error {
	var symbols []string
	sharing := map[string][]*file{}
	for _, file := range f.files {
		symbol := file.source.Symbol()
		namedByPath := file.source.Given == "" && !file.source.Pipe && !file.binary()
		if file.Skipped == "" && namedByPath && slices.Equal(file.Symbols, []string{symbol}) {
			sharing[symbol] = append(sharing[symbol], file)
			if len(sharing[symbol]) == 2 {
				symbols = append(symbols, symbol)
			}
		}
	}
	for _, symbol := range symbols {
		if err := f.rename(sharing[symbol]); err != nil {
			return err
		}
	}
	return nil
}

// rename gives files that share a symbol the first of their fuller names that differ, if they hold different series.
func (f *Files) rename(files []*file) error {
	for level := range 2 {
		name := func(file *file) string { return file.source.FullerNames()[level] }
		if !slices.ContainsFunc(files, func(other *file) bool { return name(other) != name(files[0]) }) {
			continue
		}
		if differ, err := severalSeries(files); err != nil || !differ {
			return err
		}
		for _, old := range files {
			s := old.source
			s.Alias = name(old)
			f.files[old.index] = f.newFile(s, old.index, old.holds)
			if err := f.files[old.index].probe(); err != nil {
				return fmt.Errorf("%s: %w", s.Name, err)
			}
		}
		break
	}
	return nil
}

// span is a file's earliest and latest quote.
type span struct{ first, last bars.Quote }

// severalSeries reports whether two of the files cover much the same time, and are not copies.
func severalSeries(files []*file) (bool, error) {
	spans := make([]span, len(files))
	for i, file := range files {
		if err := file.scan(spans[i].widen); err != nil {
			return false, fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	slices.SortStableFunc(spans, func(a, b span) int { return a.first.Time.Compare(b.first.Time) })
	alike := func(a, b bars.Quote) bool {
		return a.Time.Equal(b.Time) && math.Abs(a.Bid-b.Bid) <= 1e-3*math.Abs(a.Bid)
	}
	for i, b := range spans[1:] {
		a := spans[i]
		shorter := min(a.last.Time.Sub(a.first.Time), b.last.Time.Sub(b.first.Time))
		if a.last.Time.Sub(b.first.Time) > shorter/2 && !alike(a.first, b.first) && !alike(a.last, b.last) {
			return true, nil
		}
	}
	return false, nil
}

func (s *span) widen(q *bars.Quote) (more bool) {
	if s.first.Symbol == "" || q.Time.Before(s.first.Time) {
		s.first = *q
	}
	if s.last.Symbol == "" || q.Time.After(s.last.Time) {
		s.last = *q
	}
	return true
}
