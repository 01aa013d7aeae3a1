package ledger

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestOutcomeOfADay(t *testing.T) {
	type message = figures.Message
	limit, gain, loss := at(0.01, 100), new(1.0), new(-101.0)
	for _, c := range []struct {
		name            string
		msg             message
		positions       *float64
		open, early     bool
		recent, overdue Outcome
	}{
		{name: "a gain", msg: message{VaR: limit, PnL: new(500.0)}, recent: Covered, overdue: Covered},
		{name: "a loss of just the VaR", msg: message{VaR: limit, PnL: new(-100.0)}, recent: Covered, overdue: Covered},
		{name: "a greater loss", msg: message{VaR: limit, PnL: loss}, recent: Breach, overdue: Breach},
		{name: "a day that is not over", msg: message{VaR: limit, PnL: loss}, open: true},
		{name: "the other's loss", msg: message{VaR: limit, PnL: gain, Hypothetical: loss}, recent: Covered, overdue: Covered},
		{name: "only the other P&L", msg: message{VaR: limit, Hypothetical: loss}, positions: loss, overdue: Missing},
		{name: "no P&L", msg: message{VaR: limit}, open: true, overdue: Missing},
		{name: "no VaR", msg: message{PnL: gain}, overdue: Missing},
		{name: "only another level", msg: message{VaR: at(0.025, 80), PnL: loss}, overdue: Missing},
		{name: "only an ES", msg: message{ES: limit}, overdue: Missing},
		{name: "no VaR before the series began", msg: message{PnL: loss}, early: true},
		{name: "no figures", positions: loss},
		{name: "the positions' loss", msg: message{VaR: limit}, positions: loss, recent: Breach, overdue: Missing},
		{name: "a low PIT", msg: message{PIT: new(0.009)}, early: true, recent: Breach, overdue: Breach},
		{name: "a PIT at the level", msg: message{PIT: new(0.01)}, early: true, recent: Covered, overdue: Covered},
		{name: "a PIT where a P&L is owed", msg: message{VaR: limit, PIT: new(0.5)}, recent: Covered, overdue: Missing},
		{name: "a PIT beside both", msg: message{VaR: limit, PnL: gain, PIT: new(0.001)}, recent: Covered, overdue: Covered},
	} {
		l := New(weekdays)
		mustSend(t, l, 0, c.msg)
		e := l.Edit(weekday(0))
		e.Closed = !c.open
		setResult(&e.Positions, c.positions)
		setResult(&e.Traded, c.positions)
		series := tally{level: 0.01, kind: Actual, begun: weekday(0)}
		if c.early {
			series.begun = weekday(1)
		}
		recent, overdue := series.outcome(e, false), series.outcome(e, true)
		if recent != c.recent || overdue != c.overdue {
			t.Errorf("%s is %d and, when overdue, %d; want %d and %d", c.name, recent, overdue, c.recent, c.overdue)
		}
	}
}

// withDays returns a ledger with a weekday for each letter: covered (c), a breach (b), a
// breach by the hypothetical P&L alone (h), no VaR (v), no hypothetical P&L (p), or no figures (_).
func withDays(t *testing.T, days string) *Ledger {
	l := New(weekdays)
	for n, day := range days {
		msg := figures.Message{VaR: at(0.01, 100), PnL: new(1.0), Hypothetical: new(1.0)}
		switch day {
		case 'b':
			msg.PnL = new(-101.0)
		case 'h':
			msg.Hypothetical = new(-101.0)
		case 'v':
			msg.VaR = nil
		case 'p':
			msg.Hypothetical = nil
		case '_':
			continue
		}
		mustSend(t, l, n, msg)
	}
	return l
}

func covered(days int) string { return strings.Repeat("c", days) }

func TestCountOfAYear(t *testing.T) {
	for _, c := range []struct {
		name, days                          string
		kind                                Kind
		counted, exceptions, missing, empty int
	}{
		{"the greater count holds", "bbhhhc", Hypothetical, 6, 3, 0, 0},
		{"the actual P&L's holds in a tie", "bh", Actual, 2, 1, 0, 0},
		{"the 250th day is in", "b" + covered(249), Actual, 250, 1, 0, 0},
		{"the 251st is out", "b" + covered(250), Actual, 250, 0, 0, 0},
		{"ten days late", "cv" + covered(10), Actual, 11, 0, 0, 0},
		{"eleven days late", "cv" + covered(11), Actual, 13, 1, 1, 0},
		{"one P&L does not stand in for the other", "cp" + covered(11), Hypothetical, 13, 1, 1, 0},
		{"no VaR is owed before the first", "vv" + covered(11), Actual, 11, 0, 0, 0},
		{"nor is a kind of P&L", "pp" + covered(11), Actual, 13, 0, 0, 0},
		{"days without figures make none late", "cv___" + covered(10), Actual, 11, 0, 0, 3},
		{"days without figures take no place", "b_______" + covered(249), Actual, 250, 1, 0, 7},
		{"nor are they shown once they are out", "c__" + covered(250), Actual, 250, 0, 0, 0},
	} {
		l := withDays(t, c.days)
		got := l.Count(0.01)
		empty := l.DaysWithoutFigures(got)
		if got.Kind != c.kind || got.Days != c.counted || got.Exceptions != c.exceptions || got.Missing != c.missing ||
			empty != c.empty {
			t.Errorf("%s: got %+v, and %d days without figures", c.name, got, empty)
		}
	}
}

func TestALateFigureTakesItsExceptionBack(t *testing.T) {
	l := withDays(t, "cvb"+covered(200))
	want := Count{
		Level: 0.01, Kind: Actual, Days: 203, Exceptions: 2, Missing: 1,
		From: weekday(0), To: weekday(202), Earliest: weekday(1),
	}
	if got := l.Count(0.01); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	mustSend(t, l, 1, figures.Message{VaR: at(0.01, 100)})
	want.Exceptions = 1
	want.Missing = 0
	want.Earliest = weekday(2)
	if got := l.Count(0.01); got != want || l.FirstException(0.01).Day != want.Earliest {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestZonesAndLimits(t *testing.T) {
	for _, c := range []struct {
		level      float64
		exceptions int
		zone       string
		over       bool
	}{
		{0.01, 4, "green", false},
		{0.01, 5, "amber", false},
		{0.01, 9, "amber", false},
		{0.01, 10, "red", false},
		{0.01, 12, "red", false},
		{0.01, 13, "red", true},
		{0.025, 10, "green", false},
		{0.025, 30, "red", false},
		{0.025, 31, "red", true},
		{0.05, 100, "red", false},
	} {
		count := Count{Level: c.level, Days: 250, Exceptions: c.exceptions}
		if count.Zone() != c.zone || count.OverLimit() != c.over {
			t.Errorf("%d at %v are %s, and over the limit: %v", c.exceptions, c.level, count.Zone(), count.OverLimit())
		}
	}
	if zone := New(weekdays).Count(0.01).Zone(); zone != "" {
		t.Errorf("no days are %s", zone)
	}
}

// randomFigures lacks some figures, and now and then has an odd sign.
func randomFigures(random *rand.Rand, sign float64, sendsPnL bool) (msg figures.Message) {
	if random.IntN(8) == 0 {
		sign = -sign
	}
	for _, level := range []float64{0.01, 0.025} {
		if random.IntN(8) > 0 {
			msg.VaR = append(msg.VaR, figures.Risk{Level: level, Loss: sign * (1 + random.Float64())})
		}
	}
	msg.ES = at(0.025, 1.5+random.Float64())
	if sendsPnL && random.IntN(8) > 0 {
		msg.PnL = new(random.NormFloat64())
	}
	if sendsPnL && random.IntN(8) > 0 {
		msg.Hypothetical = new(random.NormFloat64())
	}
	return msg
}

// A restored ledger has no cache, so it counts every day afresh.
func TestTheCachedCountIsThatOfAFreshLedger(t *testing.T) {
	seeds := uint64(2)
	if testbed.Long() {
		seeds = 8
	}
	for seed := range seeds {
		random := rand.New(rand.NewPCG(seed, 7))
		l, whole := New(weekdays), New(weekdays)
		sendsPnL := seed%2 == 0
		today, sign := 0, 1.0
		for step := range 600 {
			day := max(0, today-random.IntN(40))
			if random.IntN(3) > 0 {
				today += 1 + random.IntN(10)/9
				day = today
			}
			if random.IntN(60) == 0 {
				sign = -sign
			}
			msg := randomFigures(random, sign, sendsPnL)
			positions := random.NormFloat64()
			if today < 25 || random.IntN(3) == 0 { // the first positions come late
				positions = math.NaN()
			}
			for _, each := range []*Ledger{l, whole} {
				_, _ = send(each, day, msg) // some figures are meant to be left out
				e := each.Edit(weekday(day))
				e.Closed = true
				if !math.IsNaN(positions) {
					e.Positions, e.Traded = positions, positions
				}
				each.Reach(weekday(today))
			}
			if step%7 == 0 {
				l.Forget(l.Unneeded())
			}
			fresh := restored(t, l)
			if !slices.Equal(l.Counts(), fresh.Counts()) || !slices.Equal(l.Counts(), whole.Counts()) {
				t.Fatalf("seed %d, step %d: the counts are\n%+v, afresh\n%+v, and with no day forgotten\n%+v",
					seed, step, l.Counts(), fresh.Counts(), whole.Counts())
			}
			if step%100 == 99 && fmt.Sprint(l.Entries) != fmt.Sprint(fresh.Entries) {
				t.Fatalf("seed %d, step %d: the restored entries differ", seed, step)
			}
		}
		if len(l.Entries) > 280 || len(whole.Entries) < 350 {
			t.Errorf("seed %d: %d of %d days are kept", seed, len(l.Entries), len(whole.Entries))
		}
	}
}
