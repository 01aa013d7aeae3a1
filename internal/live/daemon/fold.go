package daemon

import (
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/ingest/stream"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/monitor"
)

// fold takes one message through the monitors, and returns once its records are
// stored.
func (s *shift) fold(m *stream.Message) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.broken == nil && m.Sequence > s.position+1 {
		s.broken = s.skipTo(m.Sequence - 1)
	}
	if s.broken != nil {
		return s.broken
	}
	s.message = m
	s.tally.begin(s.identity, m.Sequence)
	if handled := s.foldOwn(m.Subject); !handled {
		s.decoder.Decode(m.Data, s.onQuote)
	}
	for _, g := range s.waiting {
		g.flush()
	}
	s.waiting = s.waiting[:0]
	s.position = m.Sequence
	s.pending = m.Pending
	s.bytes += int64(len(m.Data) + len(m.Subject) + overhead)
	if s.outdated > 0 && s.broken == nil {
		return s.reconfigure()
	}
	return s.broken
}

// overhead is about how many bytes a stream adds to each message.
const overhead = 100

// skipTo passes over input that the stream no longer holds.
func (s *shift) skipTo(sequence int64) error {
	for _, g := range s.groups {
		if g != nil && g.position() < sequence {
			if err := g.lose(max(sequence, g.published()), agedOut); err != nil {
				return err
			}
		}
	}
	return nil
}

// quote gives a decoded quote to each group that has its symbol. A reason says why the
// decoder rejected the quote.
func (s *shift) quote(q *bars.Quote, reason bars.Reason) {
	if reason == ingest.Ignored {
		return
	}
	s.tally.quote()
	if reason != "" {
		s.tally.drop(reason)
		s.stray(reason)
		return
	}
	var targets []route.Target
	if q.Symbol != "" {
		targets = s.table.Symbol(q.Symbol)
	} else {
		targets = s.table.Subject(s.message.Subject)
		if targets == nil {
			q.Symbol = s.message.Subject
		}
	}
	if targets == nil {
		s.tally.unknown(q.Symbol)
		s.stray(bars.UnknownSymbol)
	}
	if q.Time.IsZero() {
		q.Time = s.message.Arrival
	}
	for _, t := range targets {
		if g := s.groups[t.Group]; g.takes(s.message) {
			s.tally.place(t.Group, q)
			if s.message.History {
				g.PastQuote(t.Symbol, q, s.message.Arrival)
			} else {
				g.Quote(t.Symbol, q, s.message.Arrival)
			}
			q.Ref = uncounted
		}
	}
}

// stray tells every group that input has arrived which no group can use.
func (s *shift) stray(reason bars.Reason) {
	for _, g := range s.groups {
		if g.takes(s.message) {
			g.Stray(reason, s.message.Arrival)
		}
	}
}

// uncounted is the Ref of a quote that another group will count if it is dropped.
const uncounted = -1

// foldOwn takes a clock mark or external input, and reports whether the
// subject is that of either.
func (s *shift) foldOwn(subject string) bool {
	if name, ok := strings.CutPrefix(subject, s.marks); ok {
		if subject == s.layout.Lost() {
			s.foldHole()
		} else if g, _ := s.named(name); g.takes(s.message) {
			g.takeMark(s.message)
		}
		return true
	}
	address, ok := strings.CutPrefix(subject, s.submissions)
	if ok {
		if err := s.submit(address); err != nil {
			s.tally.refuse(s.message.Subject, err)
		}
	}
	return ok
}

// foldHole tells every group that the broker could not store input for a time.
func (s *shift) foldHole() {
	for _, g := range s.groups {
		if g.takes(s.message) {
			g.log.Warn().Msg("there is a gap in the input: the broker could not store it")
			g.Gap(time.Time{})
		}
	}
}

// named returns a configured group, which is nil if another daemon has it.
func (s *shift) named(name string) (g *group, configured bool) {
	if i := route.Named(s.Config.Groups, name); i >= 0 {
		return s.groups[i], true
	}
	return nil, false
}

// submit delivers external input, such as a forecast or a desk's figures. The address is
// the end of its subject.
func (s *shift) submit(address string) error {
	e, err := route.Parse(address, s.message.Data)
	name, _, _ := strings.Cut(address, ".")
	// A portfolio's address may look like that of a group which it is not in.
	if g, configured := s.named(name); configured && !g.takes(s.message) && e.Type != "portfolio" {
		return nil // its faults are for the group's own daemon to count
	}
	if err != nil {
		return err
	}
	return route.Deliver(s.Config.Groups, &e, s.message.Arrival, func(i int) (*monitor.Monitor, *bars.Grid) {
		g := s.groups[i]
		if !g.takes(s.message) {
			return nil, nil
		}
		g.retrace = true
		return g.Monitor, g.grid
	})
}
