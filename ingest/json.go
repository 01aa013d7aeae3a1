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

// head returns the file's first lines. JSON that is not a feed's messages is made a table
// first, and messages says that it was left as it is.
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
	if isJSON || jsonl.IsDocument(filled, message.Mapping(f.options.Mapping)) {
		document, lines, fault := tabulate.Document(f.set, f.source)
		switch {
		case fault == nil:
			f.source = document
			if head, err = f.source.Head(); err != nil || !lines {
				return head, false, err
			}
		case !errors.Is(fault, tabulate.ErrNotADocument) || !jsonl.Reads(filled, message.Mapping(f.options.Mapping)) || jsonl.OpensList(filled[0]):
			return nil, false, errors.Join(err, fault)
		}
	}
	if jsonl.Reads(head, message.Mapping(f.options.Mapping)) {
		return head, true, nil
	}
	if f.source, err = tabulate.Lines(f.set, f.source); err == nil {
		head, err = f.source.Head()
	}
	return head, false, err
}

func (f *file) probeJSON(head [][]byte) (err error) {
	if f.json, err = jsonl.Probe(head, message.Mapping(f.options.Mapping)); err == nil {
		f.Layout, f.Zone = strings.TrimSpace("JSON Lines "+f.json.Mapping.Preset), "as stamped, else UTC"
		err = f.gatherFigures(head)
	}
	return err
}
