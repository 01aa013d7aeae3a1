package bars

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// dropsOf returns why quotes a second apart, each a bid and an ask, are dropped.
func dropsOf(levels bool, quotes ...[2]float64) []Reason {
	r := &recorder{}
	b := NewBuilder(Options{Grid: fxGrid(time.Minute), Symbols: 1, Differences: levels, Wait: time.Minute, MaxJump: 0.02}, r)
	for i, q := range quotes {
		b.Add(0, &Quote{Time: tuesday.Add(time.Duration(i) * time.Second), Bid: q[0], Ask: q[1]})
	}
	b.Flush()
	return r.drops
}

func TestStubsAreDroppedAndWideMarketsAreNot(t *testing.T) {
	type quote = [2]float64
	for _, c := range []struct {
		name           string
		levels, isStub bool
		usual, odd     quote
	}{
		{"stub bid", false, true, quote{100, 100.02}, quote{0.01, 100.02}},
		{"stub ask", false, true, quote{100, 100.02}, quote{100, 999.99}},
		{"both sides", false, true, quote{40, 40.01}, quote{0.01, 199999.99}},
		{"stub bid of a cheap stock", false, true, quote{2, 2.01}, quote{0.01, 2.01}},
		{"stub among single prices", false, true, quote{100, 100}, quote{0.01, 100}},
		{"rollover", false, false, quote{1.1, 1.10002}, quote{1.097, 1.103}},
		{"flash crash", false, false, quote{60, 60.01}, quote{20, 55}},
		{"collapse", false, false, quote{100, 100.01}, quote{0.05, 0.9}},
		{"penny stock", false, false, quote{0.0004, 0.0005}, quote{0.0001, 0.001}},
		{"cheap option", false, false, quote{0.05, 0.1}, quote{0.01, 0.5}},
		{"stub of a level", true, true, quote{0.01, 0.02}, quote{0.01, 100}},
		{"stub bid of a level", true, true, quote{60, 60.02}, quote{0.01, 60.02}},
		{"level across zero", true, false, quote{0.001, 0.011}, quote{-0.2, 0.3}},
		{"level that opens on both sides", true, false, quote{4.25, 4.251}, quote{3.75, 4.75}},
	} {
		var want []Reason
		if c.isStub {
			want = []Reason{Wide, Wide, Wide}
		}
		if got := dropsOf(c.levels, c.usual, c.usual, c.odd, c.odd, c.odd, c.usual); !slices.Equal(got, want) {
			t.Errorf("%s: dropped %v, want %v", c.name, got, want)
		}
	}
}

func TestALevelsScreenIgnoresItsOriginAndItsUnit(t *testing.T) {
	for _, origin := range []float64{0, -0.03, -40, 5000} {
		for _, unit := range []float64{0.0001, 0.01, 25} {
			random, steps := rand.New(rand.NewPCG(1, 2)), 0
			var quotes [][2]float64
			for i := range 2000 {
				steps += random.IntN(5) - 2
				if i == 1500 {
					steps += 400 // a true jump
				}
				level := origin + unit*float64(steps)
				if i == 1 || i == 700 {
					level -= 300 * unit
				}
				quotes = append(quotes, [2]float64{level - unit, level + unit})
			}
			if got := dropsOf(true, quotes...); !slices.Equal(got, []Reason{Spike, Spike}) {
				t.Errorf("about %v in steps of %v: dropped %v, want the two bad prints", origin, unit, got)
			}
		}
	}
}

func BenchmarkAdd(b *testing.B) {
	builder := NewBuilder(Options{Grid: fxGrid(30 * time.Minute), Symbols: 1, Wait: time.Minute, MaxJump: 0.02}, &recorder{})
	for q := (Quote{Time: tuesday, Bid: 1.1, Ask: 1.1001}); b.Loop(); q.Time = q.Time.Add(time.Millisecond) {
		builder.Add(0, &q)
	}
}
