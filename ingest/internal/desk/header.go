package desk

import (
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// findHeader returns the likeliest table in the first records, or nil if no line could be a header.
func findHeader(src *source.Source, head [][]byte, o Options) *sheet {
	statements := o.statements()
	kind := func(text string) cell.Kind {
		switch i := slices.IndexFunc(statements, func(st statement) bool { return st.names(text) }); {
		case i < 0:
			return kindOf(text)
		case statements[i].has(date):
			return cell.Time
		}
		return cell.Value
	}
	form, _ := scan.ParseForm(o.TimeFormat) // the options have been checked
	t := cell.Best(src, head, cell.Search{Kind: kind, Form: form, NoNotes: true})
	if t == nil {
		return nil
	}
	s := &sheet{
		Options: o, source: src, table: t, form: form,
		delimiter: t.Delimiter, title: t.TitleText(), skip: t.Skip, sample: t.Rows,
	}
	for i, text := range t.Header {
		h := parseHeading(text, i)
		// A second row of headings gives each figure its desk or model.
		if i < len(t.Owners) && t.Owners[i] != "" && !h.has(date) && (h.role() != 0 || h.level > 0 || h.has(yield)) {
			h = parseHeading(t.Owners[i]+" "+text, i)
		}
		s.headings = append(s.headings, h)
	}
	if end := slices.IndexFunc(s.sample, s.startsAnotherTable); end > 0 {
		s.sample = s.sample[:end]
	}
	return s
}

// kindOf tells the search for the header what a heading is.
func kindOf(text string) cell.Kind {
	switch h := parseHeading(text, 0); {
	case h.has(unknown) || h.sense == 0:
		return cell.Unknown
	case h.has(date) && h.role() == 0:
		return cell.Time
	case h.sense&^filler == symbol && h.unrecognized == 0:
		return cell.Symbol
	case h.sense&^filler == name && h.unrecognized == 0:
		return cell.Name
	case h.sense == filler:
		return cell.Other
	}
	return cell.Value
}

const blank, dash = cell.Blank, cell.Dash

func isNumber(text []byte) bool { return cell.IsNumber(text) }

func isDate(text []byte) bool { return cell.IsDate(text) }
