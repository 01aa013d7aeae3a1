package monitor

import (
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

const oneSender = "[[group]]\nname='g'\nsymbols=['A']\n[[group.model]]\nname='external'\nkind='external'\n"

// periods sends a forecast, and then a bar with the next return, for each of the returns.
func (d *desk) periods(t *testing.T, forecast string, returns []float64, between func(i int)) *desk {
	end := monday
	for i, r := range returns {
		if between != nil {
			between(i)
		}
		var slot int
		end, slot = d.grid.NextBar(end)
		testbed.Check(t, d.send(end, `{"type":"forecast",%s}`, forecast))
		d.Bar(bars.Bar{Time: end, Day: d.grid.Day(end), Slot: slot, LogPrice: []float64{0}, Return: []float64{r}})
	}
	return d
}

func normals(n int, sd float64) []float64 {
	random, x := rand.New(rand.NewPCG(1, 1)), make([]float64, n)
	for i := range x {
		x[i] = sd * random.NormFloat64()
	}
	return x
}

func TestPublishedVaRIsTheClaimedOne(t *testing.T) {
	for forecast, want := range map[string]map[string]float64{
		`"levels":[0.01],"quantiles":[-0.0233]`:                           {"0.01": 0.0233},
		`"levels":[0.025,0.975],"quantiles":[-0.02,0.03]`:                 {"0.025": 0.02},
		`"levels":[0.01,0.025,0.05],"quantiles":[-0.031,-0.0171,-0.0171]`: {"0.01": 0.031, "0.025": 0.0171, "0.05": 0.0171},
	} {
		record := recordsOf[*ForecastRecord](newDesk(oneSender).periods(t, forecast, []float64{0.001}, nil))[0]
		for level, loss := range want {
			if record.VaR[level][0] != loss || !(record.ES[level][0] > loss) {
				t.Errorf("%s gives %v and %v", forecast, record.VaR, record.ES)
			}
		}
	}
	err := newDesk(oneSender).send(hours(1), `{"type":"forecast","levels":[0.01],"quantiles":[0.02]}`)
	if err == nil || !strings.Contains(err.Error(), "must be a negative return") {
		t.Errorf("a VaR in place of a quantile gives %v", err)
	}
}

func TestAlertsOnQuantilesRestOnTheIntervalAlone(t *testing.T) {
	const forecast = `"levels":[0.01],"quantiles":[-0.0163]`
	for _, settings := range []string{oneSender, "[bars]\ninterval='24h'\n" + oneSender} {
		returns := normals(1000, 0.01)
		wild := slices.Clone(returns)
		for i, r := range wild {
			if r < -0.0163 || r > 0 {
				wild[i] *= 20
			}
		}
		stories := func(d *desk) []string {
			return []string{
				d.story(alerts.VolatilityUnderstated),
				d.story(alerts.Shock),
				d.story(alerts.Drift),
				d.story(alerts.Tails),
			}
		}
		d, restarted := newDesk(settings).periods(t, forecast, returns, nil), newDesk(settings)
		if s := stories(d); !strings.HasPrefix(s[0], "firing") || strings.Contains(s[0], "resolved") || s[1]+s[2]+s[3] != "" {
			t.Errorf("the alerts are %q", s)
		}
		same(t, stories(newDesk(settings).periods(t, forecast, wild, nil)), stories(d))
		same(t, restarted.periods(t, forecast, returns, func(i int) {
			if i%97 == 0 {
				restarted.restart()
			}
		}).lines(), d.lines())
	}
}

func TestDrawsTellACrashFromAReturnJustBeyondThem(t *testing.T) {
	forecast := `"draws":[` + strings.Repeat("-0.02,-0.01,0,0.01,0.02,", 50) + "0]"
	for r, shock := range map[float64]bool{-0.03: false, -0.3: true} {
		if story := newDesk(oneSender).periods(t, forecast, []float64{r}, nil).story(alerts.Shock); (story != "") != shock {
			t.Errorf("a return of %v gives %q", r, story)
		}
	}
}

func TestRanksAmongScenariosKeepToTheBudget(t *testing.T) {
	const years, scenarios = 40, 250
	critical := func(settings string) (all, critical float64) {
		d, random := newDesk(oneSender+"horizon='day'\n"+settings), rand.New(rand.NewPCG(2, 2))
		for day, i := bars.DayOf(monday), 0; i < years*260; day, i = d.grid.Next(day), i+1 {
			testbed.Check(t, d.send(d.grid.LastBar(day), `{"type":"pit","z":[%v]}`, float64(random.IntN(scenarios+1))/scenarios))
		}
		for _, a := range recordsOf[*AlertRecord](d) {
			if a.Status == alerts.Firing {
				all += 1.0 / years
			}
			if a.Status != alerts.Resolved && a.Severity == alerts.Critical {
				critical += 1.0 / years
			}
		}
		return all, critical
	}
	if _, untold := critical(""); untold < 1 {
		t.Errorf("taken as exact, the ranks give only %.2f critical alerts a year", untold)
	}
	if all, told := critical("scenarios=250"); all > 1 || told > 0.1 {
		t.Errorf("there are %.2f alerts a year, and %.2f critical ones", all, told)
	}
}

func TestEveryPITHasOneForecastBeforeIt(t *testing.T) {
	quotes := slices.DeleteFunc(market(1, 18, 3*time.Minute), func(q bars.Quote) bool {
		at := q.Time.Sub(monday).Hours()
		return (at > 8*24+3 && at < 8*24+4.2) || (at > 9*24-3 && at < 10*24-1) || (at > 14*24-30 && at < 14*24+2)
	})
	d := newDesk(pair + plain + "[[group.model]]\nname='days'\nkind='riskmetrics'\nhorizon='day'\nwarmup=3\n")
	for some := range slices.Chunk(quotes, 701) {
		d.take(some...).restart()
	}
	volatility, pits := map[string]float64{}, map[string]int{}
	for _, record := range d.records {
		switch r := record.(type) {
		case *ForecastRecord:
			if volatility[r.Model+r.Until.String()] != 0 {
				t.Errorf("%s forecasts %v twice", r.Model, r.Until)
			}
			volatility[r.Model+r.Until.String()] = r.Volatility[0]
		case *PITRecord:
			pits[r.Model]++
			if volatility[r.Model+r.Time.String()] == 0 {
				t.Errorf("%s has a PIT of %v at %v, with no forecast", r.Model, r.Z, r.Time)
			}
		}
	}
	if pits["plain"] < 300 || pits["days"] < 5 {
		t.Errorf("the PITs are %v", pits)
	}
}

// The first release made the snapshot at 01:00, with quantiles of A and draws of B for the next bar.
func TestPendingQuantilesAndDrawsOfFormat1AreScored(t *testing.T) {
	d := &desk{}
	m, _, err := Restore(testbed.Must(os.ReadFile("testdata/format-1-pending.snapshot")), d.output())
	d.Monitor = testbed.Must(m, err)
	z := recordsOf[*PITRecord](d.prices(hours(1.5), 0.9975, 1.0025))[0].Z
	testbed.Near(t, "the PIT between the levels 0.01 and 0.025", z[0], 0.0175, 0.0075)
	testbed.Near(t, "the PIT above all 25 draws", z[1], 25.5/26, 0.5/26)
}
