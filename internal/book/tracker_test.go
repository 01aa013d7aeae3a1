package book

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/supported"
)

// discard is an Output that keeps nothing.
type discard struct{}

func (discard) Reach(time.Time)                                                              {}
func (discard) WantsReports() bool                                                           { return false }
func (discard) WantsDays() bool                                                              { return false }
func (discard) File(*ClosedDay)                                                              {}
func (discard) Report(*Report)                                                               {}
func (discard) Review(*alerts.Book, time.Time, bars.Day, []alerts.Finding, alerts.Explainer) {}
func (discard) Warn(time.Time, string)                                                       {}
func (discard) Passed(time.Time)                                                             {}

func newLoneBooks() *Books {
	calendar := bars.Calendar{Zone: time.UTC, Open: 9 * time.Hour, Close: 17 * time.Hour}
	group := config.Group{Portfolios: []config.Portfolio{{Name: "p", FalseAlarmsPerYear: 1}}}
	return New(Settings{Group: group, Grid: &bars.Grid{Calendar: calendar, Interval: time.Hour}}, discard{})
}

// loneDesk has no quotes, and sends a VaR and a P&L each day.
type loneDesk struct {
	*portfolio
	books *Books
	t     *testing.T
	day   bars.Day
}

func newLoneDesk(t *testing.T) *loneDesk {
	books := newLoneBooks()
	return &loneDesk{books.all[0], books, t, 20_000}
}

func (d *loneDesk) send(day bars.Day, pnl float64) {
	msg := &figures.Message{Day: day, Dated: true, VaR: []figures.Risk{{Level: 0.01, Loss: 2}}, PnL: &pnl}
	if _, err := d.books.Take(Envelope{Portfolio: "p"}, msg); err != nil {
		d.t.Fatal(err)
	}
}

// trade sends the next day, and returns the test after it.
func (d *loneDesk) trade(pnl float64) supported.Understated {
	d.day++
	d.send(d.day, pnl)
	return d.latestTest()
}

func (d *loneDesk) latestTest() supported.Understated {
	t := d.desk()
	return t.after(t.current() + 1).money.Understated
}

func fatTailed(seed uint64) distuv.StudentsT {
	return distuv.StudentsT{Sigma: math.Sqrt(3.0 / 5), Nu: 5, Src: rand.NewPCG(seed, 0)}
}

func TestLaterDaysDoNotChangeAnEarlierVerdict(t *testing.T) {
	d, pnl := newLoneDesk(t), fatTailed(1)
	var then []supported.Understated
	for i := range 600 {
		then = append(then, d.trade(pnl.Rand()))
		if settled := i - openDays; settled >= 0 && d.desk().settled.money.Understated != then[settled] {
			t.Fatalf("day %d showed %+v, and in hindsight %+v", settled, then[settled], d.desk().settled.money.Understated)
		}
	}
}

func TestCorrectedDayCountsAsIfItHadBeenRight(t *testing.T) {
	right, corrected, pnl := newLoneDesk(t), newLoneDesk(t), fatTailed(2)
	var results []float64
	for i := range 400 {
		results = append(results, pnl.Rand())
		want := right.trade(results[i])
		if i%figures.MaxLate == 0 {
			corrected.trade(30)
			continue
		}
		corrected.trade(results[i])
		if i%figures.MaxLate == figures.MaxLate-1 {
			corrected.send(corrected.day-figures.MaxLate+1, results[i-figures.MaxLate+1])
			if got := corrected.latestTest(); got != want {
				t.Fatalf("on day %d the evidence is %+v, not %+v", i, got, want)
			}
		}
	}
}
