package daemon

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/driver/hours"
	"github.com/pitwatch/pitwatch/internal/driver/status"
)

// counters count the input, each message once however often it is folded, and log
// what was dropped in summaries.
type counters struct {
	log zerolog.Logger
	// identity and highest are the stream and the sequence of the furthest input yet.
	identity, highest int64
	// left has the highest of each stream that was read before, since a group that moves in reads another for a while.
	left map[int64]int64
	// counted says that the current message has been counted before.
	counted bool

	quotes            int64
	dropped, reported map[bars.Reason]int64
	unknownSymbols    []string
	refusals          int
	next              time.Time
}

// calendar is how one group's quotes fit its trading hours.
type calendar struct {
	*hours.Census
	group string
	// checked is the size of the sample at the last check, and next the earliest time for another.
	checked int
	next    time.Time
}

const (
	summaryEvery = 30 * time.Second
	// maxExamples bounds the symbols and refusals that are logged for each summary.
	maxExamples = 5
)

func newCounters(log zerolog.Logger) *counters {
	return &counters{log: log, left: map[int64]int64{}, dropped: map[bars.Reason]int64{}, reported: map[bars.Reason]int64{}}
}

// begin starts a message. With no JetStream the identity is 0, and no message comes twice.
func (t *counters) begin(identity, sequence int64) {
	if identity != t.identity {
		t.left[t.identity] = t.highest
		t.identity, t.highest = identity, t.left[identity]
	}
	t.counted = identity != 0 && sequence <= t.highest
	t.highest = max(t.highest, sequence)
}

func (t *counters) quote() {
	if !t.counted {
		t.quotes++
	}
}

// countOutside counts a quote that is outside its group's calendar.
func (t *counters) countOutside(c *calendar, q *bars.Quote) {
	if !t.counted {
		c.Add(q)
	}
}

// check warns of a calendar that does not fit, at most once a day.
func (c *calendar) check(now time.Time, log *zerolog.Logger) {
	if c.Sampled() == c.checked || now.Before(c.next) {
		return
	}
	c.checked = c.Sampled()
	c.next = now.Add(time.Second)
	if warning := c.Misfit(); warning != "" {
		c.next = now.Add(24 * time.Hour)
		log.Warn().Str("group", c.group).Int64("outside_calendar", c.Outside).Msg(warning)
	}
}

func (t *counters) drop(reason bars.Reason) {
	if !t.counted {
		t.dropped[reason]++
	}
}

func (t *counters) unknown(symbol string) {
	const longest = 64
	symbol = symbol[:min(len(symbol), longest)]
	t.drop(bars.UnknownSymbol)
	if !t.counted && len(t.unknownSymbols) < maxExamples && !slices.Contains(t.unknownSymbols, symbol) {
		t.unknownSymbols = append(t.unknownSymbols, strings.Clone(symbol))
	}
}

func (t *counters) refuse(subject string, err error) {
	t.drop(status.Refused)
	if !t.counted && t.refusals < maxExamples {
		t.refusals++
		t.log.Warn().Str("subject", subject).Err(err).Msg("external input refused")
	}
}

func (t *counters) tally() tally { return tally{quotes: t.quotes, dropped: maps.Clone(t.dropped)} }

// summarizeIfDue logs the first drop at once, and later ones at most once in summaryEvery.
func (t *counters) summarizeIfDue(now time.Time) {
	if !now.After(t.next) {
		return
	}
	if logged := t.summarize(); logged {
		t.next = now.Add(summaryEvery)
	}
}

// summarize logs the drops since the last summary, if there were any.
func (t *counters) summarize() (logged bool) {
	event := t.log.Warn()
	for _, reason := range status.Reasons {
		if count := t.dropped[reason] - t.reported[reason]; count > 0 {
			event.Int64(string(reason), count)
			logged = true
		}
		t.reported[reason] = t.dropped[reason]
	}
	if len(t.unknownSymbols) > 0 {
		event.Strs("such_as", t.unknownSymbols)
	}
	t.unknownSymbols = nil
	t.refusals = 0
	if logged {
		event.Msg("input dropped")
	}
	return logged
}
