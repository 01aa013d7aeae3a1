package source

import (
	"bytes"
	"encoding/csv"
	"slices"
)

// Delimiters are the separators that a table may have other than spaces, likeliest first.
const Delimiters = "\t;,|"

// Records returns the cells of each line.
func Records(lines [][]byte, delimiter byte) [][][]byte {
	records := make([][][]byte, len(lines))
	splitter := Splitter{Delimiter: delimiter}
	for i, line := range lines {
		records[i] = slices.Clone(splitter.Split(line))
	}
	return records
}

// Cell returns a row's cell in a column, or nil if it has no such column.
func Cell(cells [][]byte, column int) []byte {
	if uint(column) < uint(len(cells)) {
		return cells[column]
	}
	return nil
}

// Splitter cuts lines into cells. Lines with no quotes and only ASCII, which are
// nearly all, skip encoding/csv and its copying.
type Splitter struct {
	// Delimiter is a space for any run of white space.
	Delimiter byte
	cells     [][]byte
	line      bytes.Reader
	quoted    *csv.Reader
}

// Split returns trimmed cells that are valid until the next call. It leaves out
// empty cells at the end.
func (s *Splitter) Split(line []byte) [][]byte {
	s.cells = s.cells[:0]
	var seen byte // has its top bit set if any byte is not ASCII
	from := 0
	plain := s.Delimiter != ' '
	for i, c := range line {
		switch c {
		case s.Delimiter:
			s.cells = append(s.cells, trim(line[from:i]))
			from = i + 1
		case '"':
			plain = false
		}
		seen |= c
	}
	s.cells = append(s.cells, trim(line[from:]))
	if !plain || seen >= 0x80 {
		s.splitCSV(ToUTF8(line))
	}
	for n := len(s.cells); n > 0 && len(s.cells[n-1]) == 0; n-- {
		s.cells = s.cells[:n-1]
	}
	return s.cells
}

func trim(cell []byte) []byte {
	if len(cell) > 0 && cell[0] > ' ' && cell[len(cell)-1] > ' ' {
		return cell
	}
	return bytes.TrimSpace(cell)
}

func (s *Splitter) splitCSV(line []byte) {
	if s.Delimiter == ' ' {
		line = bytes.Join(bytes.Fields(line), []byte(" "))
	}
	s.line.Reset(line)
	if s.quoted == nil {
		s.quoted = csv.NewReader(&s.line)
		s.quoted.Comma = rune(s.Delimiter)
		s.quoted.FieldsPerRecord = -1
		s.quoted.LazyQuotes = true
		s.quoted.TrimLeadingSpace = s.Delimiter != '\t'
	}
	s.cells = s.cells[:0]
	records, _ := s.quoted.ReadAll() // lazy quotes leave no error to report
	for _, record := range records {
		for _, cell := range record {
			s.cells = append(s.cells, bytes.TrimSpace([]byte(cell)))
		}
	}
}
