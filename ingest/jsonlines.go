package ingest

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/bars"
)

var jsonStart = regexp.MustCompile(`^\s*(\[\s*)?(\{|$)`)

func looksLikeJSON(lines [][]byte) bool {
	return mostly(lines, func(line []byte) bool { return bytes.Contains(line, []byte(`":`)) }) || jsonStart.Match(lines[0])
}

// probeJSON takes the configured mapping or else the preset that reads most.
func (f *file) probeJSON(head [][]byte) error {
	if !slices.ContainsFunc(head, func(line []byte) bool {
		line = bytes.TrimSpace(line)
		return len(line) > 0 && (line[0] == '{' || line[0] == '[') && !tooDeep(line) && gjson.ValidBytes(line)
	}) {
		return errors.New("no line is a whole JSON message; for an array over many lines, jq -c '.[]' writes one on each")
	}
	candidates := []Mapping{f.options.Mapping}
	for _, d := range dialects {
		candidates = append(candidates, Mapping{Preset: d.name})
	}
	most := 0
	for i, m := range candidates {
		// Presets share keys, so one that also finds the symbols is the better.
		quotes, labelled := tryMapping(m, head)
		if quotes+labelled > most || i == 0 {
			f.mapping, f.labelled, most = m, labelled > 0, quotes+labelled
		}
		if i == 0 && most > 0 {
			break
		}
	}
	f.Layout, f.Zone = strings.TrimSpace("JSON Lines "+f.mapping.Preset), "as stamped, else UTC"
	return nil
}

func tryMapping(m Mapping, lines [][]byte) (quotes, labelled int) {
	decoder, _ := NewDecoder(m) // Open has tried the configured one
	for _, line := range lines {
		decoder.Decode(line, func(q *bars.Quote, _ bars.Reason) {
			if q != nil && !q.Time.IsZero() {
				quotes, labelled = quotes+1, labelled+min(len(q.Symbol), 1)
			}
		})
	}
	return quotes, labelled
}

// jsonRows reads JSON Lines: the quotes, the external input, or both.
type jsonRows struct {
	*lines
	file              *file
	drop              func(bars.Reason, int)
	decoder           *Decoder
	quotes, externals bool
}

func (r *jsonRows) read(into *row) error {
	into.quotes, into.external = into.quotes[:0], nil
	take := func(q *bars.Quote, reason bars.Reason) {
		switch {
		case reason == Ignored:
		case reason != "" || q.Time.IsZero() || (q.Symbol == "" && r.file.labelled):
			r.drop(bars.Malformed, r.number)
		default:
			if q.Ref = r.file.ref(r.number); q.Symbol == "" || r.file.source.symbol != "" {
				q.Symbol = r.file.symbol()
			}
			into.quotes = append(into.quotes, *q)
			into.time = into.quotes[0].Time
		}
	}
	for len(into.quotes) == 0 {
		line, err := r.next()
		if err != nil {
			return err
		}
		if line = bytes.TrimSpace(line); len(line) == 0 {
			continue
		}
		if !isExternal(line) {
			if r.quotes {
				r.decoder.Decode(toUTF8(line), take)
			}
		} else if r.externals && r.external(into, line) {
			break
		}
	}
	return nil
}

func (r *jsonRows) external(into *row, line []byte) bool {
	e, err := ParseExternal(bytes.Clone(line))
	if err != nil {
		r.drop(bars.Malformed, r.number)
		return false
	}
	e.Ref, into.external, into.time = r.file.ref(r.number), &e, e.Time
	if start := r.file.options.Start; e.forecast && !e.Issued.IsZero() {
		into.time = e.Issued
	} else if e.forecast && start != nil {
		into.time = start(&e)
	}
	return true
}
