package rows

import (
	"errors"
	"io"
	"math"
	"slices"
	"time"
)

// Survey is what a file's first rows show.
type Survey struct {
	// Begins is a time at or before the first row's.
	Begins time.Time
	// Descending says that the newest row comes first, and Dated that no row has
	// a time of day.
	Descending, Dated bool
	// Timeless says that every row is a message with no time.
	Timeless bool
	// Symbols are those that lead a row.
	Symbols []string
	// Sizes holds the size of each symbol's first price other than zero.
	Sizes map[string]float64
	// steps are the times between a symbol's rows, in rising order.
	steps []time.Duration
}

// TakeSurvey reads up to the given number of rows.
func TakeSurvey(r Reader, most int) (s Survey, err error) {
	var line Row
	s.Sizes = map[string]float64{}
	last := map[string]time.Time{}
	var rows, backward, dated, timeless int
	for ; rows < most; rows++ {
		if err := r.Read(&line); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return s, err
		}
		if rows == 0 || line.Time.Before(s.Begins) {
			s.Begins = line.Time
		}
		if line.External != nil {
			s.Begins = time.Time{} // its place depends on the driver
			if line.External.Time.IsZero() {
				timeless++
			}
			continue
		}
		for _, q := range line.Quotes {
			if s.Sizes[q.Symbol] == 0 {
				s.Sizes[q.Symbol] = math.Abs(q.Bid)
			}
		}
		q := line.Quotes[0]
		before, known := last[q.Symbol]
		if !known {
			s.Symbols = append(s.Symbols, q.Symbol)
		} else if !before.Equal(q.Time) {
			s.steps = append(s.steps, q.Time.Sub(before).Abs())
			if q.Time.Before(before) {
				backward++
			}
		}
		last[q.Symbol] = q.Time
		if q.Dated {
			dated++
		}
	}
	s.Dated = rows > 0 && dated+timeless == rows
	s.Timeless = rows > 0 && timeless == rows
	s.Descending = 2*backward > len(s.steps)
	if s.Descending {
		s.Begins = time.Time{}
	}
	slices.Sort(s.steps)
	return s, nil
}

// Step returns the rows' regular spacing, or 0 if they have none. Rows that are
// known to be bars need not show it as clearly.
func (s *Survey) Step(ohlc bool) time.Duration {
	if len(s.steps) == 0 {
		return 0
	}
	// A low quantile, since one odd stamp must not set the length.
	step := s.steps[len(s.steps)/10]
	equal := len(slices.DeleteFunc(slices.Clone(s.steps), func(other time.Duration) bool { return other != step }))
	if step%time.Second == 0 && (ohlc || (equal >= 3 && 2*equal > len(s.steps))) {
		return step
	}
	return 0
}
