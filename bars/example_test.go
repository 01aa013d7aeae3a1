package bars_test

import (
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

type printer struct{}

func (printer) Bar(b bars.Bar)                   { fmt.Printf("%s %.5f\n", b.Time.Format(time.Kitchen), b.Return) }
func (printer) Settled(time.Time)                {}
func (printer) Drop(reason bars.Reason, _ int64) { fmt.Println("dropped:", reason) }

func Example() {
	mondays := bars.Calendar{Zone: time.UTC, Close: 24 * time.Hour, Weekdays: []time.Weekday{time.Monday}}
	b := bars.NewBuilder(bars.Options{
		Grid:    bars.Grid{Calendar: mondays, Interval: 30 * time.Minute},
		Symbols: 1, Wait: 2 * time.Minute, MaxJump: 0.02,
	}, printer{})

	noon := time.Date(2024, 3, 4, 12, 0, 0, 0, time.UTC)
	b.Add(0, &bars.Quote{Time: noon, Bid: 1.0800, Ask: 1.0802})
	b.Add(0, &bars.Quote{Time: noon.Add(20 * time.Minute), Bid: 1.0809, Ask: 1.0801})
	b.Add(0, &bars.Quote{Time: noon.Add(30 * time.Minute), Bid: 1.0810, Ask: 1.0812})
	// Output:
	// dropped: crossed
	// 12:30PM [0.00093]
}
