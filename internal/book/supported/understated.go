package supported

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// Let y be a day's variance over the one that the tested VaR implies. If that VaR is high
// enough, y has a mean of at most 1, so a stake b that pays 1 + b (y - 1) is at best a fair bet,
// as long as b is set before the day. The stake follows the supported VaR's forecast of y. A
// CUSUM of the log payoffs then says whether that forecast has been the better.

const (
	// firesAt and endsAt are ratios of the supported VaR to the tested one.
	firesAt, endsAt = 1.3, 1.15
	// daysToEnd is how many in a row must be under endsAt.
	daysToEnd = 5
	// headroom is how far the evidence may pass its limit.
	headroom = 3
)

// Limit returns the evidence that keeps a true VaR within so many false alarms a year.
func Limit(falseAlarmsPerYear float64) float64 { return max(2-math.Log(falseAlarmsPerYear), 0.5) }

// bet says how much is staked on a forecast f of y: slope (f - 1), from 0 up to most. y counts up to ceiling.
type bet struct{ slope, most, ceiling float64 }

var (
	onVariance = bet{slope: 1.5, most: 0.9, ceiling: 4}
	onResult   = bet{slope: 0.35, most: 0.4, ceiling: 9}
)

// Understated is the test of whether a VaR is too low.
type Understated struct {
	Standing bool
	// Evidence is the CUSUM.
	Evidence float64
	// Ratio is the supported VaR over the tested one, on the latest day that had both.
	Ratio float64
	// Since is the start of the first of the latest days with a ratio of endsAt or more.
	Since time.Time
	// calmDays counts the latest days with a lower ratio.
	calmDays int64
}

// open takes a day's ratio, or NaN, as soon as it is known.
func (u *Understated) open(start time.Time, ratio, limit float64) {
	if math.IsNaN(ratio) {
		return
	}
	if u.Ratio < endsAt {
		u.Since = start
	}
	u.Ratio = ratio
	u.calmDays++
	if ratio >= endsAt {
		u.calmDays = 0
	}
	if u.Evidence >= limit && ratio >= firesAt {
		u.Standing = true
	} else if u.calmDays >= daysToEnd {
		u.Standing = false
	}
}

// close settles the day's bet. surprise is its variance over the supported VaR's.
func (u *Understated) close(d *Day, b bet, ratio, surprise, limit float64) {
	// The supported VaR lies further out than a normal one, and a true VaR need not.
	forecast := square(ratio * normalDeviations(d.Level) / (deviations * studentRatio(d.Level)))
	y := min(forecast*surprise, b.ceiling)
	if stake := min(b.slope*(forecast-1), b.most); stake > 0 && !math.IsNaN(y) {
		u.Evidence = min(max(u.Evidence+math.Log1p(stake*(y-1)), 0), limit+headroom)
	}
}

// Resume takes over from an earlier rule, whose alert was standing or not.
func (u *Understated) Resume(standing bool, limit float64) {
	u.Standing = standing
	if standing {
		u.Evidence, u.calmDays = max(u.Evidence, limit), 0
	}
}

func (u *Understated) archive(a *archive.Codec) {
	a.Bool(&u.Standing)
	a.Float(&u.Evidence, &u.Ratio)
	a.Time(&u.Since)
	a.Int64(&u.calmDays)
}

// UnexplainedLimit is the evidence at which a desk's P&L has parted from its holdings'.
const UnexplainedLimit = 5

// Unexplained tests whether the part of a desk's P&L that its holdings do not explain is
// more than fees and small trades would make it. It is the same bet, at a fixed stake.
type Unexplained struct {
	Standing bool
	Evidence float64
	// Since is the start of the first day since the evidence was last 0.
	Since time.Time
}

// add takes a day's residual, in standard deviations of the holdings' P&L.
func (u *Unexplained) add(start time.Time, residual float64) {
	const tolerated = 0.4
	if math.IsNaN(residual) {
		return
	}
	if u.Evidence == 0 {
		u.Since = start
	}
	y := min(square(residual/tolerated), onResult.ceiling)
	u.Evidence = min(max(u.Evidence+math.Log1p(onResult.most*(y-1)), 0), UnexplainedLimit)
	u.Standing = u.Evidence == UnexplainedLimit || (u.Standing && u.Evidence > 0)
}

func (u *Unexplained) archive(a *archive.Codec) {
	a.Bool(&u.Standing)
	a.Float(&u.Evidence)
	a.Time(&u.Since)
}
