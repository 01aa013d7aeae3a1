package book

import (
	"errors"
	"math"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/book/supported"
)

// This file reads a portfolio's section of a snapshot up to version 5. Those kept each VaR
// without its sign, and of a day over 30 days old only the level that was judged.

// storedDay is a day of such a section.
type storedDay struct {
	day    bars.Day
	start  time.Time
	closed bool
	judged figures.Risk

	valueAtRisk, shortfall                 ledger.Risks
	actual, hypothetical, theoretical, pit float64
	ledger.Valuation
}

func (p *portfolio) restoreVersion5(a *archive.Codec, symbols int) {
	p.holdsDays = true
	if p.Weights == nil {
		p.restorePositions(a)
	}
	days := make([][]storedDay, len(p.trackers))
	for i, t := range p.trackers {
		days[i] = t.restoreVersion5(a)
	}
	var signs [2]float64 // of the desk's VaR and its ES
	var reached bars.Day
	a.Float(&signs[0], &signs[1])
	a.Int64((*int64)(&p.silence.heard), (*int64)(&p.silence.arrived), (*int64)(&p.own.Day))
	a.Time(&p.silence.since)
	a.Bool(&p.silence.silent)
	if a.Since(5) {
		a.Int64((*int64)(&reached))
	}
	for i, t := range p.trackers {
		for k := range days[i] {
			days[i][k].enter(t.ledger, signs)
		}
		t.ledger.Reach(t.today)
		t.takeUp()
		signs = [2]float64{} // a model's VaR is positive
	}
	if symbols == 0 && reached != 0 {
		p.desk().ledger.Reach(reached)
	}
	p.own.archive(a, symbols)

	// The rest is of the last valuation, which is now made again from the bars.
	var valued bool
	archive.JSON(a, &p.warned)
	a.Bool(&valued)
	if valued {
		a.Int64(new(int64))
		a.Floats(make([]float64, symbols))
	}
}

func (p *portfolio) restorePositions(a *archive.Codec) {
	for range a.Len(0, maxAhead) {
		var from bars.Day
		var values map[string]*float64
		a.Int64((*int64)(&from))
		archive.JSON(a, &values)
		_, err := p.timeline.Add(holdings.Statement{Day: from, Holdings: figures.InMoney(values)})
		a.Check(err)
	}
}

// skipVersion2Days passes over the group's last closed days, which the views now have as bars.
func (b *Books) skipVersion2Days(a *archive.Codec) {
	n := len(b.Group.Symbols)
	for range a.Len(0, figures.MaxLate+1) {
		a.Int64(new(int64))
		a.Floats(make([]float64, n))
		if !b.Grid.Daily() {
			a.Floats(make([]float64, n*n))
		}
		var implied bool
		if a.Since(2) {
			a.Bool(&implied)
		}
		if implied {
			a.Floats(make([]float64, n*n))
		}
	}
}

func (t *tracker) restoreVersion5(a *archive.Codec) (days []storedDay) {
	const mostDays = 1400
	var settled int
	var begun bars.Day
	a.Binary(&t.alerts)
	a.Index(&settled, mostDays)
	for i, d := range archive.Each(a, &days, mostDays) {
		d.restore(a, i >= settled)
	}
	a.Int64((*int64)(&t.today), (*int64)(&begun))
	t.begun = begun != 0
	a.Bool(new(bool))
	skipEvidence(a)
	a.Float(&t.barVaR)
	return days
}

// skipEvidence passes over the state of the tests that those versions ran.
func skipEvidence(a *archive.Codec) {
	skipRun := func(floats int) {
		a.Floats(make([]float64, floats))
		a.Time(new(time.Time))
	}
	for range 5 {
		skipRun(3)
	}
	a.Bool(new(bool))
	skipRun(3)
	a.Index(new(int), 3)
	a.Float(new(float64))
	if a.Since(2) {
		a.Floats(make([]float64, 5))
	}
	if a.Since(4) {
		skipRun(6)
	}
}

// skipBreadth passes over what a group of n symbols kept for those tests.
func skipBreadth(a *archive.Codec, n int) {
	var begun bool
	a.Bool(&begun)
	if begun {
		a.Floats(make([]float64, n+n*n))
	}
	a.Floats(make([]float64, 3))
}

// takeUp runs today's test over the stored days, which have only their P&L to go by, and lets
// the alerts that stood go on under it.
func (t *tracker) takeUp() {
	t.breachedOn = t.today
	closed := t.ledger.UpTo(t.today)
	for closed > 0 && !t.ledger.Entries[closed-1].Closed {
		closed--
	}
	t.settle(closed - 1) // the last day's P&L may be yet to come
	track := &t.settled.money
	if t.ofBars {
		t.settled.relative = &supported.Track{}
	}
	if t.settled.relative != nil {
		track = t.settled.relative
	}
	track.Understated.Resume(t.stands(alerts.VaRUnderstated), t.limit)
	track.Shares.Overstated = t.stands(alerts.VaROverstated)
	t.open = nil
}

func (d *storedDay) restore(a *archive.Codec, recent bool) {
	d.theoretical, d.Variance, d.Forecast = math.NaN(), math.NaN(), ledger.NoForecast()
	a.Int64((*int64)(&d.day))
	a.Time(&d.start)
	a.Bool(&d.closed)
	a.Float(&d.judged.Level, &d.judged.Loss, &d.actual, &d.hypothetical, &d.pit, &d.Positions)
	d.Traded = d.Positions
	if recent {
		a.Float(&d.theoretical, &d.Variance, &d.Peak)
		a.Int64((*int64)(&d.BreachedOn))
		d.valueAtRisk.Archive(a)
		d.shortfall.Archive(a)
		if a.Since(3) {
			a.Float(new(float64))
		}
	}
	if !(d.judged.Level > 0 && d.judged.Level < 0.5) {
		a.Check(errors.New("a VaR's level is out of range"))
	} else if len(d.valueAtRisk) == 0 && !math.IsNaN(d.judged.Loss) {
		d.valueAtRisk = ledger.Risks{d.judged}
	}
}

// enter puts the day in a ledger, as if its desk had sent it with the given signs.
func (d *storedDay) enter(l *ledger.Ledger, signs [2]float64) {
	for measure, risks := range [2]ledger.Risks{d.valueAtRisk, d.shortfall} {
		for i := range risks {
			if signs[measure] < 0 {
				risks[i].Loss = -risks[i].Loss
			}
		}
	}
	_, _ = l.Enter(&figures.Message{ // these figures were accepted when they came
		Day: d.day, VaR: d.valueAtRisk, ES: d.shortfall,
		PnL: &d.actual, Hypothetical: &d.hypothetical, Theoretical: &d.theoretical, PIT: &d.pit,
	})
	e := l.Edit(d.day)
	e.Start, e.Closed, e.Valuation = d.start, d.closed, d.Valuation
}
