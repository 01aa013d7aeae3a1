package monitor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// today is the trading day in progress.
type today struct {
	period.Period
	open bool
	// returns sums the bars' returns, as the papers do, and gaps the moves between them.
	returns, gaps *volmodel.RealizedCovariance
	// partial says which symbols have a hole, or their first price, in the day.
	partial []bool
}

func newToday(symbols int) today {
	newSums := volmodel.NewRealizedCovariance
	if groupsize.Large(symbols) {
		newSums = volmodel.NewRealizedVariances
	}
	return today{
		returns: newSums(symbols),
		gaps:    newSums(symbols),
		partial: make([]bool, symbols),
	}
}

// add takes a bar, which may begin the day.
func (t *today) add(bar bars.Bar, grid *bars.Grid) {
	if !t.open {
		t.open, t.Period = true, period.OfDay(grid, bar.Day)
	}
	t.returns.Add(bar.Return)
	t.gaps.Add(bar.Gap)
	for _, hole := range bar.Holes {
		t.partial[hole.Symbol] = true
	}
}

func (t *today) reset() {
	t.open = false
	t.returns.Reset()
	t.gaps.Reset()
	clear(t.partial)
}

// moved reports whether any symbol has a return or a gap.
func (t *today) moved() bool { return slices.Max(t.returns.Bars)+slices.Max(t.gaps.Bars) > 0 }

// total returns a symbol's move since the last close, or NaN.
func (t *today) total(i int) float64 {
	if t.returns.Bars[i]+t.gaps.Bars[i] == 0 {
		return math.NaN()
	}
	return t.returns.Return[i] + t.gaps.Return[i]
}

// variance returns a symbol's realized variance so far, gaps included.
func (t *today) variance(i int) float64 {
	return t.returns.Variance(i) + t.gaps.Variance(i)
}

// covariance returns the realized covariance so far, gaps included.
func (t *today) covariance() []float64 {
	return floats.AddTo(make([]float64, len(t.gaps.Matrix)), t.returns.Matrix, t.gaps.Matrix)
}

// observation returns the day, from close to close, for the models of days. A
// symbol with few of the day's bars has no realized variance, and if it has a hole
// as well it has no return.
func (t *today) observation(barsInDay int) volmodel.Observation {
	n, o := len(t.partial), t.returns.Observation(barsInDay)
	if o.Realized != nil {
		o.Realized = t.covariance()
	}
	for i, r := range o.Return {
		thin := math.IsNaN(r)
		if !thin || !t.partial[i] {
			o.Return[i] = t.total(i)
		}
		for j := 0; thin && o.Realized != nil && j < n; j++ {
			o.Realized[i*n+j], o.Realized[j*n+i] = math.NaN(), math.NaN()
		}
	}
	return o
}

func (t *today) record(header Header) *DayRecord {
	r := &DayRecord{Header: header, TradingDay: t.Day.String(), Return: slices.Clone(t.returns.Return)}
	for i, count := range t.returns.Bars {
		r.Bars = append(r.Bars, int(count))
		r.TotalReturn = append(r.TotalReturn, t.total(i))
		if count == 0 {
			r.Return[i] = math.NaN()
		}
	}
	if groupsize.Large(len(t.partial)) {
		r.RealizedVariance = slices.Clone(t.returns.Matrix)
		return r
	}
	for row := range slices.Chunk(slices.Clone(t.returns.Matrix), len(t.partial)) {
		r.RealizedCovariance = append(r.RealizedCovariance, row)
	}
	return r
}

func (t *today) archive(a *archive.Codec) {
	a.Bool(&t.open)
	a.Int64((*int64)(&t.Day))
	a.Time(&t.Start, &t.End)
	a.Floats(t.returns.Matrix, t.returns.Return, t.returns.Bars)
	t.Closes = true
	if a.Since(2) {
		a.Floats(t.gaps.Matrix, t.gaps.Return, t.gaps.Bars)
		a.Bools(t.partial)
	}
}
