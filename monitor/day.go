package monitor

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/volmodel"
)

// today is the trading day in progress.
type today struct {
	*volmodel.RealizedCovariance
	open       bool
	day        bars.Day
	start, end time.Time
}

func (m *Monitor) addToDay(bar bars.Bar) {
	t := &m.today
	if !t.open {
		t.open, t.day, t.end = true, bar.Day, m.grid.LastBar(bar.Day)
		t.start, _ = m.grid.Hours(bar.Day)
	}
	t.Add(bar.Return)
}

func (m *Monitor) closeDay() {
	t := &m.today
	m.reach(t.end)
	if m.wants("day") {
		m.out.Record(m.dayRecord())
	}
	o := t.Observation(m.grid.PerDay())
	for i := range o.Return {
		if m.frozen(i) && t.Matrix[i*len(o.Return)+i] == 0 {
			o.Return[i] = math.NaN()
		}
	}
	if m.observe != nil {
		m.observe(config.HorizonDay, o)
	}
	for _, r := range m.runners {
		r.closeDay(o)
	}
	t.open = false
	t.Reset()
}

func (m *Monitor) dayRecord() *DayRecord {
	t := &m.today
	r := &DayRecord{Header: m.header("day", "", t.end), TradingDay: t.day.String(), Return: slices.Clone(t.Return)}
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

func (t *today) archive(a *archive) {
	a.Bool(&t.open)
	a.Int64((*int64)(&t.day))
	a.time(&t.start, &t.end)
	a.Floats(t.Matrix, t.Return, t.Bars)
}
