package ingest

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/jsonl"
	"github.com/pitwatch/pitwatch/ingest/internal/message"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
	"github.com/pitwatch/pitwatch/ingest/internal/tabulate"
)

// head returns the file's first lines. JSON that is not a feed's messages is first converted to a table.
// messages says that the file holds a feed's messages, and was left as it is.
func (f *file) head() (head [][]byte, messages bool, err error) {
	head, err = f.source.Head()
	isJSON := errors.Is(err, source.ErrLongLine) && f.source.StartsAsJSON()
	if err != nil && !isJSON {
		return nil, false, err
	}
	filled := slices.DeleteFunc(slices.Clone(head), func(line []byte) bool { return len(bytes.TrimSpace(line)) == 0 })
	switch {
	case isJSON:
	case len(filled) == 0:
		return nil, false, errEmpty
	case f.source.Origin != "" || !jsonl.Fits(filled):
		return head, false, nil
	}
	mapping := message.Mapping(f.options.Mapping)
	if isJSON || jsonl.IsDocument(filled, mapping) {
		document, lines, fault := tabulate.Document(f.set, f.source)
		switch {
		case fault == nil:
			f.source = document
			if head, err = f.source.Head(); err != nil || !lines {
				return head, false, err
			}
		case !errors.Is(fault, tabulate.ErrNotADocument) || !jsonl.Reads(filled, mapping) || jsonl.OpensList(filled[0]):
			return nil, false, errors.Join(err, fault)
		}
	}
	if jsonl.Reads(head, mapping) {
		return head, true, nil
	}
	f.source, err = tabulate.Lines(f.set, f.source)
	if err != nil {
		return head, false, err
	}
	head, err = f.source.Head()
	return head, false, err
}

func (f *file) probeJSON(head [][]byte) (err error) {
	f.json, err = jsonl.Probe(head, message.Mapping(f.options.Mapping))
	if err != nil {
		return err
	}
	f.Layout = strings.TrimSpace("JSON Lines " + f.json.Mapping.Preset)
	f.Zone = "as stamped, else UTC"
	return f.gatherFigures(head)
}
