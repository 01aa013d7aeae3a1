package desk

import (
	"errors"
	"io"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// pivot is a table with the figure's name in one column and its value in another. It is read as the wide
// table with a column for each name.
type pivot struct {
	names, values heading
	// columns gives each name its place after the table's own.
	columns map[string]int
	width   int
}

// mostCells bounds the longer sample.
const mostCells = 200_000

// sampleMore takes a longer sample, since a VaR may start after a long warm-up, and a figure after all of another.
func (s *sheet) sampleMore() (err error) {
	if len(s.sample) < source.HeadLines/2 {
		return nil
	}
	lines, err := s.table.Open(s.source, false)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, lines.Close()) }()
	s.sample = nil
	for len(s.sample)*len(s.headings) < mostCells {
		cells, err := lines.Row()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		row := make([][]byte, len(cells))
		for i := range cells {
			row[i] = slices.Clone(cells[i])
		}
		s.sample = append(s.sample, row)
	}
	return nil
}

// sampleWarmUp takes a longer sample if a column beside an outcome is still empty.
func (s *sheet) sampleWarmUp() error {
	empty := func(h heading) bool { return h.text != "" && len(s.cells(h)) == 0 }
	if s.pivot != nil || s.exported || len(s.where(func(h heading) bool { return h.has(results | loss | yield | risks) })) == 0 {
		return nil
	}
	if len(s.sample)*len(s.headings) >= mostCells || !slices.ContainsFunc(s.headings, empty) {
		return nil
	}
	return s.sampleMore()
}

// namesFigure reports whether a cell is plainly the name of a figure, or one that the user has stated.
func (s *sheet) namesFigure(text []byte) bool {
	h := parseHeading(string(text), 0)
	stated := func(st statement) bool { return st.has(results|loss|risks) && st.names(h.text) }
	outcome := h.has(pnl|yield) && h.unrecognized == 0 && !tickerShape.Match(text)
	return outcome || (h.has(risks) && !h.symbolic) || slices.ContainsFunc(s.statements(), stated)
}

// findPivot looks for a column of figures' names beside the only column of values that no heading explains.
func (s *sheet) findPivot() error {
	const mostNames, widest = 64, 30
	if len(s.headings) > widest || len(s.sample) == 0 || len(s.with(units)) > 0 {
		return nil
	}
	values := s.where(func(h heading) bool {
		return h.has(amount) && h.role() == 0 && !h.has(money|position|date) && s.numeric(h)
	})
	names := s.where(func(h heading) bool {
		cells := s.cells(h)
		return !h.has(name|symbol|date) && !s.numeric(h) && slices.ContainsFunc(cells[:min(len(cells), mostNames)], s.namesFigure)
	})
	if len(values) != 1 || len(names) == 0 || slices.ContainsFunc(s.withRole(risks), s.numeric) {
		return nil
	}
	if err := s.sampleMore(); err != nil {
		return err
	}
	p := &pivot{names: names[0], values: values[0], columns: map[string]int{}, width: len(s.headings)}
	var added []heading
	for _, text := range s.cells(p.names) {
		if _, known := p.columns[string(text)]; !known {
			p.columns[string(text)] = p.width + len(added)
			h := parseHeading(string(text), p.width+len(added))
			h.sense |= p.values.sense & (thousands | millions | billions)
			added = append(added, h)
		}
	}
	isFigure := func(h heading) bool { return h.role() != 0 && (!h.has(actual) || h.has(pnl)) }
	if len(added) > mostNames || (!slices.ContainsFunc(added, isFigure) && len(s.statements()) == 0) {
		return nil
	}
	s.pivot = p
	s.headings = append(s.headings, added...)
	s.headings[p.values.column].sense = other | overruled
	s.headings[p.names.column].sense = other | overruled
	p.names = s.headings[p.names.column]
	for i, row := range s.sample {
		s.sample[i], _ = p.widen(row)
	}
	s.assume("a figure for each name in %q, from %q", p.names.text, p.values.text)
	return nil
}

// widen returns a row with its value under its name, and reports whether the name is known.
func (p *pivot) widen(row [][]byte) (wide [][]byte, known bool) {
	wide = make([][]byte, p.width+len(p.columns))
	copy(wide[:p.width], row)
	column, known := p.columns[string(wide[p.names.column])]
	if known {
		wide[column] = wide[p.values.column]
	}
	return wide, known
}

// byModel parts an account's rows by a column of models, if some day has two. Otherwise one model has followed another.
func (b *body) byModel(models *labels, accountRows []int32) (names []string, parts [][]int32) {
	several := false
	for dayRows := range b.byTime(accountRows) {
		several = several || slices.ContainsFunc(dayRows, func(row int32) bool { return models.at(row) != models.at(dayRows[0]) })
	}
	if !several {
		return []string{""}, [][]int32{accountRows}
	}
	for _, row := range accountRows {
		if name := models.at(row); name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for _, name := range names {
		// A row with no model, such as that of the P&L, is every model's.
		others := func(row int32) bool { return models.at(row) != name && models.at(row) != "" }
		parts = append(parts, slices.DeleteFunc(slices.Clone(accountRows), others))
	}
	return names, parts
}
