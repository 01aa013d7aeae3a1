package daemon

import (
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/status"
)

// tally counts the input, each message once however often it is folded, and logs
// what was dropped in summaries.
type tally struct {
	log zerolog.Logger
	// identity and highest are the furthest input yet; again says that the message
	// in hand is not beyond it.
	identity, highest int64
	again             bool

	quotes            int64
	dropped, reported map[bars.Reason]int64
	strangers         []string
	refusals          int
	next              time.Time
}

const (
	summaryEvery = 30 * time.Second
	// mostExamples bounds the symbols and refusals that are logged for each summary.
	mostExamples = 5
)

func newTally(log zerolog.Logger) *tally {
	return &tally{log: log, dropped: map[bars.Reason]int64{}, reported: map[bars.Reason]int64{}}
}

func (t *tally) begin(identity, sequence int64) {
	if t.again = identity != 0 && identity == t.identity && sequence <= t.highest; !t.again {
		t.identity, t.highest = identity, sequence
	}
}

func (t *tally) quote() {
	if !t.again {
		t.quotes++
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
	if t.drop(bars.UnknownSymbol); !t.again && len(t.strangers) < mostExamples && !slices.Contains(t.strangers, symbol) {
		t.strangers = append(t.strangers, strings.Clone(symbol))
	}
}

func (t *tally) refuse(subject string, err error) {
	if t.drop(status.Refused); !t.again && t.refusals < mostExamples {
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

// summarizeIfDue speaks of the first drop at once, and then seldom.
func (t *tally) summarizeIfDue(now time.Time) {
	if now.After(t.next) && t.summarize() {
		t.next = now.Add(summaryEvery)
	}
}

func (t *tally) summarize() (spoke bool) {
	event := t.log.Warn()
	for _, reason := range status.Reasons {
		if count := t.dropped[reason] - t.reported[reason]; count > 0 {
			event, spoke = event.Int64(string(reason), count), true
		}
		t.reported[reason] = t.dropped[reason]
	}
	if len(t.strangers) > 0 {
		event.Strs("such_as", t.strangers)
	}
	if t.strangers, t.refusals = nil, 0; spoke {
		event.Msg("input dropped")
	}
	return spoke
}
