package release

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Factors holds how much each release multiplies each symbol's volatility, for one
// model.
type Factors struct {
	// Symbols is the size of the group.
	Symbols int
	// OfBars says that the model's periods are bars within a day.
	OfBars bool

	learned []factor
	scaled  volmodel.Forecast
}

// factor holds one named release's log multiplier for each symbol, and how many times
// each symbol has been observed at the release.
type factor struct {
	name       string
	log, count []float64
}

func (r *Factors) find(name string) *factor {
	i := slices.IndexFunc(r.learned, func(f factor) bool { return f.name == name })
	if i < 0 {
		i = len(r.learned)
		r.learned = append(r.learned, factor{name: name, log: make([]float64, r.Symbols), count: make([]float64, r.Symbols)})
	}
	return &r.learned[i]
}

// of returns a symbol's multiplier for the named releases, and their mean number of observations.
func (r *Factors) of(names []string, symbol int) (multiplier, observations float64) {
	sum := 0.0
	for _, f := range r.learned {
		if slices.Contains(names, f.name) {
			sum += f.log[symbol]
			observations += f.count[symbol] / float64(len(names))
		}
	}
	return math.Exp(sum), observations
}

// Widen returns the forecast for a period that holds the named releases. It is valid
// until the next call.
func (r *Factors) Widen(f *volmodel.Forecast, names []string) *volmodel.Forecast {
	if f == nil || names == nil {
		return f
	}
	r.scaled = *f
	r.scaled.Volatility = slices.Clone(f.Volatility)
	for i := range f.Volatility {
		multiplier, observations := r.of(names, i)
		if r.OfBars {
			// The factor is only an estimate: allow 65% more at a release's first time, and 5% at its twentieth.
			multiplier *= math.Exp(1 / (observations + 2))
		}
		r.scaled.Volatility[i] *= multiplier
	}
	return &r.scaled
}

// Learn takes the outcome of a period that holds the named releases. f is its forecast from
// before Widen. Learn returns the outcome with the releases' effect divided out, for the model.
func (r *Factors) Learn(f *volmodel.Forecast, names []string, o volmodel.Observation) volmodel.Observation {
	if f == nil || names == nil {
		return o
	}
	const dof = 12 // one surprise must not set a factor that has few observations
	// Most releases hold no news and a few hold much, so their bars have longer tails
	// than others. The factor aims this much above the usual size, to get the tails right.
	margin := 1.0
	if r.OfBars {
		margin = 1.25
	}
	n := len(o.Return)
	scores, before := make([]float64, n), make([]float64, n)
	mean, count := 0.0, 0.0
	for i, ret := range o.Return {
		before[i], _ = r.of(names, i)
		volatility := before[i] * f.Volatility[i]
		scores[i] = volmodel.VolatilityScore(margin*(ret-f.Mean[i])/volatility, dof)
		if f.Spread != nil {
			// Realized volatility says far more of a day than its return does.
			surprise := math.Log(o.Realized[i*n+i])/2 - math.Log(volatility) + f.Spread[i]*f.Spread[i]
			scores[i] = min(max(surprise, -1), 1)
		}
		if !f.Covers(i) {
			scores[i] = math.NaN()
		} else if !math.IsNaN(scores[i]) {
			mean += scores[i]
			count++
		}
	}
	// One day's return is so noisy that its factor starts from a firm prior of 1.
	const leastGain, ownShare = 0.1, 0.4
	prior := 20.0
	if r.OfBars || f.Spread != nil {
		prior = 2
	}
	for _, name := range names {
		learned := r.find(name)
		for i, own := range scores {
			if !math.IsNaN(own) {
				gain := max(leastGain, 1/(learned.count[i]+prior))
				score := ownShare*own + (1-ownShare)*mean/count
				learned.log[i] += gain * score / float64(len(names))
				learned.count[i]++
			}
		}
	}
	o.Return = slices.Clone(o.Return)
	o.Realized = slices.Clone(o.Realized)
	floats.Div(o.Return, before)
	for k := range o.Realized {
		o.Realized[k] /= before[k/n] * before[k%n]
	}
	return o
}

// Archive saves or restores the factors.
func (r *Factors) Archive(a *archive.Codec) {
	for _, f := range archive.Each(a, &r.learned, math.MaxInt16) {
		a.Text(&f.name)
		if a.Restoring() {
			f.log, f.count = make([]float64, r.Symbols), make([]float64, r.Symbols)
		}
		a.Floats(f.log, f.count)
	}
}
