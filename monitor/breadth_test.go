package monitor

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// closes is a group of daily bars, whose desk holds the first symbol under a VaR that is
// true of the first year.
type closes struct {
	// own and others scale the moves of that symbol and of the rest after the first year.
	own, others float64
	// lag is how many days late the positions are sent.
	lag                        int
	fatTails, sendsPnL, resume bool
}

const firstYear = 260

// run returns the desk, and the days on which var_understated changed.
func (c closes) run(t *testing.T, seed uint64, count int) (d *desk, changes []int) {
	const symbols = 20
	text := "[[portfolio]]\nname='p'\ngroup='g'\n[bars]\ninterval='1d'\n[[group]]\nname='g'\nsymbols=['A'"
	for i := 1; i < symbols; i++ {
		text += fmt.Sprintf(",'S%d'", i)
	}
	d = newDesk(text + "]\n" + plain)
	random, days := rand.New(rand.NewPCG(seed, 0)), []bars.Day{d.grid.Next(19000)}
	for i := range count {
		day, seen := days[i], len(d.records)
		testbed.Check(t, d.figures(day, `"var":{"0.01":23260}`))
		testbed.Check(t, d.figures(days[max(0, i-c.lag)], `"positions":{"A":1e6}`))
		bar := bars.Bar{Day: day, Return: make([]float64, symbols)}
		start, _ := d.grid.Hours(day)
		bar.Time, bar.Slot = d.grid.NextBar(start)
		for j := range bar.Return {
			bar.Return[j] = 0.01 * random.NormFloat64()
			if c.fatTails {
				bar.Return[j] *= math.Sqrt(3 / distuv.ChiSquared{K: 5, Src: random}.Rand())
			}
			if i >= firstYear {
				bar.Return[j] *= []float64{c.own, c.others}[min(j, 1)]
			}
		}
		if c.sendsPnL {
			testbed.Check(t, d.figures(day, `"pnl":%v`, 1e6*math.Expm1(bar.Return[0])))
		}
		d.Bar(bar)
		if c.resume && i%23 == 0 {
			d.restart()
		}
		for _, r := range d.records[seen:] {
			a, ok := r.(*AlertRecord)
			if ok && a.Kind == alerts.VaRUnderstated && i >= firstYear &&
				(a.Status == alerts.Firing || a.Status == alerts.Resolved) {
				changes = append(changes, i-firstYear)
			}
		}
		days = append(days, d.grid.Next(day))
	}
	return d, changes
}

// delay returns the median number of days to an alert, up to 60.
func (c closes) delay(t *testing.T) int {
	const most = 60
	delays := make([]int, 15)
	for seed := range delays {
		_, changes := c.run(t, uint64(seed), firstYear+most)
		delays[seed] = append(changes, most)[0]
	}
	slices.Sort(delays)
	return delays[len(delays)/2]
}

func TestRestlessMarketHastensTheWarningButDoesNotRaiseIt(t *testing.T) {
	alone, together := closes{own: 1.5, others: 1}.delay(t), closes{own: 1.5, others: 1.5}.delay(t)
	if 4*together > 3*alone {
		t.Errorf("the warning takes %d days in a calm market, and %d in a restless one", alone, together)
	}
	if delay := (closes{own: 0.7, others: 3}).delay(t); delay < 60 {
		t.Errorf("a calm book in a wild market is warned of in %d days", delay)
	}
}

func TestSendingThePnLOfOnesPositionsDoesNotDelayTheWarning(t *testing.T) {
	c := closes{own: 1.5, others: 1.5, fatTails: true}
	without := c.delay(t)
	c.sendsPnL = true
	if c.delay(t) > without {
		t.Errorf("the warning takes %d days with the P&L, and %d without", c.delay(t), without)
	}
}

func TestBreadthSurvivesSnapshotsAndLooksNoWayAhead(t *testing.T) {
	c := closes{own: 1.6, others: 1.6, lag: 3}
	whole, changes := c.run(t, 1, firstYear+60)
	if len(changes) == 0 {
		t.Fatal("no alert")
	}
	part, _ := c.run(t, 1, firstYear+changes[0]+1)
	same(t, part.lines(), whole.lines()[:len(part.records)])
	c.resume = true
	resumed, _ := c.run(t, 1, firstYear+60)
	same(t, resumed.lines(), whole.lines())
}
