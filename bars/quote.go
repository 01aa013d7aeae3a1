// Package bars turns quotes into interpolated log prices and returns on a
// regular grid, after Diebold, Hahn and Tay (1999), section IV.B.
package bars

import (
	"math"
	"time"
)

// Quote is one two-sided price.
type Quote struct {
	Symbol   string
	Time     time.Time
	Bid, Ask float64
	// Dated says that the stamp is only a date, held as its midnight in UTC.
	// Such a quote stands at that trading day's close.
	Dated bool
	// Ref is the caller's own. It comes back if the quote is dropped.
	Ref int64
}

// Reason says why an input was dropped.
type Reason string

// The reasons for dropping a quote.
const (
	Malformed     Reason = "malformed"
	BadPrice      Reason = "bad_price"
	Crossed       Reason = "crossed"
	UnknownSymbol Reason = "unknown_symbol"
	Late          Reason = "late"
	WildTime      Reason = "wild_time"
	Spike         Reason = "spike"
	Wide          Reason = "wide"
)

const (
	// The product of two prices must not overflow.
	minPrice, maxPrice = 1e-100, 1e100
	// 1900 and 2180, so that any two stamps differ by an int64 of nanoseconds.
	minUnix, maxUnix = -2208988800, 6626966400
)

// Check returns why the quote is unusable whatever came before it, or "".
func (q *Quote) Check() Reason { return q.check(minPrice) }

// CheckLevel is Check for a yield or a spread, which may be zero or negative.
func (q *Quote) CheckLevel() Reason { return q.check(-maxPrice) }

func (q *Quote) check(floor float64) Reason {
	if !(q.Bid > floor && q.Bid < maxPrice && q.Ask > floor && q.Ask < maxPrice) {
		return BadPrice
	}
	if q.Bid > q.Ask {
		return Crossed
	}
	if s := q.Time.Unix(); s < minUnix || s > maxUnix {
		return WildTime
	}
	return ""
}

// tick is a checked quote. The zero tick is no tick.
type tick struct {
	time int64
	// value is the mid of a level, or bid times ask of a price. The logarithm is taken
	// later, because only two ticks of a symbol matter to each bar.
	value float64
	level bool
}

func (t tick) exists() bool { return t.value > 0 || t.level }

// logPrice returns the log mid price, or the level. A return is the change in this.
func (t tick) logPrice() float64 {
	if t.level {
		return t.value
	}
	return math.Log(t.value) / 2
}

func fromNanos(t int64) time.Time { return time.Unix(0, t).UTC() }
