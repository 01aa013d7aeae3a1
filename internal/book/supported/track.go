package supported

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Day is one day of a portfolio. A figure that is not known is NaN.
type Day struct {
	Start time.Time
	// VaR is the one that is tested, at the tail probability Level.
	VaR, Level float64
	// Forecast is the market's for the holdings.
	Forecast *ledger.Forecast

	Closed bool
	// Reported is the desk's own P&L, and Held that of the holdings which it should equal.
	Reported, Held float64
	// Opening is the P&L of the holdings at the day's start, and Variance its realized variance.
	Opening, Variance float64
}

// DayOf returns a ledger's day, with its VaR at the given level.
func DayOf(e *ledger.Entry, level float64) Day {
	d := Day{
		Start: e.Start, VaR: e.VaR.At(level), Level: level, Forecast: &e.Forecast, Closed: e.Closed,
		Reported: e.Hypothetical, Held: e.Positions, Opening: e.Positions, Variance: e.Variance,
	}
	if math.IsNaN(d.Reported) {
		d.Reported, d.Held = e.Actual, e.Traded
	}
	if math.IsNaN(d.Reported) && math.IsNaN(d.Opening) {
		d.Reported = ShareOfVaR(e.PIT, level) * d.VaR
	}
	return d
}

// ShareOfVaR returns the result that a PIT stands for, as a share of a normal VaR at a level.
func ShareOfVaR(pit, level float64) float64 {
	const nearest = 1e-9 // to 0 or 1, where the result has no bound
	if math.IsNaN(pit) {
		return pit
	}
	return volmodel.Score(min(max(pit, nearest), 1-nearest)) / normalDeviations(level)
}

// Track is what a portfolio's days so far have shown. It is a value, so the days that can
// still be corrected are taken again from a copy. Its zero value has seen nothing.
type Track struct {
	// results follows the P&L, and residuals the part of it that the holdings do not explain.
	results, residuals averages
	// holdingsErrors and resultErrors calibrate the forecasts from the holdings and from the P&L alone.
	holdingsErrors, resultErrors calibration
	// unreported counts down the days for which the desk's own P&L is still expected.
	unreported int64
	Shares     Shares

	Understated Understated
	Unexplained Unexplained
}

// Support is the supported VaR of one day.
type Support struct {
	// VaR is at 1%, or NaN after too few days.
	VaR float64
	// Factor turns the market's forecast for the holdings into their part of VaR.
	Factor float64
	// residual is the 1% VaR of what the holdings do not explain, which adds in squares.
	residual float64
	// deviation is the P&L's standard deviation.
	deviation float64
	// shaped says that VaR has an allowance for the shape of a P&L that is not just the holdings'.
	shaped bool
}

// With returns the supported VaR of other holdings, from the market's forecast for them.
func (s Support) With(forecast float64) float64 { return math.Hypot(s.Factor*forecast, s.residual) }

// Support returns that of the next day, for which the market has the given forecast.
func (t *Track) Support(f *ledger.Forecast) Support {
	shape := t.Shares.Shape()
	if math.IsNaN(f.VaR) {
		loss := t.resultErrors.factor() * t.results.valueAtRisk(withCloses)
		return Support{VaR: shape * loss, Factor: math.NaN(), deviation: loss / deviations}
	}
	if f.TailVaR != nil {
		shape = 1 // the scenarios have it
	}
	scale, residual := t.holdingsErrors.factor(), 0.0
	if t.unreported > 0 {
		residual = orZero(t.residuals.valueAtRisk(withCloses))
	}
	s := Support{Factor: shape * scale, residual: shape * residual, deviation: math.Hypot(scale*f.Deviation, residual/deviations)}
	s.VaR = s.With(f.VaR)
	const negligible = 0.05 // a P&L that is so near to the holdings' has their shape, but for chance
	s.shaped = shape < 1 && residual > negligible*f.VaR
	return s
}

// Add takes a day as far as it is known, and returns its supported VaR. limit is the evidence
// at which the tested VaR can be called too low.
func (t *Track) Add(d *Day, limit float64) Support {
	s := t.Support(d.Forecast)
	ratio := s.VaR * VaRRatio(d.Forecast, d.Level) / d.VaR
	if t.Shares.awaited(t.unreported > 0) && d.Forecast.TailVaR == nil {
		ratio = math.NaN()
	}
	t.Understated.open(d.Start, ratio, limit)
	if d.Closed {
		t.close(d, s, ratio, limit)
	}
	return s
}

func (t *Track) close(d *Day, s Support, ratio, limit float64) {
	const expectedFor = 30 // days
	pnl, residual := d.Reported, d.Reported-d.Held
	if math.IsNaN(pnl) {
		pnl = d.Opening
		t.unreported = max(t.unreported-1, 0)
	} else {
		t.unreported = expectedFor
	}
	if math.IsNaN(pnl) {
		return
	}
	// An allowance is only an estimate, and the sharper bet would take its error for evidence.
	if d.Forecast.Quoted && !math.IsNaN(d.Variance) && !s.shaped {
		t.Understated.close(d, onVariance, ratio, (d.Variance+square(orZero(residual)))/square(s.deviation), limit)
	} else {
		t.Understated.close(d, onResult, ratio, square(pnl/s.deviation), limit)
	}
	if !math.IsNaN(residual) {
		t.Unexplained.add(d.Start, residual/d.Forecast.Deviation)
		t.residuals.add(withCloses, math.Abs(residual), 1)
	}
	t.holdingsErrors.add(d.Opening / d.Forecast.Deviation)
	t.resultErrors.add(pnl * deviations / t.results.valueAtRisk(withCloses))
	t.results.add(withCloses, math.Abs(pnl), 1)
	if !math.IsNaN(d.Reported) || t.unreported == 0 { // the holdings' P&L is no stand-in for one that is late
		t.Shares.add(pnl/d.VaR, d.Level, !math.IsNaN(d.Reported))
	}
}

// calibration is a slow average of a forecast's squared errors, in its own standard deviations.
// A forecast that has run low is raised by its root (Diebold, Hahn and Tay, II.C).
type calibration struct {
	// excess is that average less 1.
	excess float64
}

func (c *calibration) add(deviation float64) {
	const gain, most = 0.01, 9
	if !math.IsNaN(deviation) {
		c.excess += gain * (min(square(deviation), most) - 1 - c.excess)
	}
}

func (c *calibration) factor() float64 { return math.Sqrt(1 + max(c.excess, 0)) }

// normalDeviations returns how far out a normal P&L has its VaR at a level.
func normalDeviations(level float64) float64 {
	if level == basel.Level {
		return 2.3263478740408408
	}
	return -volmodel.Score(level)
}

// Archive saves or restores the track.
func (t *Track) Archive(a *archive.Codec) {
	for _, past := range [...]*averages{&t.results, &t.residuals} {
		a.Float(&past.days)
		a.Floats(past.values[:])
	}
	a.Float(&t.holdingsErrors.excess, &t.resultErrors.excess)
	a.Int64(&t.unreported)
	t.Shares.archive(a)
	t.Understated.archive(a)
	t.Unexplained.archive(a)
}
