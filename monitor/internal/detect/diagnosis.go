package detect

import (
	"math"

	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/volmodel"
)

// One fault sets off several detectors: a larger scale also makes means and
// correlations look larger, and a wrong correlation inflates the conditional
// scores. So before a fault is named, the rival explanations are compared by
// their likelihood over the periods since it began.

// hypothesis is a kind of fault in a symbol. other is the symbol itself, except
// in a correlation.
type hypothesis struct {
	kind          kind
	symbol, other int
}

func (k kind) isSpread() bool { return k == understated || k == overstated || k == tails }

// evidence is the latest rows of the window.
type evidence struct {
	window   *window
	rows     int
	forecast *volmodel.Forecast // nil where the user sends PITs
	// margin is how much better a rival must be.
	margin float64
}

const (
	maxEvidence = 256
	// fewRows is too few to tell a mean or a correlation from a larger scale.
	fewRows = 10
	// outlier bounds each score, so that no single bar decides.
	outlier = 4.25
)

func (d *Detectors) evidenceOver(periods int64, f *volmodel.Forecast) evidence {
	return evidence{window: &d.window, rows: int(min(periods, maxEvidence, int64(len(d.window.rows)))), forecast: f}
}

// moments are the means of two series, and of their squares and product.
type moments struct{ n, x, xx, yy, xy float64 }

func (e evidence) moments(pair func(now, before *row) (x, y float64)) (m moments) {
	for ago := range e.rows {
		x, y := pair(e.window.back(ago), e.window.back(ago+1))
		if math.IsNaN(x + y) {
			continue
		}
		x, y = min(max(x, -outlier), outlier), min(max(y, -outlier), outlier)
		m.n++
		m.x += x
		m.xx += x * x
		m.yy += y * y
		m.xy += x * y
	}
	n := max(m.n, 1)
	return moments{n: m.n, x: m.x / n, xx: max(m.xx/n, 1e-6), yy: max(m.yy/n, 1e-6), xy: m.xy / n}
}

func (e evidence) conditional(i, j int) moments {
	return e.moments(func(r, _ *row) (float64, float64) { return r.conditional[i], r.conditional[j] })
}

// marginal falls back on the conditional scores where there are no others.
func (e evidence) marginal(i, j int) moments {
	if e.forecast == nil {
		return e.conditional(i, j)
	}
	return e.moments(func(r, _ *row) (float64, float64) { return r.marginal[i], r.marginal[j] })
}

func (e evidence) lagged(i int) moments {
	return e.moments(func(now, before *row) (float64, float64) { return now.conditional[i], before.conditional[i] })
}

func (m moments) correlation() float64 {
	return min(max(m.xy/math.Sqrt(m.xx*m.yy), -0.999), 0.999)
}

// The next four functions return log likelihood ratios (LLRs) against a correct model.

func (m moments) scaleLLR() float64 { return m.n / 2 * (m.xx - 1 - math.Log(m.xx)) }

// meanLLR tests for a mean other than zero, at any scale.
func (m moments) meanLLR() float64 { return -m.n / 2 * math.Log(max(1-m.x*m.x/m.xx, 1e-3)) }

// correlationLLR tests for a correlation other than the forecast, at any scales.
func (m moments) correlationLLR(forecast float64) float64 {
	r := m.correlation()
	forecast = min(max(forecast, -0.999), 0.999)
	return max(m.n-2, 0) * math.Log((1-r*forecast)/math.Sqrt((1-r*r)*(1-forecast*forecast)))
}

func (e evidence) tailsLLR(i int) (ratio float64) {
	t := cusum.StudentT(heavyTailDof)
	for ago := range e.rows {
		if x := e.window.back(ago).conditional[i]; !math.IsNaN(x) {
			ratio += t.Ratio(x, 0)
		}
	}
	return ratio
}

// forecastCorrelationLLR returns the evidence that the forecast correlation of two symbols is wrong.
func (e evidence) forecastCorrelationLLR(i, j int) float64 {
	forecast := 0.0
	if e.forecast != nil {
		forecast = e.forecast.Correlation(i, j)
		if math.IsNaN(forecast) {
			return 0
		}
	}
	return e.marginal(i, j).correlationLLR(forecast)
}

// explain returns the fault that best accounts for a chart's crossing. It reports
// false if the crossing is a side effect of a fault that another chart will find.
func (e evidence) explain(s hypothesis, threshold float64) (hypothesis, bool) {
	if (s.kind.isSpread() || s.kind == drift) && e.coarse(s.symbol) {
		return e.explainCoarse(s), true
	}
	if s.kind.isSpread() {
		return e.explainSpread(s)
	}
	m := e.conditional(s.symbol, s.other)
	support := m.meanLLR()
	switch s.kind {
	case dependence:
		m = e.lagged(s.symbol)
		if m.x*m.x > m.xy/2 && m.xy > 0 {
			return s, false // a mean also makes neighbours alike
		}
		support = m.correlationLLR(0)
	case correlation:
		support = e.forecastCorrelationLLR(s.symbol, s.other)
	}
	own := e.marginal(s.symbol, s.symbol)
	others := e.marginal(s.other, s.other)
	inflated := (own.xx > 1 && own.scaleLLR() > 3) || (others.xx > 1 && others.scaleLLR() > 3)
	return s, !inflated || (m.n >= fewRows && support >= threshold+1)
}

// explainSpread is explain for a chart of the scale or the tails.
func (e evidence) explainSpread(s hypothesis) (hypothesis, bool) {
	i := s.symbol
	m := e.conditional(i, i)
	scale := m.scaleLLR()
	heavy := e.tailsLLR(i)
	if m.n >= fewRows && m.n*m.x*m.x/2 > max(scale, heavy)+e.margin {
		return hypothesis{kind: drift, symbol: i, other: i}, true
	}
	if !groupsize.Large(e.window.symbols) && e.marginal(i, i).scaleLLR() < scale/2-e.margin {
		// The symbol is sound by itself, so look to those it is conditioned on.
		best := i
		support := 3.0
		spillover := false
		for j := range i {
			if against := e.forecastCorrelationLLR(i, j); against > support {
				best, support = j, against
			}
			spillover = spillover || e.conditional(j, j).scaleLLR() > scale/2
		}
		if best != i {
			return hypothesis{kind: correlation, symbol: i, other: best}, true
		}
		if spillover || m.n < fewRows {
			return s, false
		}
	}
	lead := heavy - scale - e.margin
	if s.kind == tails {
		lead = heavy - scale + e.margin
	}
	switch {
	case lead > 0:
		s.kind = tails
	case m.xx > 1:
		s.kind = understated
	default:
		s.kind = overstated
	}
	return s, true
}

// mostVolatile returns the symbols that have clearly moved more than forecast, or
// else the one that has moved most.
func (e evidence) mostVolatile() (symbols []int) {
	top := 0
	most := 0.0
	for i := range e.window.symbols {
		m := e.conditional(i, i)
		if m.xx > most {
			top, most = i, m.xx
		}
		if m.xx > 1 && m.scaleLLR() > 2 {
			symbols = append(symbols, i)
		}
	}
	if symbols == nil {
		return []int{top}
	}
	return symbols
}

// size measures a fault as its alert's sentence gives it.
func (e evidence) size(s hypothesis) float64 {
	if s.kind <= drift && e.coarse(s.symbol) {
		size, _ := e.fit(s.kind, s.symbol)
		return size
	}
	switch s.kind {
	case drift:
		return e.conditional(s.symbol, s.symbol).x
	case correlation:
		return e.conditional(s.symbol, s.other).correlation()
	case dependence:
		return e.lagged(s.symbol).correlation()
	}
	n := 0.0
	squares := 0.0
	outside := 0.0
	edge := -volmodel.Score(0.005)
	for ago := range e.rows {
		if x := e.window.back(ago).conditional[s.symbol]; !math.IsNaN(x) {
			n++
			squares += x * x
			if math.Abs(x) > edge {
				outside++
			}
		}
	}
	if s.kind == tails {
		return outside / max(n, 1)
	}
	return math.Sqrt(squares / max(n, 1))
}
