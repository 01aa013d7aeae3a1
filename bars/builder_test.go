package bars

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

var (
	tuesday = time.Date(2024, 3, 5, 12, 0, 0, 0, time.UTC)
	nan     = math.NaN()
	closely = cmp.Options{cmpopts.EquateApprox(0, 1e-12), cmpopts.EquateNaNs(), cmpopts.EquateEmpty()}
)

func fxGrid(interval time.Duration) Grid {
	zone, err := time.LoadLocation("America/New_York")
	if err != nil {
		panic(err)
	}
	return Grid{Interval: interval, Calendar: Calendar{
		Zone: zone, Open: 17 * time.Hour, Close: 17 * time.Hour,
		Weekdays: []time.Weekday{1, 2, 3, 4, 5}, Holidays: []Holiday{{0, 12, 25}, {0, 1, 1}},
	}}
}

type recorder struct {
	bars  []Bar
	drops []Reason
}

func (r *recorder) Bar(b Bar)                   { r.bars = append(r.bars, b) }
func (r *recorder) Settled(time.Time)           {}
func (r *recorder) Drop(reason Reason, _ int64) { r.drops = append(r.drops, reason) }

func (r *recorder) returns() (all [][]float64) {
	for _, b := range r.bars {
		all = append(all, b.Return)
	}
	return all
}

// printed is a quote by minutes after tuesday and log price.
type printed struct {
	symbol         int
	minute, logged float64
}

func (p printed) quote() *Quote {
	at := tuesday.Add(time.Duration(p.minute * float64(time.Minute)))
	return &Quote{Time: at, Bid: math.Exp(p.logged), Ask: math.Exp(p.logged)}
}

func build(interval time.Duration, symbols int, prints []printed) (*Builder, *recorder) {
	r := &recorder{}
	b := NewBuilder(Options{Grid: fxGrid(interval), Symbols: symbols, Wait: 2 * time.Minute, MaxJump: 0.02}, r)
	for _, p := range prints {
		b.Add(p.symbol, p.quote())
	}
	return b, r
}

func TestRules(t *testing.T) {
	const year = 525600
	for _, c := range []struct {
		name    string
		symbols int
		prints  []printed
		returns [][]float64
		drops   []Reason
	}{
		{"interpolates", 1, []printed{{0, 0, 0}, {0, 27, .004}, {0, 31, .008}}, [][]float64{{.007}}, nil},
		{"after beyond wait is unused", 1, []printed{{0, 0, 0}, {0, 27, .004}, {0, 33, .008}}, [][]float64{{.004}}, nil},
		{"before one interval old is unused", 1, []printed{{0, 0, 0}, {0, 40, .004}}, nil, nil},
		{"the end closes no later time", 1, []printed{{0, 0, 0}, {0, 29, .004}}, nil, nil},
		{
			"ties go by arrival", 1,
			[]printed{{0, 0, 0}, {0, 29, .009}, {0, 29, .002}, {0, 31, .004}, {0, 31, .009}},
			[][]float64{{.003}}, nil,
		},
		{"silent symbol", 2, []printed{{0, 0, 0}, {0, 30, .001}, {0, 33, 0}}, [][]float64{{.001, nan}}, nil},
		{"late", 1, []printed{{0, 0, 0}, {0, 30, .001}, {0, 29, .005}}, [][]float64{{.001}}, []Reason{Late}},
		{"spike", 1, []printed{{0, 0, 0}, {0, 29, 0}, {0, 30, 1}, {0, 31, .002}}, [][]float64{{.001}}, []Reason{Spike}},
		{"real jump", 1, []printed{{0, 0, 0}, {0, 30, -.17}, {0, 31, -.16}}, [][]float64{{-.17}}, nil},
		{"jump reversed after wait", 1, []printed{{0, 0, 0}, {0, 30, -.17}, {0, 33, 0}}, [][]float64{{-.17}}, nil},
		{"jump at the end", 1, []printed{{0, 0, 0}, {0, 30, -.17}}, [][]float64{{-.17}}, nil},
		{
			"bar waits for a jump", 2,
			[]printed{{0, 0, 0}, {1, 0, 0}, {0, 31.5, .1}, {1, 30, .001}, {1, 32.5, 0}, {1, 32.6, 0}, {0, 33, .1}},
			[][]float64{{.1, .001}}, nil,
		},
		{
			"wild stamp", 1,
			[]printed{{0, 0, 0}, {0, 1, 0}, {0, year, .01}, {0, 30, .001}},
			[][]float64{{.001}}, []Reason{WildTime},
		},
		{"wild first stamp", 1, []printed{{0, year, .01}, {0, 0, 0}, {0, 30, .001}}, [][]float64{{.001}}, []Reason{WildTime}},
		{"ancient second stamp", 1, []printed{{0, 0, 0}, {0, -year, 0}, {0, 30, .001}}, [][]float64{{.001}}, []Reason{Late}},
		{
			"wild stamp before a gap", 1,
			[]printed{{0, 0, 0}, {0, 1, 0}, {0, 400, 0}, {0, 300, 0}, {0, 330, .001}},
			[][]float64{{0}, {.001}}, []Reason{WildTime},
		},
		{"no return spans a gap", 1, []printed{{0, 0, 0}, {0, 90, .01}, {0, 120, .011}}, [][]float64{{.001}}, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			b, r := build(30*time.Minute, c.symbols, c.prints)
			b.Flush()
			if diff := cmp.Diff(c.returns, r.returns(), closely) + cmp.Diff(c.drops, r.drops); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestClosesAsSoonAsEverySymbolHasItsAfter(t *testing.T) {
	b, r := build(30*time.Minute, 2, []printed{{0, 0, 0}, {1, 0, 0}, {0, 30.1, 0}})
	if len(r.bars) != 0 {
		t.Fatal("closed without the second symbol")
	}
	b.Add(1, printed{1, 30.2, 0}.quote())
	if len(r.bars) != 1 {
		t.Fatal("still open with both symbols in")
	}
}

func TestCheck(t *testing.T) {
	for want, quotes := range map[Reason][]Quote{
		"":       {{Time: tuesday, Bid: 1, Ask: 1}},
		BadPrice: {{Bid: 0, Ask: 1}, {Bid: -1, Ask: 1}, {Bid: 1, Ask: math.Inf(1)}, {Bid: nan, Ask: 1}, {Bid: 1e300, Ask: 1e300}},
		Crossed:  {{Bid: 2, Ask: 1}},
		WildTime: {{Bid: 1, Ask: 1}, {Time: tuesday.AddDate(5000, 0, 0), Bid: 1, Ask: 1}},
	} {
		for _, q := range quotes {
			if got := q.Check(); got != want {
				t.Errorf("%+v: got %q, want %q", q, got, want)
			}
		}
	}
}

func randomPrints(rng *rand.Rand, symbols, count int) []printed {
	prints, level, minute := make([]printed, count), make([]float64, symbols), 0.0
	for i := range prints {
		s := rng.IntN(symbols)
		minute += math.Round(rng.ExpFloat64()*4) / 8
		level[s] += 1e-4 * rng.NormFloat64()
		prints[i] = printed{s, minute, level[s]}
	}
	return prints
}

// plainPrice is the definition of a grid price, with no streaming.
func plainPrice(prints []printed, symbol int, at, interval float64) float64 {
	var before, after *printed
	for i, p := range prints {
		switch {
		case p.symbol != symbol:
		case p.minute < at && at-p.minute < interval:
			before = &prints[i]
		case p.minute >= at && p.minute <= at+2 && after == nil:
			after = &prints[i]
		}
	}
	switch {
	case before != nil && after != nil:
		return before.logged + (after.logged-before.logged)*(at-before.minute)/(after.minute-before.minute)
	case before != nil:
		return before.logged
	case after != nil:
		return after.logged
	}
	return nan
}

func TestAgreesWithTheDefinition(t *testing.T) {
	for seed := range uint64(20) {
		interval := []time.Duration{time.Minute, 5 * time.Minute}[seed%2] // shorter and longer than wait
		prints := randomPrints(rand.New(rand.NewPCG(seed, 1)), 3, 400)
		b, r := build(interval, 3, prints)
		b.Flush()
		if len(r.bars) < 20 {
			t.Fatalf("seed %d: only %d bars", seed, len(r.bars))
		}
		for _, bar := range r.bars {
			for s, got := range bar.LogPrice {
				want := plainPrice(prints, s, bar.Time.Sub(tuesday).Minutes(), interval.Minutes())
				if !cmp.Equal(got, want, closely) {
					t.Fatalf("seed %d, %v, symbol %d: got %v, want %v", seed, bar.Time, s, got, want)
				}
			}
		}
	}
}

func TestReorderingSymbolsChangesNoBar(t *testing.T) {
	deadlinesPassed := func(p printed) float64 { return math.Ceil((p.minute - 2) / 30) }
	for seed := range uint64(50) {
		rng := rand.New(rand.NewPCG(seed, 2))
		prints := randomPrints(rng, 3, 600)
		shuffled := slices.Clone(prints)
		for range 5000 {
			i := rng.IntN(len(prints) - 1)
			if p, q := shuffled[i], shuffled[i+1]; p.symbol != q.symbol && deadlinesPassed(p) == deadlinesPassed(q) {
				shuffled[i], shuffled[i+1] = q, p
			}
		}
		_, want := build(30*time.Minute, 3, prints)
		_, got := build(30*time.Minute, 3, shuffled)
		if diff := cmp.Diff(want.bars, got.bars, cmpopts.EquateNaNs()); diff != "" || len(want.bars) < 5 {
			t.Fatalf("seed %d, %d bars: %s", seed, len(want.bars), diff)
		}
	}
}

func TestRoutineQuotesShortcutChangesNothing(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 3))
		interval := []time.Duration{time.Minute, 30 * time.Minute, 4 * time.Hour}[seed%3]
		short, got := build(interval, 3, nil)
		long, want := build(interval, 3, nil)
		for i, p := range randomPrints(rng, 3, 2000) {
			switch rng.IntN(25) {
			case 0:
				p.logged += 0.1
			case 1:
				p.minute -= 5 * rng.Float64()
			case 2:
				p.minute += 1e4
			}
			long.fastCell = nil
			long.Add(p.symbol, p.quote())
			short.Add(p.symbol, p.quote())
			if len(got.bars) != len(want.bars) || short.clock != long.clock {
				t.Fatalf("seed %d: they part at quote %d", seed, i)
			}
		}
		if diff := cmp.Diff(want, got, cmp.AllowUnexported(recorder{}), cmpopts.EquateNaNs()); diff != "" || len(want.bars) < 2 {
			t.Fatalf("seed %d, %d bars: %s", seed, len(want.bars), diff)
		}
	}
}

func TestDatedRowsAreConsecutive(t *testing.T) {
	b, r := build(24*time.Hour, 1, nil)
	for i, date := range []string{"1951-12-21", "1951-12-22", "1951-12-26", "1952-01-03"} { // the second is a Saturday
		at, _ := time.Parse(time.DateOnly, date)
		b.Add(0, &Quote{Time: at, Dated: true, Bid: math.Exp(.03 * float64(i)), Ask: math.Exp(.03 * float64(i))})
	}
	b.Flush()
	if diff := cmp.Diff([][]float64{{.03}, {.03}, {.03}}, r.returns(), closely); diff != "" {
		t.Fatal(diff)
	}
	if got := r.bars[0].Day.String(); got != "1951-12-22" {
		t.Errorf("first bar on %s", got)
	}
}

func TestBreakLetsNoReturnSpanIt(t *testing.T) {
	b, r := build(30*time.Minute, 1, []printed{{0, 0, 0}, {0, 29, .001}})
	b.Break(time.Time{})
	b.Add(0, printed{0, 30, .01}.quote())
	b.Add(0, printed{0, 60, .012}.quote())
	if diff := cmp.Diff([][]float64{{.002}}, r.returns(), closely); diff != "" {
		t.Error(diff)
	}
}
