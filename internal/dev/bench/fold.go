package bench

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/measure"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/monitor"
)

var epoch = time.Date(2010, 1, 4, 0, 0, 0, 0, time.UTC)

func defaults(symbols int) *config.Config {
	return must(config.Load(config.Sources{Symbols: simulate.Names(symbols), Kinds: monitor.Kinds()}))
}

func market(c *config.Config, every time.Duration) *simulate.Market {
	return &simulate.Market{
		Symbols:     c.Groups[0].Symbols,
		Calendar:    must(monitor.Grid(c.Bars)).Calendar,
		Seed:        1,
		Every:       every,
		Correlation: 0.5,
	}
}

// quote times one quote inside the monitor.
func (*bench) quote() {
	c := defaults(2)
	m := must(monitor.New(c.Bars, c.Groups[0], monitor.Output{}))
	result := testing.Benchmark(func(b *testing.B) {
		q := bars.Quote{Time: epoch, Bid: 1, Ask: 1}
		for i := 0; b.Loop(); i++ {
			q.Time = q.Time.Add(time.Microsecond)
			m.Quote(i%2, &q, q.Time)
		}
	})
	row("A quote inside the monitor", fmt.Sprintf("%d ns, %d allocations", result.NsPerOp(), result.AllocsPerOp()), "", "")
}

// bar times one bar at each size of group, beside a Cholesky factorization of that size.
func (*bench) bar() {
	const timed = 960
	var before time.Duration
	for _, n := range []int{25, 50, 100, 200} {
		c := defaults(n)
		c.Groups[0].Models = c.Groups[0].Models[:1]
		m := must(monitor.New(c.Bars, c.Groups[0], monitor.Output{}))
		next := measure.StationaryBars(must(monitor.Grid(c.Bars)), n, 1)
		for range 3000 {
			m.Bar(next())
		}
		ours := median(3, func() {
			for range timed {
				m.Bar(next())
			}
		}) / timed
		covariance := mat.NewSymDense(n, nil)
		factor := mat.Cholesky{}
		for range 2 * n {
			covariance.SymRankOne(covariance, 1, mat.NewVecDense(n, next().Return))
		}
		growth := ""
		if before > 0 {
			growth = fmt.Sprintf("%.1f times the line above", float64(ours)/float64(before))
		}
		factorization := median(101, func() { factor.Factorize(covariance) })
		row(fmt.Sprintf("One bar of the default model and its detectors, %d symbols", n),
			ms(ours),
			"gonum's factorization alone: "+ms(factorization),
			growth)
		before = ours
	}
}

// age shows whether the heap and the snapshot grow over the years.
func (*bench) age() {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / (1 << 20)
	}
	c := defaults(3)
	empty := heap()
	m := must(monitor.New(c.Bars, c.Groups[0], monitor.Output{}))
	size := func() string {
		live := heap() - empty
		snapshot := must(m.Snapshot(monitor.Position{}))
		return fmt.Sprintf("heap %.2f MiB, snapshot %.3f MiB", live, float64(len(snapshot))/(1<<20))
	}
	var young string
	for q := range market(c, 2*time.Minute).Quotes(epoch, epoch.AddDate(10, 0, 0)) {
		m.Quote(int(q.Symbol[1]-'1'), q, time.Time{})
		if young == "" && q.Time.After(epoch.AddDate(2, 0, 0)) {
			young = size()
		}
	}
	row("Three symbols after ten simulated years", size(), "after two: "+young, "")
}
