package monitor

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
)

const (
	withBook = stocks + "[[portfolio]]\nname='my book'\ngroup='g'\ncurrency='USD'\n"
	lone     = "[[portfolio]]\nname='fx.desk'\n[[portfolio]]\nname='other'\n"
)

func (d *desk) figures(day any, format string, args ...any) error {
	message := fmt.Appendf(nil, `{"type":"portfolio","trading_day":"%v",%s}`, day, fmt.Sprintf(format, args...))
	return d.Figures(d.group.Portfolios[0].Name, message, time.Time{})
}

func (d *desk) lastPortfolio() *PortfolioRecord {
	all := recordsOf[*PortfolioRecord](d)
	return all[len(all)-1]
}

func (d *desk) firstAlert(kind alerts.Kind) (a AlertRecord) {
	for _, r := range slices.Backward(recordsOf[*AlertRecord](d)) {
		if r.Kind == kind {
			a = *r
		}
	}
	return a
}

// trading runs the exchange with a desk that sends each day's figures at the last close.
func (d *desk) trading(until string, shift func(time.Time, int) float64, morning func(day bars.Day)) *desk {
	var today bars.Day
	return d.exchange(1, midnight("2024-01-02"), midnight(until), func(at time.Time, symbol int) float64 {
		if day := d.grid.Day(at); day != today {
			today = day
			morning(day)
		}
		return shift(at, symbol)
	})
}

func TestPositionsAreValuedFromTheLastCloseAndABreachAlertsAsItHappens(t *testing.T) {
	d := newDesk(withBook)
	d.trading("2024-06-12", falls(0.08, "2024-06-10"), func(day bars.Day) {
		testbed.Check(t, d.figures(day, `"positions":{"a":1000000,"B":-200000},"var":{"0.01":30000}`))
	})
	var day *DayRecord
	closes := map[string]*PortfolioRecord{}
	for _, record := range d.records {
		if r, ok := record.(*PortfolioRecord); ok && r.Closed {
			closes[r.TradingDay] = r
		} else if day, ok = record.(*DayRecord); ok {
			want := 1e6*math.Expm1(day.TotalReturn[0]) - 2e5*math.Expm1(day.TotalReturn[1])
			testbed.Near(t, "the P&L", float64(closes[day.TradingDay].PnL), want, 1e-6)
		}
	}
	before := closes["2024-06-07"]
	testbed.Near(t, "pitwatch's own VaR", float64(before.OwnVaR["0.01"]), 2.4*0.01*math.Sqrt(1e12+4e10-2*0.36*2e11), 4000)
	testbed.Near(t, "the shares", before.Shares[0]+before.Shares[1], 1, 1e-5)
	a := d.firstAlert(alerts.VaRBreach)
	if a.Time.Format(time.DateTime) != "2024-06-10 13:30:00" || a.Portfolio != "my book" ||
		closes["2024-06-10"].Exceptions != 1 || before.Subject() != "portfolios.my%20book" ||
		!regexp.MustCompile(`^Portfolio my book's 99% VaR of 30,000 USD for 2024-06-10 has been passed `+
			`by a loss of \d\d,\d{3} USD in the P&L of its holdings as traded, at the worst of the day so far, `+
			`driven by A$`).MatchString(a.Summary) {
		t.Errorf("the breach is %+v", a)
	}
}

func TestVaRThatIsTooLowOrFarTooHighIsNamedInMoney(t *testing.T) {
	// The true VaR is 23,300.
	for valueAtRisk, kind := range map[int]alerts.Kind{14_000: alerts.VaRUnderstated, 70_000: alerts.VaROverstated} {
		d := newDesk(withBook)
		d.trading("2024-08-01", falls(0), func(day bars.Day) {
			testbed.Check(t, d.figures(day, `"positions":{"B":1e6},"var":{"0.01":%d}`, valueAtRisk))
		})
		summary := d.firstAlert(kind).Summary
		supported := regexp.MustCompile(`supports? (\d\d),\d{3} USD`).FindStringSubmatch(summary)
		if supported == nil || supported[1] < "19" || supported[1] > "29" ||
			(kind == alerts.VaRUnderstated) != strings.HasSuffix(summary, "driven by B") {
			t.Errorf("a VaR of %d gives %q", valueAtRisk, summary)
		}
	}
}

func TestCorrectionAmendsTheCountInANewRecord(t *testing.T) {
	d, day := newDesk(lone), date("2024-01-01")
	var days []bars.Day
	for i := range 30 {
		day = d.grid.Next(day)
		days = append(days, day)
		testbed.Check(t, d.figures(day, `"var":{"0.01":-100}`))
		actual := map[bool]int{true: -150, false: 30}[i%6 == 1]
		hypothetical := map[bool]int{true: -150, false: -20}[i == 2]
		testbed.Check(t, d.figures(day, `"pnl":%d,"hypothetical_pnl":%d`, actual, hypothetical))
	}
	zone, before := d.firstAlert(alerts.VaRZone), d.lines()
	r := d.lastPortfolio()
	if r.Exceptions != 5 || r.Days != 30 || r.Zone != "amber" || r.Group != "" ||
		zone.Subject() != "alerts.fx%2Edesk.warning.var_zone" {
		t.Fatalf("the record is %+v, and the alert %+v", r, zone)
	}
	testbed.Check(t, d.figures(days[25], `"pnl":-150`))
	same(t, d.lines(), before)
	d.restart()
	testbed.Check(t, d.figures(days[25], `"pnl":-90`))
	same(t, d.lines()[:len(before)], before)
	r = d.lastPortfolio()
	if r.Exceptions != 4 || r.Zone != "green" || !r.Corrected || r.TradingDay != days[25].String() ||
		!strings.Contains(d.story(alerts.VaRZone), "resolved") {
		t.Errorf("the correction gives %+v", r)
	}
	testbed.Check(t, d.figures(days[1], `"pnl":1`))
	if r = d.lastPortfolio(); r.Exceptions != 3 || r.TradingDay != days[1].String() {
		t.Errorf("a correction that is weeks late gives %+v", r)
	}
}

func TestDayWithoutItsVaRIsAnExceptionOnceItIsOverTenDaysLate(t *testing.T) {
	d, day := newDesk(lone), date("2024-01-01")
	for i := range 14 {
		day = d.grid.Next(day)
		testbed.Check(t, d.figures(day, `"pnl":5,"var":{"0.01":%s}`, map[bool]string{true: "null", false: "100"}[i == 1]))
		testbed.Near(t, "the count", float64(d.lastPortfolio().Exceptions), float64(i/12), 0)
	}
}

func TestLatePositionsAreValuedAsIfTheyHadComeInTime(t *testing.T) {
	var last []*PortfolioRecord
	for _, sentOn := range []string{"2024-03-04", "2024-03-08"} {
		d := newDesk(withBook)
		d.trading("2024-03-12", falls(0.1, "2024-03-05"), func(day bars.Day) {
			testbed.Check(t, d.figures(day, `"var":{"0.01":40000}`))
			if day.String() == sentOn {
				testbed.Check(t, d.figures("2024-03-04", `"positions":{"A":1e6}`))
			}
		})
		last = append(last, d.lastPortfolio())
		if !strings.Contains(d.firstAlert(alerts.VaRBreach).Summary, "for 2024-03-05") {
			t.Errorf("positions sent on %s give %s", sentOn, d.story(alerts.VaRBreach))
		}
	}
	if last[0].Exceptions != last[1].Exceptions || last[0].Days != last[1].Days || last[0].PnL != last[1].PnL {
		t.Errorf("in time they give %+v, and late %+v", last[0], last[1])
	}
}

func TestBadFigureIsNamedAndTheRestIsKept(t *testing.T) {
	d := newDesk(withBook)
	testbed.Check(t, d.figures("2024-01-02", `"var":{"0.01":100}`))
	for _, c := range [][3]string{
		{"2024-01-06", `"pnl":1`, "a Saturday, is no trading day"},
		{"2024-01-15", `"pnl":1`, "no trading day"},
		{"3 Jan", `"pnl":1`, "not a date"},
		{"2024-01-03", `"pnl":"1"`, "it must be a number"},
		{"2024-01-03", `"PL":1`, "it is none of"},
		{"2024-01-03", `"pit":2`, "must be from 0 to 1"},
		{"2024-01-03", `"var":{"0.01":-100,"0.025":80}`, "changed sign"},
		{"2024-01-03", `"es":{"0.025":70,"0.01":130}`, "below its VaR of 80"},
		{"2024-01-03", `"positions":{"A":100,"B":100,"Z":5}`, `no symbol ["Z"]`},
	} {
		if err := d.figures(c[0], "%s", c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s gives %v, want %q", c[1], err, c[2])
		}
	}
	d.exchange(1, midnight("2024-01-02"), midnight("2024-01-04"), func(at time.Time, symbol int) float64 {
		return map[bool]float64{true: math.NaN()}[symbol == 1 && at.Day() == 3]
	})
	r := d.lastPortfolio()
	if fmt.Sprint(r.VaR, r.ES, r.Unpriced) != "map[0.025:80] map[0.01:130] [Z B]" || math.IsNaN(float64(r.PnL)) ||
		!slices.ContainsFunc(d.notices, func(n Notice) bool {
			return n.Warning &&
				strings.Contains(n.Text, `["Z" "B"] had no price`)
		}) {
		t.Errorf("the record is %+v", r)
	}
}

func TestDeskThatStopsSendingIsSilent(t *testing.T) {
	d := newDesk(withBook)
	d.trading("2024-01-20", falls(0), func(day bars.Day) {
		if day.String() < "2024-01-09" || day.String() > "2024-01-17" {
			testbed.Check(t, d.figures(day, `"var":{"0.01":100}`))
		}
	})
	if story := d.story(alerts.ModelSilent); story != "firing Thu 21:00 [], resolved Wed 21:00 []" {
		t.Errorf("beside quotes: %s", story)
	}

	d = newDesk(lone)
	testbed.Check(t, d.Figures("other", []byte(`{"trading_day":"2024-01-08","pnl":1}`), time.Time{}))
	for day := 8; day <= 11; day++ {
		testbed.Check(t, d.figures(fmt.Sprintf("2024-01-%02d", day), `"pnl":1`))
	}
	if a := d.firstAlert(alerts.ModelSilent); a.Portfolio != "other" || a.TradingDay != "2024-01-11" || !d.NextMark().IsZero() {
		t.Errorf("beside another desk: %+v", a)
	}

	d = newDesk(lone)
	testbed.Check(t, d.Figures("other", []byte(`{"trading_day":"2024-01-08","pnl":1}`), hours(30)))
	d.silence(hours(24 * 30))
	if d.story(alerts.ModelSilent) != "firing Fri 22:00 []" {
		t.Errorf("alone and live: %s", d.story(alerts.ModelSilent))
	}
}

func TestPortfoliosSurviveSnapshotsAndLookNoWayAhead(t *testing.T) {
	run := func(until string, restart bool) []string {
		d := newDesk(withBook + "[[portfolio]]\nname='fixed'\ngroup='g'\nweights={A=1,B=-1}\n")
		random := rand.New(rand.NewPCG(1, 0))
		calls := 0
		var days []bars.Day
		return d.trading(until, func(at time.Time, symbol int) float64 {
			calls++
			if restart && calls%47 == 0 {
				d.Status()
				d.restart()
			}
			return falls(0.05, "2024-04-01", "2024-04-03")(at, symbol)
		}, func(day bars.Day) {
			days = append(days, day)
			late := days[max(0, len(days)-2-random.IntN(8))]
			testbed.Check(t, d.figures(day, `"var":{"0.01":%f}`, 9000+9000*random.Float64()))
			testbed.Check(t, d.figures(late, `"positions":{"A":%f},"pnl":%f`, 1e6*random.Float64(), 8000*random.NormFloat64()))
		}).lines()
	}
	whole := run("2024-05-01", false)
	same(t, run("2024-05-01", true), whole)
	for _, until := range []string{"2024-02-14", "2024-04-02"} {
		part := run(until, false)
		same(t, part, whole[:len(part)])
	}
}

func TestChangeOfSettingsKeepsADesksDays(t *testing.T) {
	d := newDesk(lone)
	testbed.Check(t, d.figures("2024-01-08", `"var":{"0.01":100},"pnl":-150`))
	c := load("[[portfolio]]\nname='fx.desk'\nfalse_alarms_per_year=2\ncurrency='EUR'")
	d.Monitor = testbed.Must(d.Reconfigure(c.Bars, c.Groups[0]))
	testbed.Check(t, d.figures("2024-01-09", `"var":{"0.01":100},"pnl":10`))
	r := d.lastPortfolio()
	if r.Exceptions != 1 || r.Days != 2 || r.Currency != "EUR" || !strings.Contains(d.story(alerts.VaRBreach), "resolved") {
		t.Errorf("the record is %+v", r)
	}
}

func TestBrokenHedgeRaisesAnAlertForItsPortfolio(t *testing.T) {
	for forecast, broken := range map[float64]bool{0.995: true, 0.98: false} {
		d := newDesk(pair + "[[group.portfolio]]\nname='spread'\nweights={A=1,B=-1}\n" +
			"[[group.model]]\nname='external'\nkind='external'\n")
		random, end := rand.New(rand.NewPCG(1, 0)), monday
		for range 480 {
			end, _ = d.grid.NextBar(end)
			testbed.Check(t, d.send(end, `{"type":"forecast","covariance":[[1e-6,%v],[%[1]v,1e-6]]}`, 1e-6*forecast))
			x, y := random.NormFloat64(), random.NormFloat64()
			returns := []float64{1e-3 * x, 1e-3 * (0.98*x + math.Sqrt(1-0.98*0.98)*y)}
			d.Bar(bars.Bar{Time: end, Day: d.grid.Day(end), Return: returns})
		}
		a := d.firstAlert(alerts.VaRUnderstated)
		if (a.Portfolio == "spread" && a.Model == "external") != broken ||
			d.story(alerts.VaRBreach)+d.story(alerts.VaRZone) != "" {
			t.Errorf("a forecast correlation of %v gives %+v", forecast, a)
		}
	}
}

func TestShortPositionTakesItsOwnTail(t *testing.T) {
	settings := pair + "[[group.portfolio]]\nname='short'\nweights={A=-1}\n[[group.model]]\nname='external'\nkind='external'\n"
	d := newDesk(settings).prices(hours(1), 1, 1)
	var draws []string
	for i := range 9999 { // an exponential, whose upper 1% begins at ln 100
		draws = append(draws, fmt.Sprint(0.01*(-math.Log(float64(i+1)/10_000)-1)))
	}
	testbed.Check(t, d.send(hours(1.5), `{"type":"forecast","symbol":"A","draws":[%s]}`, strings.Join(draws, ",")))
	risk := recordsOf[*ForecastRecord](d)[0].Portfolios[0]
	testbed.Near(t, "the VaR", float64(risk.VaR["0.01"]), 0.01*(math.Log(100)-1), 2e-4)
	testbed.Near(t, "the ES", float64(risk.ES["0.01"]), 0.01*math.Log(100), 5e-4)
}

func BenchmarkBarOf500PortfoliosOn200Symbols(b *testing.B) {
	symbols := simulate.Names(200)
	text := "[[group]]\nname='g'\nsymbols=['" + strings.Join(symbols, "','") + "']\n"
	for i := range 500 {
		text += fmt.Sprintf("[[portfolio]]\nname='p%d'\ngroup='g'\n", i)
	}
	c := load(text)
	random := rand.New(rand.NewPCG(1, 0))
	end := monday
	output := Output{Types: []string{"portfolio", "alert"}, Record: func(r Record) { testbed.Must(json.Marshal(r)) }}
	m := testbed.Must(New(c.Bars, c.Groups[0], output))
	next := func() {
		bar := bars.Bar{}
		end, bar.Slot = m.grid.NextBar(end)
		bar.Time, bar.Day = end, m.grid.Day(end)
		for len(bar.Return) < len(symbols) {
			bar.Return = append(bar.Return, 0.001*random.NormFloat64())
		}
		m.Bar(bar)
	}
	for range 48 * 42 {
		next()
	}
	for _, p := range c.Groups[0].Portfolios {
		positions := map[string]float64{}
		for _, symbol := range symbols {
			positions[symbol] = 1e6 * random.NormFloat64()
		}
		message := fmt.Appendf(nil, `{"trading_day":"%v","positions":%s}`, m.grid.Day(end), testbed.Must(json.Marshal(positions)))
		testbed.Check(b, m.Figures(p.Name, message, time.Time{}))
	}
	for b.Loop() {
		next()
	}
}

func TestResultBeforeItsDailyBarGivesOneRecord(t *testing.T) {
	d := newDesk(strings.Replace(withBook, "[bars]", "[bars]\ninterval='1d'", 1))
	d.trading("2024-01-12", falls(0), func(day bars.Day) {
		testbed.Check(t, d.figures(day, `"positions":{"A":100},"var":{"0.01":5},"pnl":1`))
	})
	last := recordsOf[*PortfolioRecord](d)
	last = last[len(last)-2:]
	if last[0].TradingDay != "2024-01-10" || !last[1].Closed || last[1].PnL != 1 || math.IsNaN(float64(last[1].PositionsPnL)) {
		t.Errorf("the last records are %+v and %+v", last[0], last[1])
	}
}
