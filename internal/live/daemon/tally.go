package daemon

import (
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/driver/hours"
	"github.com/pitwatch/pitwatch/internal/driver/status"
)

// tally counts the input, each message once however often it is folded, and logs
// what was dropped in summaries.
type tally struct {
	log zerolog.Logger
	// identity and highest are the stream and the sequence of the furthest input yet.
	identity, highest int64
	// again says that the current message has been counted before.
	again bool

	quotes            int64
	dropped, reported map[bars.Reason]int64
	strangers         []string
	refusals          int
	next              time.Time

	calendars []calendar
}

// calendar is how one group's quotes fit its trading hours.
type calendar struct {
	*hours.Census
	group string
	// judged is the size of the sample at the last check, and next the earliest time for another.
	judged int
	next   time.Time
}

const (
	summaryEvery = 30 * time.Second
	// mostExamples bounds the symbols and refusals that are logged for each summary.
	mostExamples = 5
)

func newTally(log zerolog.Logger) *tally {
	return &tally{log: log, dropped: map[bars.Reason]int64{}, reported: map[bars.Reason]int64{}}
}

// begin starts a message. With no JetStream the identity is 0, and no message comes twice.
func (t *tally) begin(identity, sequence int64) {
	t.again = identity != 0 && identity == t.identity && sequence <= t.highest
	if !t.again {
		t.identity, t.highest = identity, sequence
	}
}

func (t *tally) quote() {
	if !t.again {
		t.quotes++
	}
}

func (t *tally) watchHours(group string, census *hours.Census) {
	t.calendars = append(t.calendars, calendar{Census: census, group: group})
}

// place counts a quote that is outside its group's calendar.
func (t *tally) place(group int, q *bars.Quote) {
	if !t.again {
		t.calendars[group].Add(q)
	}
}

// judgeCalendars warns of a calendar that does not fit, at most once a day.
func (t *tally) judgeCalendars(now time.Time) {
	for i := range t.calendars {
		c := &t.calendars[i]
		if c.Sampled() == c.judged || now.Before(c.next) {
			continue
		}
		c.judged = c.Sampled()
		c.next = now.Add(time.Second)
		if warning := c.Misfit(); warning != "" {
			c.next = now.Add(24 * time.Hour)
			t.log.Warn().Str("group", c.group).Int64("outside_calendar", c.Outside).Msg(warning)
		}
	}
}

func (t *tally) drop(reason bars.Reason) {
	if !t.again {
		t.dropped[reason]++
	}
}

func (t *tally) unknown(symbol string) {
	const longest = 64
	symbol = symbol[:min(len(symbol), longest)]
	t.drop(bars.UnknownSymbol)
	if !t.again && len(t.strangers) < mostExamples && !slices.Contains(t.strangers, symbol) {
		t.strangers = append(t.strangers, strings.Clone(symbol))
	}
}

func (t *tally) refuse(subject string, err error) {
	t.drop(status.Refused)
	if !t.again && t.refusals < mostExamples {
		t.refusals++
		t.log.Warn().Str("subject", subject).Err(err).Msg("external input refused")
	}
}

func (t *tally) totals() map[bars.Reason]int64 {
	totals := map[bars.Reason]int64{}
	for _, reason := range status.Reasons {
		totals[reason] = t.dropped[reason]
	}
	return totals
}

// summarizeIfDue logs the first drop at once, and later ones at most once in summaryEvery.
func (t *tally) summarizeIfDue(now time.Time) {
	if !now.After(t.next) {
		return
	}
	if logged := t.summarize(); logged {
		t.next = now.Add(summaryEvery)
	}
}

// summarize logs the drops since the last summary, if there were any.
func (t *tally) summarize() (spoke bool) {
	event := t.log.Warn()
	for _, reason := range status.Reasons {
		if count := t.dropped[reason] - t.reported[reason]; count > 0 {
			event.Int64(string(reason), count)
			spoke = true
		}
		t.reported[reason] = t.dropped[reason]
	}
	if len(t.strangers) > 0 {
		event.Strs("such_as", t.strangers)
	}
	t.strangers = nil
	t.refusals = 0
	if spoke {
		event.Msg("input dropped")
	}
	return spoke
}
