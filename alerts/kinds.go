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
	ModelSilent           Kind = "model_silent"
	FeedStale             Kind = "feed_stale"
	FeedFrozen            Kind = "feed_frozen"
	FeedGap               Kind = "feed_gap"
	StateLost             Kind = "state_lost"
)

// sentences words each kind for a person: which symbols, which way, how large,
// since when. f is the finding that leads the alert.
var sentences = map[Kind]func(a *Alert, f Finding, since string) string{
	VolatilityUnderstated: ofSymbol(scale),
	VolatilityOverstated:  ofSymbol(scale),
	Drift:                 ofSymbol(drift),
	Correlation: ofSymbol(func(f Finding) string {
		if math.Abs(f.Size) < 0.1 { // the fault shows only in the spread
			return "has not kept to its forecast correlation with " + f.Other
		}
		return fmt.Sprintf("has moved %s %s more than forecast, leaving a correlation of %+.2f,", side(f.Size, "with", "against"), f.Other, f.Size)
	}),
	Dependence: ofSymbol(func(f Finding) string {
		return fmt.Sprintf("has tended to %s its last move, with an autocorrelation of %+.2f,", side(f.Size, "follow", "reverse"), f.Size)
	}),
	Tails: ofSymbol(func(f Finding) string {
		return fmt.Sprintf("has landed in the outer 1%% of its forecast %.1f%% of the time", 100*math.Abs(f.Size))
	}),
	Shock: shock,
	Surge: ofSymbol(func(f Finding) string {
		return fmt.Sprintf("has already moved %.1f times as much as forecast for the whole day", f.Size)
	}),
	Boundary: ofSymbol(func(f Finding) string {
		if f.InMean {
			return drift(f)
		}
		return scale(f)
	}),
	VaRUnderstated: ofPortfolio(understated),
	VaROverstated:  ofPortfolio(overstated),
	VaRBreach:      ofPortfolio(breach),
	VaRZone:        ofPortfolio(zone),
	ModelSilent: func(a *Alert, _ Finding, since string) string {
		if a.Portfolio != "" {
			return fmt.Sprintf("Portfolio %s has sent no figures for the days since %s", a.Portfolio, since)
		}
		return fmt.Sprintf("Model %s has sent nothing usable for %s since %s", a.Model, list(a.Symbols), since)
	},
	StateLost: func(a *Alert, _ Finding, since string) string {
		return fmt.Sprintf("The stored state of group %s was found missing on %s, so its models start again and its old alerts are closed", a.Group, since)
	},
	FeedStale:  stale,
	FeedFrozen: ofFeed("Quotes for %s keep coming, but the price has not moved since %s"),
	FeedGap:    ofFeed("Quotes for %s are missing after %s, and the move across the hole is not scored"),
}
