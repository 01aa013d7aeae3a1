package portfolio

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// loneDesk has no quotes, and sends a VaR and a P&L each day.
type loneDesk struct {
	*Portfolio
	t   *testing.T
	day bars.Day
}

func newLoneDesk(t *testing.T) *loneDesk {
	grid := &bars.Grid{Calendar: bars.Calendar{Zone: time.UTC, Open: 9 * time.Hour, Close: 17 * time.Hour}, Interval: time.Hour}
	return &loneDesk{New(config.Portfolio{Name: "p", FalseAlarmsPerYear: 1}, config.Group{}, grid, nil), t, 20_000}
}

func (d *loneDesk) send(day bars.Day, valueAtRisk, pnl float64) {
	if _, err := d.Take(&figures.Message{Day: day, VaR: []figures.Risk{{Level: 0.01, Loss: valueAtRisk}}, PnL: &pnl}, nil, nil); err != nil {
		d.t.Fatal(err)
	}
}

// trade sends the next day, and returns the evidence after it.
func (d *loneDesk) trade(valueAtRisk, pnl float64) evidence {
	d.day++
	d.send(d.day, valueAtRisk, pnl)
	return d.desk().judge().evidence
}

func fatTailed(seed uint64) distuv.StudentsT {
	return distuv.StudentsT{Sigma: math.Sqrt(3.0 / 5), Nu: 5, Src: rand.NewPCG(seed, 0)}
}

func TestLaterDaysDoNotChangeAnEarlierVerdict(t *testing.T) {
	d, pnl := newLoneDesk(t), fatTailed(1)
	var then []evidence
	for i := range 600 {
		then = append(then, d.trade(2, pnl.Rand()))
		if settled := i - openDays; settled >= leastShape && d.desk().settled != then[settled] {
			t.Fatalf("day %d showed %+v, and in hindsight %+v", settled, then[settled], d.desk().settled)
		}
	}
}

func TestCorrectedDayCountsAsIfItHadBeenRight(t *testing.T) {
	right, corrected, pnl := newLoneDesk(t), newLoneDesk(t), fatTailed(2)
	var results []float64
	for i := range 400 {
		results = append(results, pnl.Rand())
		want := right.trade(2, results[i])
		if i%maxLate == 0 {
			corrected.trade(2, 30)
			continue
		}
		if corrected.trade(2, results[i]); i%maxLate == maxLate-1 {
			corrected.send(corrected.day-maxLate+1, 2, results[i-maxLate+1])
			if got := corrected.desk().judge().evidence; got != want {
				t.Fatalf("on day %d the evidence is %+v, not %+v", i, got, want)
			}
		}
	}
}
