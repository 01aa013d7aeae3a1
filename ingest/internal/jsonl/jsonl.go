// Package jsonl reads files of JSON messages, one on each line, and works out
// whose dialect they are in.
package jsonl

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/message"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

var jsonStart = regexp.MustCompile(`^\s*(\[\s*)?(\{|\[|$)`)

// Fits reports whether the lines look like JSON.
func Fits(lines [][]byte) bool {
	hasKey := func(line []byte) bool { return bytes.Contains(line, []byte(`":`)) }
	return scan.Mostly(lines, hasKey) || jsonStart.Match(lines[0])
}

// Format is how to read a file's messages.
type Format struct {
	Mapping message.Mapping
	// labelled says that messages name their symbols.
	labelled bool
	// gathered says that the portfolios' lines and the acks are in a ledger, so that passes leave them out.
	gathered bool
}

// Probe takes the configured mapping or else the preset that reads most.
func Probe(head [][]byte, configured message.Mapping) (f Format, err error) {
	if !slices.ContainsFunc(head, isWholeValue) {
		return f, errors.New("no line is a whole JSON message")
	}
	candidates := append([]message.Mapping{configured}, message.Presets()...)
	most := 0
	for i, m := range candidates {
		// Presets share keys, so one that also finds the symbols is the better.
		quotes, labelled := tryMapping(m, head)
		if quotes+labelled > most || i == 0 {
			f.Mapping = m
			f.labelled = labelled > 0
			most = quotes + labelled
		}
		if i == 0 && most > 0 {
			break
		}
	}
	return f, nil
}

// tryMapping counts the timed quotes that a mapping finds in the lines, and those of them that name a symbol.
func tryMapping(m message.Mapping, lines [][]byte) (quotes, labelled int) {
	decoder, _ := message.NewDecoder(m) // the caller has tried the configured one
	for _, line := range lines {
		decoder.Decode(line, func(q *bars.Quote, _ bars.Reason) {
			if q != nil && !q.Time.IsZero() {
				quotes++
				if q.Symbol != "" {
					labelled++
				}
			}
		})
	}
	return quotes, labelled
}

// Wanted says which of a file's lines a pass takes. A message with no time goes
// with the quotes.
type Wanted struct {
	Quotes, Externals bool
	// Start, if set, places a forecast that does not say when it was issued.
	Start func(*message.External) time.Time
}

type reader struct {
	*source.Lines
	Format
	pass    rows.Pass
	wanted  Wanted
	decoder *message.Decoder
	// symbol is that of a message with none, or of every message if given is set.
	symbol string
	given  bool
	// reached is the time of the last quote.
	reached time.Time
}

// Open begins a pass.
func (f Format) Open(s *source.Source, pass rows.Pass, wanted Wanted) (rows.Reader, error) {
	decoder, err := message.NewDecoder(f.Mapping)
	if err != nil {
		return nil, err
	}
	lines, err := s.Lines(pass.Last)
	if err != nil {
		return nil, err
	}
	return &reader{
		Lines:   lines,
		Format:  f,
		pass:    pass,
		wanted:  wanted,
		decoder: decoder,
		symbol:  s.Symbol(),
		given:   s.Given != "",
	}, nil
}

func (r *reader) Read(into *rows.Row) error {
	into.Quotes = into.Quotes[:0]
	into.External = nil
	take := func(q *bars.Quote, reason bars.Reason) {
		switch {
		case reason == message.Ignored:
		case reason != "" || q.Time.IsZero() || (q.Symbol == "" && r.labelled):
			r.pass.Drop(r.Number())
		default:
			q.Ref = r.pass.Ref + int64(r.Number())
			if q.Symbol == "" || r.given {
				q.Symbol = r.symbol
			}
			into.Quotes = append(into.Quotes, *q)
			into.Time = into.Quotes[0].Time
			r.reached = into.Time
		}
	}
	for len(into.Quotes) == 0 {
		line, err := r.Next()
		if err != nil {
			return err
		}
		if line = bytes.TrimSpace(line); len(line) == 0 {
			continue
		}
		place := message.PlaceOf(line)
		wanted := r.wanted.Externals
		if place != message.AtTime && place != message.AtIssue {
			wanted = r.wanted.Quotes && (!r.gathered || !isGathered(place))
		}
		if !wanted {
			continue
		}
		if place == message.Quote {
			r.decoder.Decode(source.ToUTF8(line), take)
		} else if r.readExternal(into, line, place) {
			break
		}
	}
	return nil
}

// readExternal fills in a row from a line that is no quote, and reports whether the line is well formed.
func (r *reader) readExternal(into *rows.Row, line []byte, place message.Place) bool {
	e, err := message.ParseExternal(bytes.Clone(line))
	if err != nil {
		r.pass.Drop(r.Number())
		return false
	}
	e.Ref = r.pass.Ref + int64(r.Number())
	into.External = &e
	into.Time = e.Time
	switch start := r.wanted.Start; {
	case place == message.AtLine || isGathered(place):
		into.Time = r.reached
	case place == message.AtIssue && !e.Issued.IsZero():
		into.Time = e.Issued
	case place == message.AtIssue && start != nil:
		into.Time = start(&e)
	}
	return true
}
