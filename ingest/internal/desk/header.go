package desk

import (
	"cmp"
	"slices"
	"strings"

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
	search := cell.Search{Kind: kind, Form: form, NoNotes: true}
	t := cell.Best(src, head, search)
	// A statement lists its holdings, and then its trades.
	if t != nil && slices.ContainsFunc(t.Header, tradeDate.MatchString) && slices.ContainsFunc(t.Title, headsHoldings) {
		t = cmp.Or(cell.Best(src, head[:t.Skip-1], search), t)
	}
	if t == nil {
		return nil
	}
	if at := laterHoldings(t, head); at > 0 {
		search.From = at
		t = cmp.Or(cell.Best(src, head, search), t)
	}
	s := &sheet{
		Options: o, source: src, table: t, form: form,
		title: t.TitleText(), sample: t.Rows,
	}
	if search.From > 0 {
		s.warn("the tables above line %d are not read; if one is wanted, give it a file of its own", search.From+1)
	}
	if end := slices.IndexFunc(s.sample, s.startsAnotherTable); end > 0 {
		s.sample = s.sample[:end]
	}
	owners := s.owners()
	for i, text := range t.Header {
		h := parseHeading(text, i)
		if i < len(owners) && owners[i] != "" && !h.has(date|price) {
			h = parseHeading(strings.TrimSpace(owners[i]+" "+text), i)
		}
		// "Data" is a date only in some languages.
		if h.has(date) && h.has(name|risks|results) && s.numeric(h) && !scan.Mostly(s.cells(h), cell.IsDate) {
			h.sense &^= date
		}
		s.headings = append(s.headings, h)
	}
	return s
}

// headsHoldings reports whether a line has the headings of a symbol and of a size.
func headsHoldings(line []string) bool { return heads(line, symbol) && heads(line, units|money) }

func heads(line []string, some sense) bool {
	return slices.ContainsFunc(line, func(text string) bool { return parseHeading(text, 0).has(some) })
}

// laterHoldings returns the line that heads the holdings in a statement of many tables, if t is another with no dates, or 0.
func laterHoldings(t *cell.Table, head [][]byte) int {
	sized := heads(t.Header, symbol) && heads(t.Header, units|money|amount|position)
	if len(t.Rows) == 0 || sized || slices.ContainsFunc(t.Rows[0], scan.IsStamp) {
		return 0
	}
	for i := t.Skip; i < len(head); i++ {
		if hasDigit(head[i]) {
			continue
		}
		line := strings.Split(string(head[i]), string(t.Delimiter))
		if headsHoldings(line) && heads(line, money|amount) && !slices.ContainsFunc(line, tradeDate.MatchString) {
			return i
		}
	}
	return 0
}

// owners returns a second row of headings, which gives each figure its desk, model or level. It is nil unless
// some heading comes twice, or that of the days is merged over both rows.
func (s *sheet) owners() (owners []string) {
	t := s.table
	named := slices.DeleteFunc(slices.Sorted(slices.Values(t.Header)), func(text string) bool { return text == "" })
	if len(slices.Compact(slices.Clone(named))) == len(named) && !s.hasMergedHeadings() {
		return nil
	}
	switch {
	case t.Owners != nil:
		return t.Owners
	case len(s.sample) > 1 && len(s.sample[0][0]) == 0 && !slices.ContainsFunc(s.sample[0], scan.IsStamp):
		for _, text := range s.sample[0] {
			owners = append(owners, string(text))
		}
		s.sample = s.sample[1:]
	case len(t.Title) > 0 && len(t.Title[len(t.Title)-1]) > 2:
		owners = slices.Clone(t.Title[len(t.Title)-1])
		owners = append(owners, make([]string, max(0, len(t.Header)-len(owners)))...)
		// A merged cell stands only over the first of its columns.
		for i := 2; i < len(owners); i++ {
			owners[i] = cmp.Or(owners[i], owners[i-1])
		}
	}
	return owners
}

// hasMergedHeadings reports whether the header has no first cell, under a line of headings that starts with the day's.
func (s *sheet) hasMergedHeadings() bool {
	t := s.table
	if len(t.Title) == 0 || t.Header[0] != "" {
		return false
	}
	above := t.Title[len(t.Title)-1]
	isData := func(text string) bool { return cell.IsNumber([]byte(text)) || cell.IsDate([]byte(text)) }
	return len(above) > 2 && parseHeading(above[0], 0).has(date) && !slices.ContainsFunc(above, isData)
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
