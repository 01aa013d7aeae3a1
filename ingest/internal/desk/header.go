package desk

import (
	"bytes"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// findHeader tries each delimiter, and takes the line with the best score as the header. Of equal
// scores the last wins. It returns nil if no line could be a header.
func findHeader(head [][]byte) (best *sheet) {
	most := 0
	head = source.JoinRecords(head)
	for _, delimiter := range []byte(source.Delimiters + " ") {
		if delimiter == ' ' && best != nil {
			break
		}
		records := source.Records(head[:min(len(head), source.MostTitleLines+5)], delimiter)
		for i, cells := range records[:min(len(records), source.MostTitleLines)] {
			if len(cells) < 2 || slices.ContainsFunc(cells, holdsStamp) {
				continue
			}
			s := &sheet{delimiter: delimiter, skip: i + 1}
			if score := s.takeHeader(cells, records[i+1:]); score > 0 && score >= most {
				best = s
				most = score
			}
		}
	}
	if best == nil {
		return nil
	}
	for i, cells := range source.Records(head, best.delimiter) {
		if i < best.skip-1 {
			best.title += string(source.ToUTF8(head[i])) + "\n"
		} else if i >= best.skip && len(cells) > 0 {
			best.sample = append(best.sample, cells)
		}
	}
	return best
}

// holdsStamp also finds a date in a row that was cut at the wrong delimiter.
func holdsStamp(cell []byte) bool {
	isDelimiter := func(r rune) bool { return strings.ContainsRune(source.Delimiters, r) }
	return scan.IsStamp(cell) || slices.ContainsFunc(bytes.FieldsFunc(cell, isDelimiter), scan.IsStamp)
}

// takeHeader parses cells as the sheet's headings, and scores them as the header of the records below.
func (s *sheet) takeHeader(cells [][]byte, below [][][]byte) (score int) {
	below = slices.DeleteFunc(slices.Clone(below), func(row [][]byte) bool { return len(row) == 0 })
	near := below[:min(len(below), 3)]
	numeric := func(row [][]byte) bool { return len(row) > 1 && slices.ContainsFunc(row, isNumber) }
	startsWithNumber := slices.ContainsFunc(cells[:2], isNumber) && !parsesAs(cells[0], date)
	noTableBelow := len(near) > 0 && !slices.ContainsFunc(near, numeric) && len(near[0]) < 2
	if startsWithNumber || noTableBelow {
		return 0
	}
	var found sense
	for i, cell := range cells {
		h := parseHeading(string(cell), i)
		s.headings = append(s.headings, h)
		if !h.has(unknown) && h.sense&^found != 0 {
			score += 2
			found |= h.sense
		}
	}
	if slices.ContainsFunc(near, func(row [][]byte) bool { return len(row) == len(cells) && numeric(row) }) {
		score += 5
	}
	return score
}

func parsesAs(cell []byte, some sense) bool { return parseHeading(string(cell), 0).has(some) }
