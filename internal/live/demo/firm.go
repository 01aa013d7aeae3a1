package demo

import (
	"iter"
	"time"

	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/monitor"
)

// firmChapter is a day in a firm whose desks hold quantities in several markets and currencies.
func firmChapter(seed uint64) (chapter, error) {
	market := simulate.Market{Seed: seed, Every: 2 * time.Minute, Correlation: 0.6, Steady: true}
	firm, err := simulate.NewFirm(market, monitor.Kinds(), monitor.Grid)
	if err != nil {
		return chapter{}, err
	}
	historyBegins, ends := day(time.May, 18, 0), day(time.June, 4, 20)
	var figures []input
	for _, m := range firm.Messages(historyBegins, ends) {
		figures = append(figures, input{time: m.Time, subject: deskSubjects + m.Portfolio, data: m.JSON})
	}
	shown := []string{"equity", "straddle", "forex", "firm"}
	return chapter{
		inputs: func(end time.Time) iter.Seq[input] {
			return interleave(figures, quotes(firm.Quotes(historyBegins, end)))
		},
		ends:  ends,
		share: 1,
		acts: []act{
			{begins: day(time.June, 4, 0), says: "A week later, a firm: stocks in Frankfurt and London hedged with a " +
				"future, a desk that has sold options, and one that trades currencies."},
			{begins: day(time.June, 4, 17), shows: shown, says: "The exchanges have closed. Each desk is valued in its own " +
				"currency, and the firm in euros."},
		},
	}, nil
}
