package demo

import (
	"iter"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
)

// The dates of the desk's chapter. All but the first are at the start of a trading day.
var (
	deskHistoryBegins = day(time.April, 5, 0)
	deskBegins        = day(time.May, 9, 21)
	choppy            = day(time.May, 12, 21)
	falls             = day(time.May, 20, 21)
	steadies          = day(time.May, 24, 21)
	deskEnds          = day(time.May, 28, 21)
)

// deskChapter is a desk whose historical-simulation VaR falls behind the market. A
// pull keeps prices in a range but for the fall, so that the order of the warning
// and the losses is the story's, and not the seed's.
func deskChapter(calendar bars.Calendar, seed uint64) chapter {
	const pull = 12
	market := &simulate.Market{
		Symbols:     []string{"AUDUSD", "NZDUSD"},
		Calendar:    calendar,
		Seed:        ^seed,
		Every:       2 * time.Minute,
		Correlation: 0.7,
		Steady:      true,
		Breaks: []simulate.Break{
			{From: deskBegins, Until: falls, Pull: pull},
			{From: choppy, Until: falls, Scale: 2.3},
			{From: falls, Until: steadies, Drift: -0.035},
			{From: steadies, Pull: pull, Scale: 2.3},
		},
	}
	desk := &simulate.Desk{Name: "g10", Market: market, Positions: []float64{25e6, 10e6}}
	// The third worst of 250 days can be far off by luck, and the story needs a VaR that starts sound.
	truth := *desk
	truth.True = true
	market.Breaks = append(market.Breaks, simulate.Break{VaR: 1.1 * lastCalmVaR(&truth) / lastCalmVaR(desk)})
	shown := []string{desk.Name}
	return chapter{
		inputs: func(end time.Time) iter.Seq[input] { return deskInputs(desk, deskHistoryBegins, end) },
		ends:   deskEnds,
		share:  6,
		acts: []act{
			{begins: deskBegins, shows: shown, says: "Desk g10 is long USD 35 million of AUD and NZD. " +
				"Its 99% VaR is from 250 days of historical simulation."},
			{begins: choppy, shows: shown, says: "The market becomes more than twice as volatile, but goes nowhere. " +
				"The desk loses nothing much, so its VaR stays as it was."},
			{begins: falls, shows: shown, says: "Now the market falls, and the losses come."},
			{begins: steadies, shows: shown, says: "The fall ends. The market stays volatile, and the desk keeps its method."},
		},
	}
}

// lastCalmVaR returns the desk's VaR on the day before the market turns choppy.
func lastCalmVaR(desk *simulate.Desk) (loss float64) {
	for day := range desk.Days(deskHistoryBegins, choppy) {
		loss = day.VaR99
	}
	return loss
}

// deskInputs puts a desk's figures among the quotes of its market.
func deskInputs(desk *simulate.Desk, start, end time.Time) iter.Seq[input] {
	subject := deskSubjects + desk.Name
	var figures []input
	for day := range desk.Days(start, end) {
		opens, closes := desk.Market.Calendar.Hours(day.Day)
		opening, closing := desk.Messages(day)
		figures = append(figures,
			input{time: opens, subject: subject, data: opening},
			input{time: closes, subject: subject, data: closing},
		)
	}
	return interleave(figures, quotes(desk.Market.Quotes(start, end)))
}
