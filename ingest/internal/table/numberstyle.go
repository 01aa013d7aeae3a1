package table

import (
	"cmp"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// numberStyle is how a table writes its prices.
type numberStyle struct {
	mark cell.Form
	// fractions says that 2% is 0.02, and not 2.
	fractions bool
}

// Parse reads a price. It lets NaN and infinities through, for the checks of quotes to name.
func (s numberStyle) Parse(text []byte) (float64, bool) {
	if s.mark == cell.DecimalPoint {
		if value, ok := scan.Number(text); ok {
			return value, true
		}
	}
	n := cell.ParseNumber(text)
	if n.Form <= cell.Unreadable {
		return 0, false
	}
	if n.Percent && s.fractions {
		return n.Under(s.mark) / 100, true
	}
	return n.Under(s.mark), true
}

// likelyMark returns the decimal mark of prices that all read as 1.234 or 1,234 does. It is the mark
// that they have, unless that also parts the file's cells.
func (s *sample) likelyMark(counts cell.Counts) cell.Form {
	partedByCommas := s.grid.Delimiter == ',' && s.source.Origin == ""
	onlyCommas := counts[cell.PointOrGroup] == 0 && (counts[cell.Whole] == 0 || s.grid.Delimiter == ';')
	if counts[cell.CommaOrGroup] > 0 && onlyCommas && !partedByCommas {
		return cell.DecimalComma
	}
	return cell.DecimalPoint
}

// countForms counts the forms of the first cells in some columns.
func (s *sample) countForms(columns []int) (counts cell.Counts) {
	for _, i := range columns {
		for _, text := range s.values(i, max(24, 20_000/len(columns))) {
			counts[cell.ParseNumber(text).Form]++
		}
	}
	return counts
}

// chooseNumberStyle decides what points and commas mean: by the prices, the user, or else the other columns.
func (s *sample) chooseNumberStyle() {
	var prices []int
	for _, one := range s.series {
		prices = append(prices, one.bid, one.ask)
	}
	counts := s.countForms(slices.Compact(prices))
	s.style = numberStyle{mark: cmp.Or(counts.Shown(), s.Decimal), fractions: s.Returns}
	if s.style.mark == 0 && s.symbol < 0 && len(s.series) == 1 {
		s.style.mark = s.markAtAThousand()
	}
	if s.style.mark != 0 {
		return
	}
	if counts[cell.CommaOrGroup] > 0 {
		s.style.mark = s.countForms(s.where(func(c *column) bool { return c.numeric })).Shown()
	}
	if s.style.mark != 0 {
		return
	}
	s.style.mark = s.likelyMark(counts)
	// Where commas part the cells, a point is beyond doubt.
	if counts[cell.CommaOrGroup] > 0 || (counts[cell.PointOrGroup] > 0 && s.grid.Delimiter != ',') {
		s.Assumed = append(s.Assumed, cell.Guessed(s.style.mark))
	}
}

// markAtAThousand returns the decimal mark of a series that goes between 995 and 1,005, however
// far down the file, or 0 if it does not.
func (s *sample) markAtAThousand() cell.Form {
	rows := s.allRows
	if s.source.Pipe && s.grid.Delimiter == ',' {
		rows = slices.Values(s.rows) // reading on would copy the whole pipe to disk, which so slight a doubt is not worth
	}
	var last cell.Number
	for cells := range rows {
		n := cell.ParseNumber(source.Cell(cells, s.series[0].bid))
		if n.Form <= cell.Unreadable {
			continue
		}
		if n.Value < 100 || n.Value >= 10_000 || (n.Form == cell.Whole) != (n.Value < 1000) || n.Form == cell.DecimalPoint {
			break
		}
		// A stray 110 among prices of 1.083 is no crossing of a thousand.
		if low, high := min(last.Value, n.Value), max(last.Value, n.Value); low < 1000 && high >= 1000 && high < 2*low {
			if max(last.Form, n.Form) == cell.PointOrGroup {
				return cell.DecimalComma
			}
			return cell.DecimalPoint
		}
		last = n
	}
	return 0
}
