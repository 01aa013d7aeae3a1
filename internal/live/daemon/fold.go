package daemon

import (
	"cmp"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/ingest/stream"
	"github.com/pitwatch/pitwatch/internal/driver/route"
)

// fold takes one message through the monitors, and returns once its records are
// stored.
func (w *worker) fold(m *stream.Message) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.storeErr == nil && m.Sequence > w.position+1 {
		w.storeErr = w.skipTo(m.Sequence - 1)
	}
	if w.storeErr != nil {
		return w.storeErr
	}
	w.message = m
	w.counters.begin(w.identity, m.Sequence)
	if handled := w.foldNonQuote(m); !handled {
		w.decoder.Decode(m.Data, w.onQuote)
	}
	for _, g := range w.waiting {
		g.flush()
	}
	w.waiting = w.waiting[:0]
	w.position = m.Sequence
	w.pending = m.Pending
	w.bytes += int64(len(m.Data) + len(m.Subject) + overhead)
	if w.outdated > 0 && w.storeErr == nil {
		return w.reconfigure()
	}
	return w.storeErr
}

// overhead is about how many bytes a stream adds to each message.
const overhead = 100

// skipTo passes over input that the stream no longer holds.
func (w *worker) skipTo(sequence int64) error {
	for _, g := range w.groups {
		if g != nil && g.position() < sequence {
			if err := g.skipGap(max(sequence, g.published()), agedOut); err != nil {
				return err
			}
		}
	}
	return nil
}

// quote gives a decoded quote to each group that has its symbol. A reason says why the
// decoder rejected the quote.
func (w *worker) quote(q *bars.Quote, reason bars.Reason) {
	if reason == ingest.Ignored {
		return
	}
	w.counters.quote()
	if reason != "" {
		w.counters.drop(reason)
		w.stray(reason)
		return
	}
	var targets []route.Target
	if q.Symbol != "" {
		targets = w.table.Symbol(q.Symbol)
	} else {
		targets = w.table.Subject(w.message.Subject)
		if targets == nil {
			q.Symbol = w.message.Subject
		}
	}
	if targets == nil {
		w.counters.unknown(q.Symbol)
		w.stray(bars.UnknownSymbol)
	} else if !w.isHome(targets) && w.message.Sequence > w.backlog {
		w.counters.unknown(cmp.Or(q.Symbol, w.message.Subject))
	}
	if q.Time.IsZero() {
		q.Time = w.message.Arrival
	}
	for _, t := range targets {
		if g := w.groups[t.Group]; g.takes(w.message) {
			if len(g.settings.Symbols) > 0 {
				w.counters.countOutside(&w.calendars[t.Group], q)
			}
			if w.message.History {
				g.PastQuote(t.Symbol, q, w.message.Arrival)
			} else {
				g.Quote(t.Symbol, q, w.message.Arrival)
			}
			q.Ref = uncounted
		}
	}
}

// isHome reports whether a symbol is in a group of the worker's input, and not only of others.
func (w *worker) isHome(targets []route.Target) bool {
	for _, t := range targets {
		if w.members[t.Group] && len(w.Config.Groups[t.Group].Symbols) > 0 {
			return true
		}
	}
	return false
}

// stray tells every group that input has arrived which no group can use.
func (w *worker) stray(reason bars.Reason) {
	for _, g := range w.groups {
		if g.takes(w.message) {
			g.Stray(reason, w.message.Arrival)
		}
	}
}

// uncounted is the Ref of a quote that another group will count if it is dropped.
const uncounted = -1

// foldNonQuote takes a clock mark, a passage or external input, and reports whether the
// message is any of those.
func (w *worker) foldNonQuote(m *stream.Message) bool {
	if !strings.HasPrefix(m.Subject, w.layout.Prefix) {
		return false
	}
	address, isSubmission := strings.CutPrefix(m.Subject, w.submissions)
	name, isMark := strings.CutPrefix(m.Subject, w.marks)
	switch {
	case isSubmission:
		w.foldShared(func() {
			if err := w.submit(address); err != nil && w.answersFor(address) {
				w.counters.refuse(m.Subject, err)
			}
		})
	case m.Subject == w.lost:
		w.foldShared(w.foldGap)
	case m.Subject == w.passages:
		w.foldPassage(m)
	case isMark:
		if g, _ := w.named(name); g.takes(m) {
			g.takeMark(m)
		}
	default:
		return false
	}
	return true
}

// foldGap tells every group that the broker could not store input for a time.
func (w *worker) foldGap() {
	for _, g := range w.groups {
		if g.takes(w.message) {
			g.log.Warn().Msg("there is a gap in the input: the broker could not store it")
			g.Gap(time.Time{})
		}
	}
}

// named returns a configured group, which is nil if another daemon has it.
func (w *worker) named(name string) (g *group, configured bool) {
	if i := route.Named(w.Config.Groups, name); i >= 0 {
		return w.groups[i], true
	}
	return nil, false
}
