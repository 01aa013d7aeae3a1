package monitor_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

// releasedSnapshot is a file that release 3d52a3e wrote, and what that release made of it.
// Neither the files nor the counts may ever be made again.
//
// Each file holds 300 simulated days of the NYSE, the last nine stormy, and ends on
// 14 March 2024. A group has the symbols A and B, and both stand at 100.
type releasedSnapshot struct {
	name string
	// step is the time between quotes, or 0 with no group.
	step time.Duration
	// lastResult is the P&L of 14 March for each desk that has yet to send it.
	lastResult map[string]string
	// mended is the message of a later day for each desk that sends a VaR.
	mended map[string]string
	// years holds each portfolio's count in the snapshot.
	years map[string]baselYear
	// laterYears holds the counts after laterDays of mended figures. It leaves out
	// the portfolios that a model's VaR judges, since a model may get better.
	laterYears map[string]baselYear
	standing   map[string]alerts.Kind
}

type baselYear struct {
	days, exceptions int
	zone             string
}

// laterDays is long enough for some old exceptions to leave the 250 days, each on its own date.
const laterDays = 200

var releasedSnapshots = []releasedSnapshot{
	{
		// It ends three hours into the day. "cash equities" sends positions, two levels of
		// VaR and both P&Ls, "spread" has weights, and "no VaR" sent positions once.
		name:       "intraday",
		step:       30 * time.Minute,
		lastResult: map[string]string{"cash equities": `"pnl":-59000,"hypothetical_pnl":-60000`},
		mended:     map[string]string{"cash equities": `"var":{"0.01":60000,"0.025":50000},"pnl":-9000,"hypothetical_pnl":-9500`},
		years: map[string]baselYear{
			"cash equities": {250, 7, "amber"},
			"spread":        {250, 7, "amber"},
			"no VaR":        {250, 6, "amber"},
		},
		laterYears: map[string]baselYear{"cash equities": {250, 5, "amber"}},
		standing: map[string]alerts.Kind{
			"454c99a73d53306b": "volatility_understated",
			"45e48f746990d0ae": "volatility_understated",
			"9080d95c6b910df0": "shock",
			"9b0d241e1f315c3f": "shock",
			"ad2a72f75f225984": "var_understated", // cash equities
			"6492b00051973e0a": "var_zone",
			"84192d2ae448c349": "var_breach",
			"bd8e149234c9060e": "var_understated", // spread
			"7c7f54a707ebc7c2": "var_zone",
			"cc99dbfb1528adc0": "var_understated", // no VaR, by the model of bars
			"4a524dd17bc47d3c": "var_understated", // no VaR, by the model of days
			"4bb0950ea71a858f": "var_zone",
			"eaf83b3a6c65e50c": "var_breach",
		},
	},
	{
		// The last day's bar is still open. "pension" sends positions and a VaR, and no P&L.
		name:       "daily",
		step:       390 * time.Minute,
		mended:     map[string]string{"pension": `"var":{"0.01":60000}`},
		years:      map[string]baselYear{"pension": {250, 4, "green"}},
		laterYears: map[string]baselYear{"pension": {250, 5, "amber"}},
		standing: map[string]alerts.Kind{
			"1434104b9129cd78": "volatility_understated",
			"ed35a8a4cc4c2ff8": "volatility_understated",
			"9fa4d5f7bae20f57": "shock",
			"9ba98df2ec2adfc8": "var_understated",
			"544c7f3d6365a703": "var_breach",
		},
	},
	{
		// "credit" sends its VaR with a negative sign.
		name: "ungrouped",
		mended: map[string]string{
			"rates.desk": `"var":{"0.01":60000,"0.025":50000},"pnl":-9000,"hypothetical_pnl":-9500`,
			"credit":     `"var":{"0.01":-60000},"pnl":-9000`,
		},
		years:      map[string]baselYear{"rates.desk": {250, 9, "amber"}, "credit": {250, 9, "amber"}},
		laterYears: map[string]baselYear{"rates.desk": {250, 4, "green"}, "credit": {250, 4, "green"}},
		standing: map[string]alerts.Kind{
			"75c70016adc63ee8": "var_understated", // rates.desk
			"d934ea69f45d7bfc": "var_zone",
			"ec41870079699fc3": "var_breach",
			"16111b46fa7ad391": "var_understated", // credit
			"adff0f210afbab63": "var_zone",
			"8e78bb5238245248": "var_breach",
		},
	},
}

func TestFormat2KeepsEachYearAndResolvesItsAlerts(t *testing.T) {
	for _, released := range releasedSnapshots {
		snapshot := storedSnapshot("format-2-" + released.name)
		t.Run(released.name, func(t *testing.T) {
			released.check(t, snapshot)
		})
		t.Run(released.name+" saved again", func(t *testing.T) {
			m, position, err := monitor.Restore(snapshot, monitor.Output{})
			testbed.Check(t, err)
			released.check(t, testbed.Must(m.Snapshot(position)))
		})
	}
}

// check restores a snapshot, and runs it on until the storm has left the 250 days.
func (s *releasedSnapshot) check(t *testing.T, snapshot []byte) {
	unresolved := maps.Clone(s.standing)
	noteResolved := func(r monitor.Record) {
		if a, ok := r.(*monitor.AlertRecord); ok && a.Status == alerts.Resolved {
			delete(unresolved, a.ID)
		}
	}
	m, position, err := monitor.Restore(snapshot, monitor.Output{Types: []string{"alert"}, Record: noteResolved})
	testbed.Check(t, err)
	if position != (monitor.Position{Stream: 7, Sequence: 12_345}) {
		t.Errorf("the position is %v", position)
	}
	standing := map[string]alerts.Kind{}
	for _, a := range m.Status().Standing {
		standing[a.ID] = a.Kind
	}
	if !maps.Equal(standing, s.standing) {
		t.Errorf("the standing alerts are %v, want %v", standing, s.standing)
	}
	checkBaselYears(t, "in the snapshot", m, s.years)

	market := newCalmMarket(s.step)
	day := bars.DayOf(time.Date(2024, 3, 14, 0, 0, 0, 0, time.UTC))
	market.quoteDay(m, day)
	sendDeskFigures(t, m, day, s.lastResult)
	for count := 1; count <= 260; count++ {
		day = market.calendar.Next(day)
		market.quoteDay(m, day)
		sendDeskFigures(t, m, day, s.mended)
		if count == laterDays {
			checkBaselYears(t, "on "+day.String(), m, s.laterYears)
		}
	}
	if len(unresolved) > 0 {
		t.Errorf("these alerts never resolved: %v", unresolved)
	}
}

func checkBaselYears(t *testing.T, when string, m *monitor.Monitor, want map[string]baselYear) {
	t.Helper()
	got := map[string]baselYear{}
	for _, p := range m.Status().Portfolios {
		got[p.Portfolio] = baselYear{days: p.Days, exceptions: p.Exceptions, zone: p.Zone}
	}
	for name, year := range want {
		if got[name] != year {
			t.Errorf("%s, %s has %+v, want %+v", when, name, got[name], year)
		}
	}
}

func sendDeskFigures(t *testing.T, m *monitor.Monitor, day bars.Day, fields map[string]string) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		message := fmt.Appendf(nil, `{"type":"portfolio","trading_day":"%v",%s}`, day, fields[name])
		testbed.Check(t, m.Figures(name, message, time.Time{}))
	}
}

// calmMarket quotes A and B within 0.5% of 100, so that no sound VaR is passed.
type calmMarket struct {
	calendar bars.Calendar
	step     time.Duration
	random   *rand.Rand
}

func newCalmMarket(step time.Duration) *calmMarket {
	sources := config.Sources{TOML: []byte("[bars]\ncalendar='nyse'"), Symbols: []string{"A"}, Kinds: monitor.Kinds()}
	settings := testbed.Must(config.Load(sources))
	grid := testbed.Must(monitor.Grid(settings.Bars))
	return &calmMarket{calendar: grid.Calendar, step: step, random: rand.New(rand.NewPCG(1, 0))}
}

// quoteDay sends the quotes of a day that come after the monitor's clock.
func (c *calmMarket) quoteDay(m *monitor.Monitor, day bars.Day) {
	if c.step == 0 {
		return
	}
	clock := m.Status().Clock
	opens, closes := c.calendar.Hours(day)
	for at := opens; !at.After(closes); at = at.Add(c.step) {
		if !at.After(clock) {
			continue
		}
		for i, symbol := range []string{"A", "B"} {
			price := 100 * math.Exp(0.01*(c.random.Float64()-0.5))
			m.Quote(i, &bars.Quote{Symbol: symbol, Time: at, Bid: price, Ask: price}, time.Time{})
		}
	}
}
