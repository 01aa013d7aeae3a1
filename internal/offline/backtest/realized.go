package backtest

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// days holds each symbol's daily returns and realized variances, scaled. A day with
// under 80% of its bars is missing.
type days struct {
	dates              []bars.Day
	returns, variances [][]float64
	// withGaps holds the variances from close to close, which models of days forecast.
	withGaps [][]float64
}

func (d *days) add(r *monitor.DayRecord, g *Group) {
	d.dates = append(d.dates, g.grid.Day(r.Time))
	if d.returns == nil {
		d.withGaps = make([][]float64, len(r.Return))
		d.returns = make([][]float64, len(r.Return))
		d.variances = make([][]float64, len(r.Return))
	}
	for i, ret := range r.Return {
		scale := g.report.Scale
		if 5*r.Bars[i] < 4*g.grid.BarsIn(g.grid.Day(r.Time)) {
			scale = math.NaN()
		}
		d.returns[i] = append(d.returns[i], scale*ret)
		variance := realizedVariance(r, i)
		d.variances[i] = append(d.variances[i], scale*scale*variance)
		gap := r.TotalReturn[i] - ret
		d.withGaps[i] = append(d.withGaps[i], scale*scale*(variance+gap*gap))
	}
}

func realizedVariance(r *monitor.DayRecord, symbol int) float64 {
	if r.RealizedVariance != nil {
		return r.RealizedVariance[symbol]
	}
	return r.RealizedCovariance[symbol][symbol]
}

// describe returns the rows of a series' moments and of its Ljung-Box tests.
func describe(r Row, name string, x []float64) (rows []Row) {
	x = slices.DeleteFunc(stats.Present(x), func(v float64) bool { return math.IsInf(v, 0) })
	suffixes := []string{"_mean", "_sd", "_skewness", "_kurtosis"}
	for i, moment := range stats.Moments(x) {
		rows = append(rows, r.with(name+suffixes[i], moment))
	}
	squares := stats.Map(x, func(v float64) float64 { return v * v })
	return append(rows, r.with(name+"_ljung_box", stats.LjungBox(x)), r.with(name+"_ljung_box_squares", stats.LjungBox(squares)))
}

// describeData adds the statistics of tables 1 to 3 of Andersen, Bollerslev, Diebold and Labys.
func (g *Group) describeData() {
	cut, _ := slices.BinarySearch(g.days.dates, g.report.splitDay())
	for i := range g.days.returns {
		for k, span := range [][2]int{{0, cut}, {cut, len(g.days.dates)}} {
			if span[0] == span[1] {
				continue
			}
			r := Row{Group: g.Name, Series: g.Symbols[i], Sample: []string{"in", "out"}[k]}
			returns := g.days.returns[i][span[0]:span[1]]
			realized := stats.Map(g.days.variances[i][span[0]:span[1]], math.Sqrt)
			g.shared = append(g.shared, describe(r, "return", returns)...)
			if g.grid.Daily() {
				continue
			}
			logs := stats.Map(realized, math.Log)
			logs = slices.DeleteFunc(logs, func(y float64) bool { return math.IsNaN(y) || math.IsInf(y, 0) })
			d, stdErr := volmodel.LongMemory(logs)
			memory := stats.None(len(logs), stats.TooShort)
			if test := stats.Normal(len(logs), d/stdErr); test.Reason == "" {
				memory = stats.Result{N: test.N, Statistic: d, P: test.P}
			}
			standardized := combine(returns, realized, func(x, sd float64) float64 { return x / sd })
			g.shared = append(g.shared, describe(r, "return_over_realized", standardized)...)
			g.shared = append(g.shared, describe(r, "log_realized", logs)...)
			g.shared = append(g.shared, r.with("long_memory_d", memory))
		}
	}
}

// Volatilities returns, for each of the sample's days, the realized and the
// forecast volatility over one day or over ten. Both are nil unless the model is
// one of days, on shorter bars.
func (s *Sample) Volatilities(symbol, span int) (realized, forecast []float64) {
	g := s.model.group
	forecast = s.get(tenDayVolatility, symbol)
	if s.model.Horizon != config.HorizonDay || g.grid.Daily() || forecast == nil {
		return nil, nil
	}
	if span == 1 {
		forecast = stats.Map(s.get(variance, symbol), math.Sqrt)
	}
	for _, day := range s.model.observer.days[s.from:s.to] {
		sum := math.NaN()
		if first, found := slices.BinarySearch(g.days.dates, day); found && first+span <= len(g.days.dates) {
			// One short day should not cost ten windows.
			if some := stats.Present(g.days.withGaps[symbol][first : first+span]); 5*len(some) >= 4*span {
				sum = stats.Mean(some).Statistic * float64(span)
			}
		}
		realized = append(realized, math.Sqrt(sum))
	}
	return realized, forecast
}

var spans = []struct {
	days   int
	ending string
}{{days: 1}, {days: 10, ending: "_10_days"}}

// testRegressions runs the Mincer-Zarnowitz regressions of Andersen, Bollerslev, Diebold and
// Labys (tables 4 and 5).
func (s *Sample) testRegressions(symbol int) {
	for _, span := range spans {
		if realized, forecast := s.Volatilities(symbol, span.days); realized != nil {
			x := complete(realized, forecast)
			fit := stats.Regress(x[0], span.days-1, x[1])
			s.add(s.row(symbol), "mincer_zarnowitz_intercept"+span.ending, fit.Coefficient(0, 0))
			s.add(s.row(symbol), "mincer_zarnowitz_slope"+span.ending, fit.Coefficient(1, 1))
			s.add(s.row(symbol), "mincer_zarnowitz_r2"+span.ending, fit.R2)
		}
	}
}

// encompass regresses realized volatility on both models' forecasts. Each weight is tested against 0.
func (s *Sample) encompass(rival *Sample, symbol int) (rows []Row) {
	for _, span := range spans {
		realized, ours := s.Volatilities(symbol, span.days)
		_, all := rival.Volatilities(symbol, span.days)
		if ours == nil || all == nil {
			continue
		}
		theirs := absent(len(ours))
		for t, day := range s.model.observer.days[s.from:s.to] {
			if k, found := slices.BinarySearch(rival.model.observer.days[rival.from:rival.to], day); found {
				theirs[t] = all[k]
			}
		}
		x := complete(realized, ours, theirs)
		r := s.row(symbol)
		fit := stats.Regress(x[0], span.days-1, x[1], x[2])
		r.Versus = rival.model.Name
		rows = append(rows,
			r.with("encompassing_own"+span.ending, fit.Coefficient(1, 0)),
			r.with("encompassing_other"+span.ending, fit.Coefficient(2, 0)),
			r.with("encompassing_r2"+span.ending, fit.R2),
		)
	}
	return rows
}
