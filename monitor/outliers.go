package monitor

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// outliers keeps one bad print from setting a model of days for months. It holds
// each symbol's last return if that was too large to believe, and is nil if the
// model must learn the returns as they are.
type outliers []float64

// A move of more than outlierDeviations is more often a bad print than not: the
// crash of 1987 was 12. It is learned as one of clippedDeviations.
const outlierDeviations, clippedDeviations = 15, 6

func newOutliers(settings config.Model, symbols int) outliers {
	if settings.Kind == config.External || (settings.Kind == "riskmetrics" && settings.Decay == settings.CorrelationDecay) {
		return nil
	}
	return make(outliers, symbols)
}

// clip returns the returns to learn from. The day that takes an outlier back
// counts for what the two came to.
func (o outliers) clip(returns, volatility []float64) []float64 {
	if o == nil {
		return returns
	}
	clipped := slices.Clone(returns)
	for i, r := range returns {
		if math.IsNaN(r) {
			continue
		}
		if math.Abs(r+o[i]) < math.Abs(o[i])/2 {
			r += o[i]
		}
		clipped[i], o[i] = r, 0
		if volatility[i] > 0 && math.Abs(r) > outlierDeviations*volatility[i] {
			clipped[i], o[i] = math.Copysign(clippedDeviations*volatility[i], r), r
		}
	}
	return clipped
}

func (o outliers) archive(a *archive.Codec) { a.Floats(o) }
