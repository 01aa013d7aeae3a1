package rows

import (
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// longestStray is the most rows in a row that can be taken for strays.
const longestStray = 500

// Strays drops a run of rows whose stamps leap ahead, if a longer run then goes on from before the leap.
// If kept, such rows would confirm each other's wrong times, and make the rest of the file late.
type Strays struct {
	Reader
	// Leap is the least step ahead that is looked into.
	Leap time.Duration
	// Drop is told of each quote that is left out.
	Drop func(ref int64)

	reached time.Time
	// ahead holds the rows that were read to judge a leap, and end what came after them.
	ahead []Row
	end   error
}

// Read fills in the next row that is no stray.
func (s *Strays) Read(into *Row) error {
	for {
		if err := s.next(into); err != nil || len(into.Quotes) == 0 {
			return err
		}
		if !into.Time.After(s.reached) {
			return nil
		}
		if into.Time.Unix()-s.reached.Unix() > int64(s.Leap/time.Second) {
			*into = into.clone()
			if followers := s.followers(into.Time); followers > 0 {
				s.leaveOut(into, followers)
				continue
			}
		}
		s.reached = into.Time
		return nil
	}
}

func (s *Strays) next(into *Row) error {
	if len(s.ahead) > 0 {
		*into = s.ahead[0]
		s.ahead[0] = Row{} // a wide table's rows are large
		s.ahead = s.ahead[1:]
		return nil
	}
	if s.end != nil {
		return s.end
	}
	return s.Reader.Read(into)
}

// peek returns the time of a row to come.
func (s *Strays) peek(i int) (t time.Time, ok bool) {
	for len(s.ahead) <= i && s.end == nil {
		var row Row
		s.end = s.Reader.Read(&row)
		switch {
		case s.end != nil:
		case row.Run == nil:
			s.ahead = append(s.ahead, row.clone())
		default: // strays are counted in lines
			for _, q := range row.Quotes {
				s.ahead = append(s.ahead, Row{Time: q.Time, Quotes: []bars.Quote{q}})
			}
		}
	}
	if i >= len(s.ahead) {
		return t, false
	}
	return s.ahead[i].Time, true
}

// followers returns how many further rows belong to a run of strays that begins at leapt, or 0.
// A single stray is left to package bars, which screens each quote's time.
func (s *Strays) followers(leapt time.Time) int {
	// A row has come back if it is nearer to where the file was than to the leap.
	back := func(t time.Time) bool {
		if s.reached.IsZero() {
			return leapt.Sub(t) > s.Leap
		}
		return t.Sub(s.reached).Abs() < leapt.Sub(t)
	}
	run := 0
	for {
		t, ok := s.peek(run)
		if !ok {
			return 0
		}
		if back(t) {
			break
		}
		run++
		if run == longestStray {
			return 0
		}
	}
	for i := run; i < 2*(run+1); i++ {
		if t, ok := s.peek(i); !ok || !back(t) || (s.ahead[i].External != nil && i == run) {
			return 0
		}
	}
	return run
}

func (s *Strays) leaveOut(first *Row, followers int) {
	var kept []Row
	for _, row := range append([]Row{*first}, s.ahead[:followers]...) {
		for _, q := range row.Quotes {
			s.Drop(q.Ref)
		}
		if row.External != nil {
			kept = append(kept, row)
		}
	}
	s.ahead = append(kept, s.ahead[followers:]...)
}
