package monitor

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/monitor/internal/detect"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Scored is one model's verdict on one period. It is valid during the call that
// hands it over, and is not to be changed.
type Scored struct {
	Model string
	Time  time.Time
	Day   bars.Day
	// Forecast is nil for PITs that the user sent, and the returns are then NaN.
	Forecast *volmodel.Forecast
	Return   []float64
	// Raw holds the normal scores before calibration, and the next two after it.
	Raw                   *volmodel.Scores
	Conditional, Marginal []float64
	// VaR is the published one at 1%, or nil with no Forecast.
	VaR []float64
	// Brackets holds the bounds of the raw scores that were drawn between them, or is nil.
	Brackets []volmodel.Bracket
	// Portfolios are those with positions, and with no VaR from their desk.
	Portfolios []ScoredPortfolio
}

// ScoredPortfolio is a model's verdict on one period of a portfolio.
type ScoredPortfolio struct {
	Name string
	// Score is the normal score of Return, calibrated where that is on.
	Return, Volatility, Score float64
}

func (m *model) scoredPeriod(o *detect.Observation, portfolios []book.Score) *Scored {
	scored := &Scored{
		Model: m.settings.Name, Time: o.End, Day: o.Day, Forecast: o.Forecast, Return: o.Return,
		Raw: o.Raw, Conditional: o.Conditional, Marginal: o.Marginal, VaR: o.VaR, Brackets: o.Brackets,
	}
	for _, score := range portfolios {
		scored.Portfolios = append(scored.Portfolios, ScoredPortfolio(score))
	}
	return scored
}

// QScore returns the orthant score of Polanski and Stoja: the probability that all
// the positions would do no better than the best of them did. signs holds 1 for a
// long position, -1 for a short one and 0 for none.
func QScore(f *volmodel.Forecast, returns, signs []float64) float64 {
	best := math.Inf(-1)
	for i, sign := range signs {
		if sign != 0 {
			best = max(best, sign*returns[i])
		}
	}
	return f.Orthant(signs, best)
}

// pitRecord reports a period's PITs. Those that the user sent keep their digits.
func (m *model) pitRecord(o *detect.Observation, sent Numbers) *PITRecord {
	record := &PITRecord{
		Header: m.out.header("pit", m.settings.Name, o.End), LogScore: Number(o.Raw.LogScore),
		Z: pits(o.Conditional), ZRaw: pits(o.Raw.Conditional), ZMarginal: pits(o.Marginal),
	}
	if m.settings.MVaR && o.Forecast != nil {
		record.QScore = new(Number(QScore(o.Forecast, o.Return, slices.Repeat([]float64{1}, len(o.Return)))))
	}
	if sent != nil {
		record.ZRaw = sent
		if !m.settings.Calibrate && o.Brackets == nil {
			record.Z = sent
		}
	}
	return record
}

func pits(scores []float64) Numbers {
	z := make(Numbers, len(scores))
	for i, x := range scores {
		z[i] = volmodel.PIT(x)
	}
	return z
}

// Omission is a return that an external model had sent no forecast of. Its PIT may
// still come.
type Omission struct {
	Model  string
	Time   time.Time
	Day    bars.Day
	Symbol int
	Return float64
}

func (m *model) reportOmitted(p period.Period, f *volmodel.Forecast, returns []float64) {
	if m.out.Omitted == nil || m.settings.Kind != config.External {
		return
	}
	for i, r := range returns {
		if !math.IsNaN(r) && (f == nil || !f.Covers(i)) {
			m.out.Omitted(Omission{m.settings.Name, p.End, p.Day, i, r})
		}
	}
}
