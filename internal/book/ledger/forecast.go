package ledger

import (
	"math"

	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// Forecast is what the market's past says of a day's opening holdings, before any calibration.
type Forecast struct {
	// VaR is at 1%, and Deviation is the P&L's standard deviation. Both are NaN if there is no forecast.
	VaR, Deviation float64
	// TailVaR and TailES give each level for holdings with gamma, whose P&L has a shape of its own.
	TailVaR, TailES Risks
	// Quoted says that the day's realized variance is a sharp measure of the holdings' risk.
	Quoted bool
}

// NoForecast returns that of a day with no holdings, or too little past.
func NoForecast() Forecast { return Forecast{VaR: math.NaN(), Deviation: math.NaN()} }

func (f *Forecast) archive(a *archive.Codec) {
	a.Float(&f.VaR, &f.Deviation)
	f.TailVaR.Archive(a)
	f.TailES.Archive(a)
	a.Bool(&f.Quoted)
}
