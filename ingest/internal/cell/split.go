package cell

import (
	"bytes"
	"encoding/csv"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// splitAll returns the cells of each line.
func splitAll(lines [][]byte, delimiter byte) [][][]byte {
	records := make([][][]byte, len(lines))
	s := splitter{delimiter: delimiter}
	for i, line := range lines {
		records[i] = slices.Clone(s.split(line))
	}
	return records
}

// splitter cuts lines into cells. Lines with no quotes and only ASCII, which are
// nearly all, skip encoding/csv and its copying.
type splitter struct {
	// delimiter is a space for any run of white space.
	delimiter byte
	cells     [][]byte
	line      bytes.Reader
	quoted    *csv.Reader
}

// split returns trimmed cells that are valid until the next call. It leaves out
// empty cells at the end.
func (s *splitter) split(line []byte) [][]byte {
	s.cells = s.cells[:0]
	var seen byte // has its top bit set if any byte is not ASCII
	from := 0
	plain := s.delimiter != ' '
	for i, c := range line {
		switch c {
		case s.delimiter:
			s.cells = append(s.cells, trim(line[from:i]))
			from = i + 1
		case '"':
			plain = false
		}
		seen |= c
	}
	s.cells = append(s.cells, trim(line[from:]))
	if !plain || seen >= 0x80 {
		s.splitCSV(source.ToUTF8(line))
	}
	return trimmed(s.cells)
}

func trim(cell []byte) []byte {
	if len(cell) > 0 && cell[0] > ' ' && cell[len(cell)-1] > ' ' {
		return cell
	}
	return bytes.TrimSpace(cell)
}

func (s *splitter) splitCSV(line []byte) {
	if s.delimiter == ' ' {
		line = bytes.Join(bytes.Fields(line), []byte(" "))
	}
	s.line.Reset(line)
	if s.quoted == nil {
		s.quoted = csv.NewReader(&s.line)
		s.quoted.Comma = rune(s.delimiter)
		s.quoted.FieldsPerRecord = -1
		s.quoted.LazyQuotes = true
		s.quoted.TrimLeadingSpace = s.delimiter != '\t'
	}
	s.cells = s.cells[:0]
	records, _ := s.quoted.ReadAll() // lazy quotes leave no error to report
	for _, record := range records {
		for _, cell := range record {
			s.cells = append(s.cells, bytes.TrimSpace([]byte(cell)))
		}
	}
}
