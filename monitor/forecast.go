package monitor

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/volmodel"
)

func levelKey(level float64) string { return strconv.FormatFloat(level, 'g', -1, 64) }

func (m *model) forecastRecord(f *volmodel.Forecast, now, until time.Time) *ForecastRecord {
	n := len(f.Mean)
	large := groupsize.Large(n)
	each := func(value func(i int) float64) Numbers {
		values := make(Numbers, n)
		for i := range values {
			values[i] = value(i)
			if large {
				values[i] = shortened(values[i])
			}
		}
		return values
	}
	record := &ForecastRecord{
		Header: m.out.header("forecast", m.settings.Name, now), Until: until,
		Mean:        each(func(i int) float64 { return f.Mean[i] }),
		Volatility:  each(func(i int) float64 { return f.Volatility[i] }),
		Correlation: correlations(f),
		VaR:         map[string]Numbers{}, ES: map[string]Numbers{},
	}
	for _, level := range book.Levels {
		record.VaR[levelKey(level)] = each(func(i int) float64 { return m.calibrator.Symbol(f, i).VaR(level) })
		record.ES[levelKey(level)] = each(func(i int) float64 { return m.calibrator.Symbol(f, i).ES(level) })
	}
	if m.settings.MVaR {
		record.MVaR = map[string]Number{}
		for _, level := range book.Levels {
			record.MVaR[levelKey(level)] = Number(f.MVaR(slices.Repeat([]float64{1}, n), level))
		}
	}
	for steps := 1; m.daily && !large && steps <= volmodel.MaxAhead; steps++ {
		record.VolatilityAhead = append(record.VolatilityAhead, each(func(i int) float64 { return f.VolatilityAhead(i, steps) }))
	}
	return record
}

// correlations are rounded to eight places, which halves a large record. A large group has none.
func correlations(f *volmodel.Forecast) []Numbers {
	if groupsize.Large(len(f.Mean)) {
		return nil
	}
	rows := make([]Numbers, len(f.Mean))
	for i := range rows {
		rows[i] = make(Numbers, len(rows))
		for j := range i + 1 {
			rows[i][j] = math.Round(1e8*f.Correlation(i, j)) / 1e8
			rows[j][i] = rows[i][j]
		}
	}
	return rows
}

// shortened rounds to six digits, which keeps the forecast of the largest group within one NATS message.
func shortened(x float64) float64 {
	const digits = 6
	if x == 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return x
	}
	scale := math.Pow10(digits - int(math.Ceil(math.Log10(math.Abs(x)))))
	return math.Round(x*scale) / scale
}
