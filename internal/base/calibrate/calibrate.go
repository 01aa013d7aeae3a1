// Package calibrate maps a model's scores through their own past, and gives the
// VaR and ES of the density that results.
package calibrate

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Calibrator serves one model of a group. If it is off, scores pass through and
// the risk is that of the model's own density.
type Calibrator struct {
	window int // 0 if off
	// conditional holds normal scores. The marginals hold standardized returns.
	conditional []*series
	marginals   []marginal
}

// New returns a calibrator for a model with perYear periods a year. It keeps
// about a year, and less in a large group to bound memory.
func New(on bool, symbols, perYear int) *Calibrator {
	c := &Calibrator{}
	if on {
		c.window = min(max(perYear, 500), 12_500, max(2500, 250_000/symbols))
		if groupsize.Large(symbols) {
			c.window = min(c.window, max(500, 2_500_000/symbols))
		}
	}
	for range symbols {
		c.conditional = append(c.conditional, newSeries(c.window))
		c.marginals = append(c.marginals, marginal{series: newSeries(c.window)})
	}
	return c
}

// newSeries returns nil, which calibrates nothing, for a window of 0.
func newSeries(window int) *series {
	if window == 0 {
		return nil
	}
	return &series{window: window}
}

// Window returns how many past values calibrate each series, or 0 if calibration is off.
func (c *Calibrator) Window() int { return c.window }

// Conditional calibrates a period's conditional scores into dst, and learns them.
func (c *Calibrator) Conditional(dst, raw []float64, at time.Time) {
	for i, x := range raw {
		dst[i] = c.conditional[i].calibrate(x, x, at, i)
	}
}

// Marginal calibrates a period's marginal scores into dst, and learns each
// symbol's outcome.
func (c *Calibrator) Marginal(dst, raw []float64, f *volmodel.Forecast, returns []float64, at time.Time) {
	for i, x := range raw {
		dst[i] = x
		if !math.IsNaN(x) {
			dst[i] = c.marginals[i].calibrate((returns[i]-f.Mean[i])/f.Volatility[i], x, at, i)
		}
	}
}

// Symbol returns the risk of a long position in one symbol.
func (c *Calibrator) Symbol(f *volmodel.Forecast, i int) Risk {
	return Risk{&c.marginals[i], f.Mean[i], f.Volatility[i], f.Shape[i], f.Claim(i)}
}

// RawFit says how far a symbol's uncalibrated scores are from N(0,1): their root
// mean square, and the share below the 1% quantile. It needs some past.
func (c *Calibrator) RawFit(symbol int) (scale, breaches float64, ok bool) {
	if s := c.conditional[symbol]; s.ready() {
		scale, breaches = s.rawFit()
		return scale, breaches, true
	}
	return 0, 0, false
}

// Archive saves or restores the past of every series.
func (c *Calibrator) Archive(a *archive.Codec) {
	if c.window == 0 {
		return
	}
	for _, s := range c.conditional {
		s.archive(a)
	}
	for _, m := range c.marginals {
		m.archive(a)
	}
}
