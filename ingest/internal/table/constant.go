package table

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// constantLabels returns the columns with one label on all the first rows, in a table that seems to have
// no column of symbols. If the file is sorted by symbol, one of them may be that column.
func (s *sample) constantLabels() []int {
	if s.symbol >= 0 || s.given.symbol != nil || s.time < 0 {
		return nil
	}
	labels := s.where(func(c *column) bool { return !c.empty() && (!c.numeric || (c.whole && !s.wide)) })
	return slices.DeleteFunc(labels, func(i int) bool {
		c := &s.columns[i]
		possible := c.role == roleUnknown || c.role == roleName || (c.role == roleOther && s.hasIDHeading(i))
		differs := func(label []byte) bool { return !bytes.Equal(label, c.first[0]) }
		return !possible || i >= s.grid.Width || i == s.series[0].bid || slices.ContainsFunc(s.values(i, len(s.rows)), differs)
	})
}

// rowHistory is what checkSymbolChange keeps of the rows so far: the last label in each
// constant column, and the first and last times.
type rowHistory struct {
	labels      []string
	first, last int64
	// price is the last row's.
	price float64
}

// checkSymbolChange refuses a row on which a constant column changes, and the times start again or the price
// jumps. A future that rolls changes its label too, but its times and prices continue.
func (r *reader) checkSymbolChange(cells [][]byte) error {
	const maxStepBack = 3600 // as far as a late tick or a change of the clocks goes back
	const jump = 1.25        // a ratio of prices
	if len(r.constant) == 0 {
		return nil
	}
	now := r.written.Wall
	if r.descending {
		now = -now
	}
	if r.history.labels == nil {
		r.history = rowHistory{labels: make([]string, len(r.constant)), first: now, last: now}
	}
	restarts := r.history.last-now > min(maxStepBack, (r.history.last-r.history.first)/2)
	price, _ := r.style.Parse(source.Cell(cells, r.series[0].bid))
	jumps := price > 0 && r.history.price > 0 && max(price/r.history.price, r.history.price/price) > jump
	for j, i := range r.constant {
		label := source.Cell(cells, i)
		if len(label) == 0 || string(label) == r.history.labels[j] {
			continue
		}
		if restarts || jumps {
			evidence := "the price leaps"
			if restarts {
				evidence = "the times start again"
			}
			return fmt.Errorf("on line %d column %d turns from %.40q to %.40q and %s, "+
				"so it may name the symbols; if so, give --symbol-column %[2]d",
				r.Number(), i+1, r.history.labels[j], label, evidence)
		}
		r.history.labels[j] = string(label)
	}
	r.history.last = now
	r.history.price = price
	return nil
}
