package alerts

import (
	"fmt"
	"math"
)

// Kind says what went wrong.
type Kind string

// The kinds of alert. Those that begin with feed_ concern the data.
const (
	VolatilityUnderstated Kind = "volatility_understated"
	VolatilityOverstated  Kind = "volatility_overstated"
	Drift                 Kind = "drift"
	Correlation           Kind = "correlation"
	Dependence            Kind = "dependence"
	Tails                 Kind = "tails"
	Shock                 Kind = "shock"
	Surge                 Kind = "surge"
	Boundary              Kind = "boundary"
	VaRUnderstated        Kind = "var_understated"
	VaROverstated         Kind = "var_overstated"
	VaRBreach             Kind = "var_breach"
	VaRZone               Kind = "var_zone"
	VaRDeskLimit          Kind = "var_desk_limit"
	PnLUnexplained        Kind = "pnl_unexplained"
	ModelSilent           Kind = "model_silent"
	FeedStale             Kind = "feed_stale"
	FeedFrozen            Kind = "feed_frozen"
	FeedGap               Kind = "feed_gap"
	StateLost             Kind = "state_lost"
)

// catalog is all that is known of each kind. The filters, the metrics and the page take it from here.
var catalog = []described{
	{
		About: About{
			Kind: VolatilityUnderstated, Of: OfModel,
			Advice: "Take VaR as too low by the factor above. If it recurs, try a faster decay.",
		},
		sentence: ofSymbol(scale),
	},
	{
		About: About{
			Kind: VolatilityOverstated, Of: OfModel,
			Advice: "Expect limits to bind for no reason. Check for a peg or a thin feed.",
		},
		sentence: ofSymbol(scale),
	},
	{
		About: About{
			Kind: Drift, Of: OfModel,
			Advice: "Look for a trend, or a squeeze on one side of the book.",
		},
		sentence: ofSymbol(drift),
	},
	{
		About: About{
			Kind: Correlation, Of: OfModel,
			Advice: "Distrust hedges and portfolio VaR between these symbols. Each alone may be sound.",
		},
		sentence: ofSymbol(correlation),
	},
	{
		About: About{
			Kind: Dependence, Of: OfModel,
			Advice: "Do not scale VaR by the root of time. Check for lagging or bouncing quotes.",
		},
		sentence: ofSymbol(func(f Finding) string {
			return fmt.Sprintf("has tended to %s its last move, with an autocorrelation of %+.2f,",
				side(f.Size, "follow", "reverse"), f.Size)
		}),
	},
	{
		About: About{
			Kind: Tails, Of: OfModel,
			Advice: `Trust expected shortfall less. Try distribution = "t" or calibrate = true.`,
		},
		sentence: ofSymbol(func(f Finding) string {
			return fmt.Sprintf("has landed in the outer 1%% of its forecast %.1f%% of the time", 100*math.Abs(f.Size))
		}),
	},
	{
		About: About{
			Kind: Shock, Of: OfModel,
			Advice: "Find the news, the bad print or the split. Revalue now.",
		},
		sentence: shock, ending: Expired,
	},
	{
		About: About{
			Kind: Surge, Of: OfModel,
			Advice: "Take the day's VaR as void.",
		},
		sentence: ofSymbol(func(f Finding) string {
			return fmt.Sprintf("has already moved %.1f times as much as forecast for the whole day", f.Size)
		}),
		ending: Expired,
	},
	{
		About: About{
			Kind: Boundary, Of: OfModel,
			Advice: "Run a backtest, and refit the model.",
		},
		sentence: ofSymbol(boundary), ending: Expired,
	},
	{
		About: About{
			Kind: VaRUnderstated, Of: OfPortfolio,
			Advice: "Use the supported VaR until the desk's is mended, or cut the positions.",
		},
		sentence: ofPortfolio(understated), figures: bothVaRs,
	},
	{
		About: About{
			Kind: VaROverstated, Of: OfPortfolio,
			Advice: "Review the VaR's window or its add-ons, which cost capital.",
		},
		sentence: ofPortfolio(overstated), figures: bothVaRs,
	},
	{
		About: About{
			Kind: VaRBreach, Of: OfPortfolio,
			Advice: "Report the exception. By itself it does not show that the VaR is wrong: a true one has two or three a year.",
		},
		sentence: ofPortfolio(breach), figures: ofBreach, remains: dayAgainstVaR, ending: Expired,
	},
	{
		About: About{
			Kind: VaRZone, Of: OfPortfolio,
			Advice: "Find why the VaR is passed so often. At 99%, expect a higher capital multiplier.",
		},
		sentence: ofPortfolio(zone), figures: ofCount, remains: countNow, timeless: true,
	},
	{
		About: About{
			Kind: VaRDeskLimit, Of: OfPortfolio,
			Advice: "Expect the desk to lose its internal model until the count is within the limit.",
		},
		sentence: ofPortfolio(deskLimit), figures: ofCount, remains: countNow, timeless: true,
	},
	{
		About: About{
			Kind: PnLUnexplained, Of: OfPortfolio,
			Advice: "Reconcile the holdings with the books of record. Look for a missing position, or trades that were not sent.",
		},
		sentence: unexplained, figures: func(a *Alert, f Finding) { a.Size = f.Amount },
	},
	{
		About: About{
			Kind: ModelSilent, Of: OfModel | OfPortfolio, Blind: true,
			Advice: "Check the job that sends the figures, and the daemon's log for refusals.",
		},
		sentence: silent,
	},
	{
		About: About{
			Kind: FeedStale, Of: OfFeed, Blind: true,
			Advice: "Mend the feed, or add a holiday to the calendar. Until then nothing watches these symbols.",
		},
		sentence: stale,
	},
	{
		About: About{
			Kind: FeedFrozen, Of: OfFeed, Blind: true,
			Advice: "Check the feed's source. The symbol is not scored meanwhile.",
		},
		sentence: ofFeed("Quotes for %s keep coming, but the price has not moved since %s"),
	},
	{
		About: About{
			Kind: FeedGap, Of: OfFeed, Blind: true,
			Advice: "Find why input was lost. The move across the hole is not scored.",
		},
		sentence: ofFeed("Quotes for %s are missing after %s, and the move across the hole is not scored"),
		ending:   Expired,
	},
	{
		About: About{
			Kind: StateLost, Of: OfFeed, Blind: true,
			Advice: "Find what deleted the state. Expect no alert from a model that is warming.",
		},
		sentence: func(a *Alert, _ Finding, since string) string {
			return fmt.Sprintf("The stored state of group %s was found missing on %s, "+
				"so its models start again and its old alerts are closed", a.Group, since)
		},
	},
}
