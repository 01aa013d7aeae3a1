package calibrate

import (
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Portfolios holds the past errors of one model's forecasts for some portfolios.
type Portfolios struct {
	// keys say what each portfolio's errors are of, so that they can outlast a change of settings.
	keys      []string
	marginals []marginal
}

// NewPortfolios returns those that have no past. With a window of 0 nothing is calibrated.
func NewPortfolios(window int, keys []string) *Portfolios {
	p := &Portfolios{keys: keys}
	for range keys {
		p.marginals = append(p.marginals, marginal{series: newSeries(window)})
	}
	return p
}

// Inherit takes over the past of each portfolio whose key the old ones have.
func (p *Portfolios) Inherit(old *Portfolios) {
	unclaimed := map[string][]marginal{}
	for k, key := range old.keys {
		unclaimed[key] = append(unclaimed[key], old.marginals[k])
	}
	for k, key := range p.keys {
		if past := unclaimed[key]; len(past) > 0 {
			p.marginals[k], unclaimed[key] = past[0], past[1:]
		}
	}
}

// Risk returns that of the k-th portfolio, which now has the given weights.
func (p *Portfolios) Risk(f *volmodel.Forecast, k int, weights []float64) Risk {
	mean, volatility, shape := f.Portfolio(weights)
	return Risk{past: &p.marginals[k], mean: mean, Volatility: volatility, shape: shape}
}

// Archive saves or restores each portfolio's past.
func (p *Portfolios) Archive(a *archive.Codec) {
	for _, m := range p.marginals {
		if m.series != nil {
			m.archive(a)
		}
	}
}
