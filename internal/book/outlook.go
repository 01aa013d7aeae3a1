package book

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// One P&L a day takes weeks to prove a VaR too low, and by then much of a storm is over.
// But a true VaR leaves nothing to foresee: yesterday's y says nothing of today's. So a
// VaR whose y can be foreseen lags the market, and that is proved once, over months.
// From then on a forecast of y is warning enough.

const (
	// tooLow is the forecast of y that warns of a lagging VaR, which is then 22% short.
	tooLow = 1.5
	// nearEnough is the y under which an alert may end.
	nearEnough = 1.25
)

// outlook forecasts the next day's y from the squared P&L.
type outlook struct {
	days float64
	// recent and usual are a fast and a slow average of y, and next is the forecast.
	recent, usual, next float64
	// lag is a CUSUM of the log score by which the forecast has beaten the usual y.
	lag float64
	// since is when the forecast last rose above nearEnough.
	since time.Time
}

// add takes a day's y, with the outcome that it is from.
func (k *outlook) add(y float64, o outcome, limit float64) {
	const (
		fast, slow, prior    = 0.08, 0.008, 10
		ofRecent, ofTheGroup = 0.75, 0.3
		// margin caps the lag, so that a mended VaR is soon trusted again.
		margin = 3
	)
	if k.days == 0 {
		k.recent, k.usual, k.next = 1, 1, 1
	}
	if k.next < nearEnough {
		k.since = o.start
	}
	k.lag = min(max(k.lag+(math.Log(k.usual/k.next)+y/k.usual-y/k.next)/2, 0), limit+margin)
	k.days++
	k.recent += fast * (y - k.recent)
	k.usual += max(slow, 1/(k.days+prior)) * (y - k.usual)
	k.next = k.usual + ofRecent*(k.recent-k.usual)
	if o.market > 0 {
		k.next += ofTheGroup * (min(o.market, caps[realized]) - k.next)
	}
}

// warns reports whether the VaR is known to lag, and is expected to be too low.
func (k *outlook) warns(limit float64) bool { return k.lag >= limit && k.next > tooLow }

func (k *outlook) archive(a *archive.Codec) {
	a.Float(&k.days, &k.recent, &k.usual, &k.next, &k.lag)
	a.Time(&k.since)
}
