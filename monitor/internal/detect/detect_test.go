package detect

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/volmodel"
)

const barsPerDay, barsPerYear = 48, 12_480

var (
	symbols  = []string{"A", "B", "C"}
	everyDay = bars.Calendar{Zone: time.UTC, Close: 24 * time.Hour, Weekdays: []time.Weekday{0, 1, 2, 3, 4, 5, 6}}
)

// halfHour returns the ith bar of a market that never closes.
func halfHour(i int) period.Period {
	start := bars.Day(0).Time().Add(time.Duration(i) * 30 * time.Minute)
	return period.Period{
		Start:  start,
		End:    start.Add(30 * time.Minute),
		Day:    bars.Day(i / barsPerDay),
		Slot:   i % barsPerDay,
		Closes: i%barsPerDay == barsPerDay-1,
	}
}

// rig feeds detectors one bar of scores at a time, as from a model that sends PITs.
type rig struct {
	*Detectors
	random *rand.Rand
	bars   int
}

// newRig switches on only the named detectors.
func newRig(seed uint64, detectors ...string) *rig {
	budget := NewBudget(config.Model{FalseAlarmsPerYear: 0.2, Detectors: detectors}, barsPerYear, false)
	return &rig{
		Detectors: New(symbols, make([]bool, len(symbols)), &everyDay, budget),
		random:    rand.New(rand.NewPCG(seed, 0)),
	}
}

// observation returns the next bar, with the given scores.
func (r *rig) observation(scores ...float64) *Observation {
	p := halfHour(r.bars)
	r.bars++
	raw := &volmodel.Scores{Conditional: scores, Marginal: scores}
	return &Observation{Period: p, Conditional: scores, Marginal: scores, Raw: raw}
}

// feed tests one bar, and returns the findings after it.
func (r *rig) feed(scores ...float64) []alerts.Finding {
	r.Test(r.observation(scores...))
	return r.Findings()
}

// fault turns the sound scores of A and B, and B's score of the bar before, into B's score.
type fault func(a, b, previous float64) float64

func sound(_, b, _ float64) float64 { return b }

func scaled(by float64) fault { return func(_, b, _ float64) float64 { return by * b } }

func shifted(by float64) fault { return func(_, b, _ float64) float64 { return b + by } }

// run feeds random scores with a fault in B. It stops after n bars, or as soon as
// stop accepts the findings, and returns the last findings.
func (r *rig) run(n int, f fault, stop func([]alerts.Finding) bool) (findings []alerts.Finding) {
	previous := 0.0
	for range n {
		a, b, c := r.random.NormFloat64(), r.random.NormFloat64(), r.random.NormFloat64()
		previous = f(a, b, previous)
		findings = r.feed(a, previous, c)
		if stop(findings) {
			break
		}
	}
	return findings
}

func never([]alerts.Finding) bool           { return false }
func fires(findings []alerts.Finding) bool  { return len(findings) > 0 }
func clears(findings []alerts.Finding) bool { return len(findings) == 0 }

// only returns the single finding, which must have the given kind and symbol.
func only(t *testing.T, findings []alerts.Finding, kind alerts.Kind, symbol string) alerts.Finding {
	t.Helper()
	if len(findings) != 1 || findings[0].Kind != kind || findings[0].Symbol != symbol {
		t.Fatalf("want only %s in %s, got %+v", kind, symbol, findings)
	}
	return findings[0]
}

func TestEachDetectorIsQuietOnSoundScores(t *testing.T) {
	for _, name := range []string{"cusum", "shock", "boundary"} {
		for seed := range uint64(3) {
			r := newRig(seed, name)
			if findings := r.run(1000, sound, fires); fires(findings) {
				t.Errorf("%s, seed %d, bar %d: %+v", name, seed, r.bars, findings)
			}
		}
	}
}

func TestMissingScoresChangeNothing(t *testing.T) {
	r := newRig(1, "cusum", "shock", "boundary")
	before := only(t, r.run(200, scaled(0.3), never), alerts.VolatilityOverstated, "B")
	var findings []alerts.Finding
	for range 200 {
		findings = r.feed(math.NaN(), math.NaN(), math.NaN())
	}
	if after := only(t, findings, alerts.VolatilityOverstated, "B"); after != before {
		t.Errorf("%+v has become %+v", before, after)
	}
}

func TestCUSUMNamesMeasuresAndResolvesEachFault(t *testing.T) {
	// This keeps the variance at 1, with most scores small and a few large.
	heavyTails := func(_, b, _ float64) float64 { return b * math.Abs(b) / math.Sqrt(3) }
	correlated := func(a, b, _ float64) float64 { return 0.8*b + 0.6*a }
	autocorrelated := func(_, b, previous float64) float64 { return 0.8*b - 0.6*previous }
	for _, c := range []struct {
		name            string
		fault           fault
		kind            alerts.Kind
		other           string
		size, tolerance float64
	}{
		{"too wide", scaled(1.5), alerts.VolatilityUnderstated, "", 1.5, 0.2},
		{"too narrow", scaled(0.5), alerts.VolatilityOverstated, "", 0.5, 0.1},
		{"rising", shifted(0.6), alerts.Drift, "", 0.6, 0.2},
		{"falling", shifted(-0.6), alerts.Drift, "", -0.6, 0.2},
		{"correlated", correlated, alerts.Correlation, "A", 0.6, 0.15},
		{"autocorrelated", autocorrelated, alerts.Dependence, "", -0.6, 0.15},
		{"heavy tails", heavyTails, alerts.Tails, "", 0.035, 0.02},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(1, "cusum")
			r.run(200, sound, never)
			f := only(t, r.run(400, c.fault, never), c.kind, "B")
			if f.Other != c.other || !f.Critical {
				t.Errorf("want a critical finding with the other symbol %q, got %+v", c.other, f)
			}
			testbed.Near(t, "the size", f.Size, c.size, c.tolerance)
			if findings := r.run(400, sound, clears); fires(findings) {
				t.Fatalf("it does not resolve: %+v", findings)
			}
			if findings := r.run(100, sound, fires); fires(findings) {
				t.Errorf("it comes back on sound scores: %+v", findings)
			}
		})
	}
}

func TestCUSUMDatesAFaultFromItsFirstBar(t *testing.T) {
	r := newRig(1, "cusum")
	for _, score := range []float64{0.5, -1, 0.8, 0, -1.2} { // these leave the sum for a rising mean at zero
		r.feed(0, score, 0)
	}
	start := halfHour(r.bars).Start
	steady := func(_, _, _ float64) float64 { return 1 }
	f := only(t, r.run(200, steady, fires), alerts.Drift, "B")
	if !f.Since.Equal(start) || f.Size != 1 {
		t.Errorf("want a mean of 1 since %v, got %+v", start, f)
	}
}

func TestOneOutlierIsNoLastingFault(t *testing.T) {
	r := newRig(1, "cusum")
	r.feed(0, 0, 0)
	if findings := r.feed(0, 50, 0); fires(findings) {
		t.Errorf("got %+v", findings)
	}
}

func TestShockFiresAtItsLimits(t *testing.T) {
	// Nine tenths of 0.2 alarms a year are shared by both tails of three symbols.
	// Half of those may be critical.
	warning := -volmodel.Score(0.18 / 6 / barsPerYear)
	critical := -volmodel.Score(0.09 / 6 / barsPerYear)
	for _, c := range []struct {
		score           float64
		fires, critical bool
	}{
		{warning - 0.01, false, false},
		{warning + 0.01, true, false},
		{-warning - 0.01, true, false},
		{critical - 0.01, true, false},
		{critical + 0.01, true, true},
		{math.NaN(), false, false},
	} {
		findings := newRig(1, "shock").feed(0, 0, c.score)
		if fires(findings) != c.fires {
			t.Fatalf("a score of %v gives %+v", c.score, findings)
		}
		if !c.fires {
			continue
		}
		f := only(t, findings, alerts.Shock, "C")
		if f.Critical != c.critical || f.Size != c.score || f.Scope != alerts.Conditional {
			t.Errorf("a score of %v gives %+v", c.score, f)
		}
	}
}

func TestShockStandsUntilACloseAfterIt(t *testing.T) {
	for bar, resolvesAt := range map[int]int{10: barsPerDay, barsPerDay - 1: 2 * barsPerDay} {
		r := newRig(1, "shock")
		r.run(bar, sound, never)
		only(t, r.feed(9, 0, 0), alerts.Shock, "A")
		r.run(3*barsPerDay, sound, clears)
		if got := r.bars - 1; got != resolvesAt {
			t.Errorf("a shock at bar %d is gone at bar %d, want %d", bar, got, resolvesAt)
		}
	}
}

func TestRepeatedShocksKeepTheStrongest(t *testing.T) {
	r := newRig(1, "shock")
	r.feed(6, 0, 0)
	r.feed(-9, 0, 0)
	f := only(t, r.feed(7, 0, 0), alerts.Shock, "A")
	if f.Size != -9 || !f.Since.Equal(halfHour(1).Start) {
		t.Errorf("got %+v", f)
	}
}

func TestShockSkipsWhatIsNotItsOwn(t *testing.T) {
	for name, change := range map[string]func(*Observation){
		"the day's alarm covers the bar": func(o *Observation) { o.Alarmed = true },
		"the score is a random draw from a mild bracket": func(o *Observation) {
			o.Brackets = []volmodel.Bracket{volmodel.Rank(99, 99), {}, {}}
		},
	} {
		r := newRig(1, "shock")
		o := r.observation(9, 0, 0)
		change(o)
		r.Test(o)
		if findings := r.Findings(); fires(findings) {
			t.Errorf("%s: got %+v", name, findings)
		}
	}
}

func TestShockIsNotBlamedOnASymbolThatStoodStill(t *testing.T) {
	r := newRig(1, "shock")
	o := r.observation(9, -9, 0)
	o.Raw.Marginal = []float64{9, 0, 0}
	o.Forecast = correlatedForecast(0.7)
	r.Test(o)
	only(t, r.Findings(), alerts.Shock, "A")
}

func TestBoundaryTellsAMeanFromASpreadAndResolves(t *testing.T) {
	for _, c := range []struct {
		name   string
		fault  fault
		inMean bool
		size   float64
	}{
		{"rising", shifted(0.4), true, 0.4},
		{"falling", shifted(-0.4), true, -0.4},
		{"too wide", scaled(1.4), false, 1.4},
		{"too narrow", scaled(0.7), false, 0.7},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(1, "boundary")
			f := only(t, r.run(2000, c.fault, fires), alerts.Boundary, "B")
			if f.InMean != c.inMean || f.Statistic < f.Threshold {
				t.Errorf("got %+v", f)
			}
			// The size is taken at the crossing, from few bars and when it looks largest.
			testbed.Near(t, "the size", f.Size, c.size, 0.25)
			if findings := r.run(2*barsPerDay+1, sound, clears); fires(findings) {
				t.Errorf("it outlasts the next day: %+v", findings)
			}
		})
	}
}

func TestKeepTestsNothing(t *testing.T) {
	r := newRig(1, "shock")
	r.Keep(r.observation(9, 0, 0))
	if findings := r.Findings(); fires(findings) {
		t.Errorf("got %+v", findings)
	}
	if got := len(r.Trace().Time); got != 1 {
		t.Errorf("%d bars are kept", got)
	}
}

func TestLevelsAreThoseOfTheDetectorsThatAreOn(t *testing.T) {
	r := newRig(1, "shock", "boundary")
	f := only(t, r.feed(9, 0, 0), alerts.Shock, "A")
	levels := r.Levels()
	if got := slices.Sorted(maps.Keys(levels)); !slices.Equal(got, []alerts.Kind{alerts.Boundary, alerts.Shock}) {
		t.Errorf("there are levels for %v", got)
	}
	testbed.Near(t, "the shock's level", levels[alerts.Shock], 9/f.Threshold, 0.01)
}

func TestTraceHoldsTheLatestBarsOldestFirst(t *testing.T) {
	r := newRig(1, "shock")
	r.run(windowLength+20, sound, never)
	times := r.Trace().Time
	if len(times) != windowLength || !times[0].Equal(halfHour(20).End) || !slices.IsSortedFunc(times, time.Time.Compare) {
		t.Errorf("it holds %d bars, from %v", len(times), times[0])
	}
}

func TestRestoredDetectorsGoOnAlike(t *testing.T) {
	all := []string{"cusum", "shock", "boundary"}
	saved, restored := newRig(1, all...), newRig(1, all...)
	saved.run(150, shifted(0.6), never)
	archive.Copy(restored.Archive, saved.Archive)
	for i, section := range saved.Sections("") {
		archive.Copy(restored.Sections("")[i].Archive, section.Archive)
	}
	only(t, restored.Findings(), alerts.Drift, "B")
	restored.bars = saved.bars
	for range 300 {
		scores := []float64{saved.random.NormFloat64(), saved.random.NormFloat64(), saved.random.NormFloat64()}
		want, got := saved.feed(scores...), restored.feed(scores...)
		if !slices.Equal(got, want) || !maps.Equal(restored.Levels(), saved.Levels()) {
			t.Fatalf("bar %d: got %+v and %v, want %+v and %v", saved.bars, got, restored.Levels(), want, saved.Levels())
		}
	}
}
