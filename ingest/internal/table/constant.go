package table

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// constantLabels returns the columns with one label on all the first rows, in a table that seems to have
// no column of symbols. If the file is sorted by symbol, one of them may be that column.
func (s *sheet) constantLabels() []int {
	if s.symbol >= 0 || s.given.symbol != nil || s.time < 0 {
		return nil
	}
	labels := s.where(func(c *column) bool { return !c.empty() && (!c.numeric || (c.whole && !s.wide)) })
	return slices.DeleteFunc(labels, func(i int) bool {
		c := &s.columns[i]
		possible := c.role == roleUnknown || c.role == roleName || (c.role == roleOther && s.headedID(i))
		differs := func(label []byte) bool { return !bytes.Equal(label, c.first[0]) }
		return !possible || i == s.series[0].bid || slices.ContainsFunc(s.values(i, len(s.rows)), differs)
	})
}

// run is the rows read so far: their last label in each constant column, their first and last times.
type run struct {
	labels      []string
	first, last int64
	// price is the last row's.
	price float64
}

// checkRun refuses a row on which a constant column changes, and the times start again or the price
// leaps. A future that rolls changes its label too, but goes on.
func (r *reader) checkRun(cells [][]byte) error {
	const slip = 3600 // as far as a late tick or a change of the clocks goes back
	const jump = 1.25 // a ratio of prices
	if len(r.constant) == 0 {
		return nil
	}
	now := r.written.Wall
	if r.descending {
		now = -now
	}
	if r.run.labels == nil {
		r.run = run{labels: make([]string, len(r.constant)), first: now, last: now}
	}
	restarts := r.run.last-now > min(slip, (r.run.last-r.run.first)/2)
	price, _ := r.style.Parse(source.Cell(cells, r.series[0].bid))
	jumps := price > 0 && r.run.price > 0 && max(price/r.run.price, r.run.price/price) > jump
	for j, i := range r.constant {
		label := source.Cell(cells, i)
		if len(label) == 0 || string(label) == r.run.labels[j] {
			continue
		}
		if restarts || jumps {
			evidence := "the price leaps"
			if restarts {
				evidence = "the times start again"
			}
			return fmt.Errorf("on line %d column %d turns from %.40q to %.40q and %s, "+
				"so it may name the symbols; if so, give --symbol-column %[2]d",
				r.Number(), i+1, r.run.labels[j], label, evidence)
		}
		r.run.labels[j] = string(label)
	}
	r.run.last = now
	r.run.price = price
	return nil
}
