package feedcheck

import (
	"cmp"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
)

// Stuck is the fault of a quote that is no newer than the one before it.
const Stuck bars.Reason = "stuck"

var causes = map[bars.Reason]string{
	"":                 "nothing arrives",
	Stuck:              "the stamps stand still",
	bars.WildTime:      "the stamps are ahead of the clock",
	bars.Late:          "the quotes are late, for bars that have closed",
	bars.Malformed:     "messages arrive that are malformed",
	bars.UnknownSymbol: "quotes arrive for unknown symbols",
	bars.BadPrice:      "the prices are not valid",
	bars.Crossed:       "the bids are above the asks",
	bars.Wide:          "the quotes are stubs",
}

// watch finds a stale feed by the times at which input arrives, which a wrong stamp cannot affect.
type watch struct {
	// watched is when the watch began, or when a quote of history last came.
	watched      time.Time
	afterHistory bool
	takesQuotes  bool
	// unattributed is the latest input that was for no symbol.
	unattributed rejection
	// checked is the arrival of the last clock mark that was due. reportedAt is the time of
	// the latest finding, for as long as its alert stands.
	checked, reportedAt time.Time
}

// arrivals is what the watch knows of one symbol's arrivals.
type arrivals struct {
	// arrivedAt is when its last usable quote came, and delay how long after its stamp.
	arrivedAt time.Time
	delay     time.Duration
	rejection rejection
	// staleByArrival says that the watch, and not the other symbols' stamps, found the symbol
	// stale. last is the stamp of its last quote at that time.
	staleByArrival bool
	last           time.Time
}

// rejection is why some input was of no use, and when it came.
type rejection struct {
	reason bars.Reason
	at     time.Time
}

// Expect says that the group needs quotes.
func (c *Checker) Expect() { c.takesQuotes = true }

// Hear takes what became of a symbol's quote: the reason why it was of no use, or "".
func (c *Checker) Hear(symbol int, stamp, arrival time.Time, reason bars.Reason) {
	if c.watched.IsZero() {
		c.watched = arrival
	}
	s := &c.symbols[symbol]
	if reason != "" {
		s.rejection = rejection{reason: reason, at: arrival}
		return
	}
	s.arrivedAt = arrival
	s.delay = arrival.Sub(stamp)
	if s.delay < 0 || s.delay > longestDelay {
		s.delay = 0
	}
}

// HearStray takes input that may have been meant for any symbol.
func (c *Checker) HearStray(reason bars.Reason, arrival time.Time) {
	c.unattributed = rejection{reason: reason, at: arrival}
}

// HearHistory takes a quote of history that is in use. The watch begins anew after it.
func (c *Checker) HearHistory(arrival time.Time) {
	c.watched = arrival
	c.afterHistory = true
	c.takesQuotes = true
	c.live = false
}

// Heard returns the arrival of the last quote that is in use, or zero.
func (c *Checker) Heard() (last time.Time) {
	if c.afterHistory {
		last = c.watched
	}
	for i := range c.symbols {
		last = period.Later(last, c.symbols[i].arrivedAt)
	}
	return last
}

// Watching reports whether the watch has begun, or has no need to.
func (c *Checker) Watching() bool { return !c.watched.IsZero() || !c.takesQuotes }

// quietSince returns the arrival from which a symbol's silence counts.
func (c *Checker) quietSince(s *symbol) time.Time { return period.Later(s.arrivedAt, c.watched) }

func (c *Checker) staleThreshold() time.Duration {
	if c.afterHistory {
		return max(c.staleAfter, Skew) // for the next file, or for the feed to start
	}
	return c.staleAfter
}

// deadline returns the arrival by which a symbol has been silent for so much trading
// time. The hours of a delayed feed begin and end that much later.
func (c *Checker) deadline(s *symbol, threshold time.Duration) time.Time {
	return c.grid.Add(c.quietSince(s).Add(-s.delay), threshold).Add(s.delay)
}

// NextCheck returns the arrival of the first clock mark that would find a symbol stale, or zero.
func (c *Checker) NextCheck() (next time.Time) {
	if c.watched.IsZero() || !c.takesQuotes {
		return next
	}
	for i := range c.symbols {
		if c.Stale(i) {
			continue
		}
		s := &c.symbols[i]
		// The daemon may have been away until after the close.
		due := period.Later(c.deadline(s, c.staleThreshold()), c.checked)
		next = period.Earliest(next, c.grid.Add(due.Add(-s.delay), 0).Add(s.delay+markSlack))
	}
	return next
}

// Check takes a clock mark, and reports whether it has found a symbol stale.
func (c *Checker) Check(arrival time.Time) (found bool) {
	if c.watched.IsZero() && c.takesQuotes {
		c.watched = arrival
	}
	next := c.NextCheck()
	if next.IsZero() || arrival.Before(next) {
		return false
	}
	c.checked = arrival
	// When the whole feed has stopped, the alert names every symbol and not just the first.
	threshold := c.staleThreshold()
	heardLately := func(s symbol) bool { return arrival.Before(c.deadline(&s, threshold/2)) }
	if !slices.ContainsFunc(c.symbols, heardLately) {
		threshold /= 2
	}
	for i := range c.symbols {
		s := &c.symbols[i]
		if c.Stale(i) || arrival.Before(c.deadline(s, threshold)) || !c.grid.IsOpen(arrival.Add(-s.delay)) {
			continue
		}
		s.staleByArrival = true
		s.last = c.stamps.LastQuote(i)
		s.silentSince = period.Earliest(s.last, c.quietSince(s)).UTC()
		c.reportedAt = period.Later(c.reportedAt, arrival.Add(-s.delay).UTC())
		found = true
	}
	return found
}

// Told returns the time of the watch's latest finding while an alert may stand for it, or else zero.
func (c *Checker) Told() time.Time { return c.reportedAt }

// cause says why a symbol is stale. Only the watch can tell that nothing arrives.
func (c *Checker) cause(s *symbol) string {
	var reason bars.Reason
	for _, f := range []rejection{s.rejection, c.unattributed} {
		if !c.afterHistory && f.at.After(s.arrivedAt) && (s.staleByArrival || c.live) {
			reason = cmp.Or(reason, f.reason)
		}
	}
	if reason == "" && !s.staleByArrival {
		return ""
	}
	return causes[reason]
}

func (w *watch) archiveWatch(a *archive.Codec) {
	a.Time(&w.watched, &w.reportedAt, &w.checked)
	a.Bool(&w.afterHistory, &w.takesQuotes)
	w.unattributed.archive(a)
}

func (h *arrivals) archiveSymbolArrivals(a *archive.Codec) {
	a.Time(&h.arrivedAt, &h.last)
	a.Int64((*int64)(&h.delay))
	a.Bool(&h.staleByArrival)
	h.rejection.archive(a)
}

func (f *rejection) archive(a *archive.Codec) {
	a.Text((*string)(&f.reason))
	a.Time(&f.at)
}

// ArchiveArrivals saves or restores what the checker has learned from times of arrival.
func (c *Checker) ArchiveArrivals(a *archive.Codec) {
	c.archiveWatch(a)
	for i := range c.symbols {
		c.symbols[i].archiveSymbolArrivals(a)
		c.symbols[i].lagTracker.archive(a)
	}
}
