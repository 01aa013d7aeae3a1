package desk

import (
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// findHeader returns the likeliest table in the first records, or nil if no line could be a header.
func findHeader(src *source.Source, head [][]byte) *sheet {
	t := cell.Best(src, head, cell.Search{Kind: kindOf, NoNotes: true})
	if t == nil {
		return nil
	}
	s := &sheet{table: t, delimiter: t.Delimiter, title: t.TitleText(), skip: t.Skip, sample: t.Rows}
	for i, text := range t.Header {
		s.headings = append(s.headings, parseHeading(text, i))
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
