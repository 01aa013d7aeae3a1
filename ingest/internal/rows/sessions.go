package rows

import (
	"errors"
	"io"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// NoRef is the Ref of an opening price, whose row is counted by its close.
const NoRef = -1

// Sessions fits open-high-low-close rows, which come oldest first, to the hours of their markets.
// A row that opens a session is preceded by its opening price.
type Sessions struct {
	Reader
	// Length is that of a row's bar. Shifted says that a row's time is its start
	// plus Length, which overshoots a close that cut the bar short.
	Length  time.Duration
	Shifted bool
	Grids   func(symbol string) []*bars.Grid

	ahead Row
	err   error
	queue []bars.Quote
	given int
}

func (s *Sessions) Read(into *Row) error {
	if s.given == len(s.queue) {
		s.fill()
		if len(s.queue) == 0 {
			return s.err
		}
	}
	q := s.queue[s.given]
	s.given++
	into.Time = q.Time
	into.Quotes = append(into.Quotes[:0], q)
	return nil
}

// fill takes all the rows of one time, since every symbol must open before any closes.
func (s *Sessions) fill() {
	const most = 1000
	s.queue = s.queue[:0]
	s.given = 0
	if s.err == nil && len(s.ahead.Quotes) == 0 {
		s.err = s.Reader.Read(&s.ahead)
	}
	at := s.ahead.Time
	for s.err == nil && s.ahead.Time.Equal(at) && len(s.queue) < most {
		s.place(s.ahead.Quotes[0], s.ahead.Open)
		s.err = s.Reader.Read(&s.ahead)
	}
	if s.err != nil && !errors.Is(s.err, io.EOF) {
		s.queue = s.queue[:0]
	}
	slices.SortStableFunc(s.queue, func(a, b bars.Quote) int { return a.Time.Compare(b.Time) })
}

// place queues a bar's close, after its opening price if the bar opens a session.
func (s *Sessions) place(q bars.Quote, open [2]float64) {
	grids := s.Grids(q.Symbol)
	start := q.Time.Add(-s.Length)
	opens := func(g *bars.Grid) bool {
		_, _, ok := g.Opening(start)
		return ok
	}
	if open != [2]float64{} && slices.ContainsFunc(grids, opens) {
		s.queue = append(s.queue, bars.Quote{Symbol: q.Symbol, Time: start, Bid: open[0], Ask: open[1], Ref: NoRef})
	}
	goesOn := func(g *bars.Grid) bool { return g.IsOpen(q.Time.Add(-1)) }
	if s.Shifted && len(grids) > 0 && !slices.ContainsFunc(grids, goesOn) {
		if end, _ := grids[0].NextBar(start); end.Before(q.Time) && !grids[0].IsOpen(end.Add(1)) {
			q.Time = end
		}
	}
	s.queue = append(s.queue, q)
}
