package table

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// column is what is known of a column from its heading and its first values.
type column struct {
	meaning
	// owner is the symbol that a second header row puts over the column.
	owner string
	// first holds the first few cells that have a value.
	first [][]byte
	// numeric says that the cells are mostly numbers, and whole that those numbers have only digits.
	numeric, whole bool
}

func (c *column) empty() bool { return len(c.first) == 0 }

// values returns up to the given number of a column's cells that hold something.
func (s *sample) values(i, limit int) (cells [][]byte) {
	for _, row := range s.rows {
		if text := source.Cell(row, i); !scan.NoValue(text) {
			cells = append(cells, text)
			if len(cells) == limit {
				break
			}
		}
	}
	return cells
}

func digitsOnly(cell []byte) bool { return len(bytes.TrimLeft(cell, "0123456789")) == 0 }

// classify fills in s.columns from the header and the rows.
func (s *sample) classify() {
	const enough = 24
	s.columns = make([]column, len(s.header))
	for i, heading := range s.header {
		c := column{meaning: meaningOf(heading), first: s.values(i, enough)}
		numbers := slices.DeleteFunc(slices.Clone(c.first), func(text []byte) bool { return !cell.IsNumber(text) })
		c.whole = !slices.ContainsFunc(numbers, func(cell []byte) bool { return !digitsOnly(cell) })
		// Whole numbers among much text are codes, as 7203 is among tickers.
		c.numeric = !c.empty() && 2*len(numbers) >= len(c.first) && (!c.whole || 4*len(numbers) >= 3*len(c.first))
		c.whole = c.whole && c.numeric
		switch {
		case i < min(s.grid.Width, len(s.grid.Owners)):
			c.owner = s.grid.Owners[i]
		case i < s.grid.Width || c.role.isTime() || c.empty():
		case string(c.first[0]) == s.source.Symbol():
			c = column{meaning: meaning{role: roleSymbol, rank: lastRank}, first: c.first}
		default: // a directory such as asset=fx names no symbol
			c = column{meaning: meaning{role: roleOther}, first: c.first}
		}
		s.columns[i] = c
	}
	s.markSymbols()
	s.markFactors()
}

// markSymbols takes the roles from watched symbols, if those head most of the columns. One of them
// must have no role to begin with, since O, H, L, C and V are all tickers too.
func (s *sample) markSymbols() {
	if s.Watched == nil {
		return
	}
	var symbols []int
	for i, c := range s.columns {
		holdsTimes := c.role.isTime() && c.whole && i == 0
		if s.Watched(s.header[i]) && (c.numeric || c.empty()) && c.owner == "" && !holdsTimes {
			symbols = append(symbols, i)
		}
	}
	onlyASymbol := func(i int) bool { return s.columns[i].role == roleUnknown }
	if 2*len(symbols) <= len(s.columns)-1 || !slices.ContainsFunc(symbols, onlyASymbol) {
		return
	}
	for _, i := range symbols {
		s.columns[i].meaning = meaning{}
	}
}

// markFactors takes the roles from Value and Size among other series, as in a table of factors or of styles.
func (s *sample) markFactors() {
	if len(s.rivalsOfValue()) < 2 {
		return
	}
	for i, c := range s.columns {
		if key := headerKey(s.header[i]); key == "value" || (key == "size" && !c.whole) {
			s.columns[i].meaning = meaning{}
		}
	}
}

// rivalsOfValue returns the columns that look as much like prices as the one headed Value does,
// in a table with no other heading of prices and no labels.
func (s *sample) rivalsOfValue() (rivals []int) {
	if !slices.ContainsFunc(s.header, func(heading string) bool { return strings.EqualFold(heading, "value") }) {
		return nil
	}
	signed := func(text []byte) bool { return cell.ParseNumber(text).Value < 0 }
	for i, c := range s.columns {
		isLabel := !c.numeric && !c.empty() && !c.role.isTime() && !scan.IsStamp(c.first[0])
		if isLabel || (c.role.isPrice() && !strings.EqualFold(s.header[i], "value")) {
			return nil
		}
		if c.role == roleUnknown && c.numeric && !c.whole && (s.Returns || !slices.ContainsFunc(c.first, signed)) {
			rivals = append(rivals, i)
		}
	}
	return rivals
}

// wholeAsTime is like whole, but allows a time of day that was saved as 930.0.
func (c *column) wholeAsTime() bool {
	notWhole := func(cell []byte) bool { return !digitsOnly(scan.Unformatted(cell)) }
	return c.whole || (c.numeric && !slices.ContainsFunc(c.first, notWhole))
}

// isRowCounter reports whether a column numbers its rows.
func (c *column) isRowCounter() bool {
	for i := 1; i < len(c.first) && c.whole; i++ {
		before, _ := scan.Number(c.first[i-1])
		if now, _ := scan.Number(c.first[i]); now != before+1 {
			return false
		}
	}
	return c.whole && len(c.first) > 1
}

// where returns the columns that pass a test, leaving out the date and time columns.
func (s *sample) where(test func(*column) bool) (found []int) {
	for i := range s.columns {
		if i != s.time && i != s.date && test(&s.columns[i]) {
			found = append(found, i)
		}
	}
	return found
}

// numbers returns a column's value on each row, or NaN.
func (s *sample) numbers(i int) []float64 {
	numbers := make([]cell.Number, len(s.rows))
	var counts cell.Counts
	for j, row := range s.rows {
		numbers[j] = cell.ParseNumber(source.Cell(row, i))
		counts[numbers[j].Form]++
	}
	mark := cmp.Or(counts.Shown(), s.Decimal, s.likelyMark(counts))
	values := make([]float64, len(numbers))
	for j, n := range numbers {
		values[j] = n.Under(mark)
	}
	return values
}

func (s *sample) hasIDHeading(i int) bool { return strings.HasSuffix(headerKey(s.header[i]), "id") }

// label is a column's heading, or else its number.
func (s *sample) label(i int) string { return cmp.Or(s.header[i], fmt.Sprint(i+1)) }
