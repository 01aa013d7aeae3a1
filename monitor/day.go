package monitor

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/archive"
	"github.com/pitwatch/pitwatch/monitor/internal/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// today is the trading day in progress.
type today struct {
	*volmodel.RealizedCovariance
	period.Period
	open bool
}

func (t *today) record(header Header) *DayRecord {
	r := &DayRecord{Header: header, TradingDay: t.Day.String(), Return: slices.Clone(t.Return)}
	for i, count := range t.Bars {
		if r.Bars = append(r.Bars, int(count)); count == 0 {
			r.Return[i] = math.NaN()
		}
	}
	for row := range slices.Chunk(slices.Clone(t.Matrix), len(t.Bars)) {
		r.RealizedCovariance = append(r.RealizedCovariance, row)
	}
	return r
}

func (t *today) archive(a *archive.Codec) {
	a.Bool(&t.open)
	a.Int64((*int64)(&t.Day))
	a.Time(&t.Start, &t.End)
	a.Floats(t.Matrix, t.Return, t.Bars)
	t.Closes = true
}

// add takes a bar, which may begin the day.
func (t *today) add(bar bars.Bar, grid *bars.Grid) {
	if !t.open {
		t.open, t.Period = true, period.OfDay(grid, bar.Day)
	}
	t.Add(bar.Return)
}
