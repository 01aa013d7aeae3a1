package bench

import (
	"encoding/json"
	"fmt"
	"syscall"
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/measure"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/monitor"
)

// processorTime returns what this process has used, on all cores.
func processorTime() time.Duration {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// wholeMarket times a half-hour bar of a large group's default models, up to the records as JSON.
func (*bench) wholeMarket() {
	const warm, timed = 120 * 13, 10 * 13 // bars of a stock exchange
	var before time.Duration
	for _, n := range []int{500, 5000} {
		c := must(config.Load(config.Sources{Symbols: simulate.Names(n), Calendar: "nyse", Kinds: monitor.Kinds()}))
		publish := func(r monitor.Record) { must(json.Marshal(r)) }
		m := must(monitor.New(c.Bars, c.Groups[0], monitor.Output{Record: publish}))
		next := measure.StationaryBars(must(monitor.Grid(c.Bars)), n, 1)
		m.BeginHistory()
		for range warm {
			m.Bar(next())
		}
		m.EndHistory()
		began := processorTime()
		for range timed {
			m.Bar(next())
		}
		ours := (processorTime() - began) / timed
		growth := ""
		if before > 0 {
			growth = fmt.Sprintf("%.1f times the line above", float64(ours)/float64(before))
		}
		row(fmt.Sprintf("One bar of a whole market, with its records, %d symbols", n), ms(ours), "", growth)
		before = ours
	}
}
