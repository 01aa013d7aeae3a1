package monitor

import (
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

const stocks = "[bars]\ncalendar='nyse'\n" + pair

// exchange quotes A and B at each grid time in trading hours, with an opening price.
// shift is added to their log prices, and NaN leaves the quote out.
func (d *desk) exchange(seed uint64, from, until time.Time, shift func(at time.Time, symbol int) float64) *desk {
	random, prices := rand.New(rand.NewPCG(seed, 0)), []float64{4, 5}
	quote := func(at time.Time, volatility float64) {
		common := random.NormFloat64()
		for i, symbol := range d.group.Symbols {
			prices[i%2] += volatility * (0.6*common + 0.8*random.NormFloat64())
			if p := math.Exp(prices[i%2] + shift(at, i)); !math.IsNaN(p) {
				d.take(bars.Quote{Symbol: symbol, Time: at, Bid: p, Ask: p})
			}
		}
	}
	for end, _ := d.grid.NextBar(from); end.Before(until); end, _ = d.grid.NextBar(end) {
		if _, _, opens := d.grid.Opening(d.grid.BarStart(end)); opens {
			quote(d.grid.BarStart(end), 0.006)
		}
		quote(end, 0.008/math.Sqrt(float64(d.grid.PerDay())))
	}
	d.Flush()
	return d
}

func midnight(text string) time.Time { return testbed.Must(time.Parse(time.DateOnly, text)) }

func TestTotalReturnRunsFromCloseToClose(t *testing.T) {
	// The span holds Thanksgiving and its early close, Christmas, and New Year.
	lunch := "[bars.calendar]\nzone='Asia/Shanghai'\nopen='09:30'\nclose='15:00'\nbreaks=[['11:30','13:00']]\n" + pair
	hourly := "[bars]\ncalendar='nyse'\ninterval='1h'\nalign='open'\n" + pair
	daily := "[bars]\ncalendar='nyse'\ninterval='1d'\n" + pair
	for seed, settings := range []string{stocks, lunch, pair, hourly, daily} {
		for _, missing := range []float64{0, 0.3} {
			d, random := newDesk(settings), rand.New(rand.NewPCG(uint64(seed), 1))
			last := []float64{math.NaN(), math.NaN()}
			closed := []float64{math.NaN(), math.NaN()}
			days := 0
			d.out.Bar = func(bar bars.Bar) {
				for i, price := range bar.LogPrice {
					if math.IsNaN(price) {
						continue
					}
					last[i] = price
					if math.IsNaN(closed[i]) {
						closed[i] = price
					}
				}
			}
			d.out.Prices = d.out.Bar
			d.out.Record = func(record Record) {
				r, ok := record.(*DayRecord)
				for i := 0; ok && i < 2; i++ {
					if !math.IsNaN(r.TotalReturn[i]) || last[i] != closed[i] {
						testbed.Near(t, "the total return of "+r.TradingDay, r.TotalReturn[i], last[i]-closed[i], 1e-12)
					}
					closed[i], days = last[i], days+1
				}
			}
			d.exchange(uint64(seed), midnight("2023-11-20"), midnight("2024-01-06"), func(time.Time, int) float64 {
				if random.Float64() < missing {
					return math.NaN()
				}
				return 0
			})
			if days < 50 {
				t.Errorf("%s: only %d days were checked", settings, days)
			}
		}
	}
}

func (d *desk) alarms() (all []alerts.Alert) {
	for _, a := range recordsOf[*AlertRecord](d) {
		if a.Kind == alerts.Shock && a.Status != alerts.Resolved && strings.Contains(a.Summary, "since the last close") &&
			a.TradingDay >= "2024-06-10" {
			all = append(all, a.Alert)
		}
	}
	return all
}

// falls drops A's log price at the start of each of the days.
func falls(size float64, days ...string) func(time.Time, int) float64 {
	return func(at time.Time, symbol int) (shift float64) {
		for _, day := range days {
			if symbol == 0 && at.After(midnight(day)) {
				shift -= size
			}
		}
		return shift
	}
}

func TestGapSoundsTheAlarmAtTheOpening(t *testing.T) {
	for _, c := range []struct {
		size     float64
		severity alerts.Severity
		summary  string
	}{
		{0.045, alerts.Warning, `^A has fallen \d\.\d+% since the last close, [34]\.\d standard`},
		{0.13, alerts.Critical, `^A has fallen 1\d\.?\d?% `},
		{math.Log(4), alerts.Critical, `unannounced 4-for-1 split`},
	} {
		got := newDesk(stocks).exchange(1, midnight("2024-01-02"), midnight("2024-06-11"), falls(c.size, "2024-06-10")).alarms()
		if len(got) == 0 || got[0].Model != "realized" || got[0].Time.Format(time.TimeOnly) != "13:30:00" ||
			got[0].Severity != c.severity || !regexp.MustCompile(c.summary).MatchString(got[0].Summary) {
			t.Errorf("a fall of %v gives %v", c.size, got)
		}
	}
}

func TestStandingAlarmDoesNotHideTheNextDays(t *testing.T) {
	daily := "[bars]\ncalendar='nyse'\ninterval='1d'\n" + pair
	for settings, want := range map[string]int{
		stocks: 2, daily: 2,
		daily + "[[group.model]]\nname='m'\nkind='riskmetrics'\ndetectors=['cusum']": 0,
		stocks + "[[group.model]]\nname='m'\nkind='har'\nalerts=false":               0,
	} {
		fall := falls(0.2, "2024-06-10", "2024-06-11")
		got := newDesk(settings).exchange(1, midnight("2024-01-02"), midnight("2024-06-13"), fall).alarms()
		if len(got) != want || (want == 2 && (got[0].ID == got[1].ID || got[1].TradingDay != "2024-06-11")) {
			t.Errorf("%s\ngives %v", settings, got)
		}
	}
}

func TestMoveOfTheWholeGroupSoundsTheAlarm(t *testing.T) {
	d := newDesk("[bars]\ninterval='1d'\n[[group]]\nname='g'\nsymbols=['" + strings.Join(simulate.Names(12), "','") + "']")
	random := rand.New(rand.NewPCG(1, 0))
	for day := bars.DayOf(midnight("2023-06-01")); day.String() <= "2024-06-10"; day = d.grid.Next(day) {
		returns, common := make([]float64, 12), random.NormFloat64()
		for i := range returns {
			returns[i] = 0.01 * (0.5*common + 0.87*random.NormFloat64())
			if day.String() == "2024-06-10" {
				returns[i] = -0.028 // alone, none is a shock
			}
			returns[i] *= float64(1 - 2*(i%2)) // every second symbol is quoted the other way round
		}
		d.Bar(bars.Bar{Time: d.grid.LastBar(day), Day: day, Return: returns})
	}
	if got := d.alarms(); len(got) != 1 || len(got[0].Symbols) != 12 || !strings.Contains(got[0].Summary, "moved as one") {
		t.Errorf("the alarms are %v", got)
	}
}

func TestLongHoleIsReportedAndNotScored(t *testing.T) {
	for _, settings := range []string{stocks, "[bars]\ncalendar='nyse'\ninterval='1d'\n" + pair} {
		from, until := midnight("2024-01-02"), midnight("2024-06-14")
		d := newDesk(settings).exchange(1, from, until, func(at time.Time, symbol int) float64 {
			if at.After(midnight("2024-05-24")) && at.Before(midnight("2024-06-10")) {
				return math.NaN()
			}
			return falls(0.3, "2024-06-01")(at, symbol)
		})
		story := d.story(alerts.FeedGap)
		if d.alarms() != nil || !strings.HasPrefix(story, "firing Mon") || !strings.Contains(story, "resolved") {
			t.Errorf("%s\ngives %v, and feed_gap %s", settings, d.alarms(), story)
		}
	}
}

func TestBadPrintDoesNotPoisonTheDaysForecast(t *testing.T) {
	daily := "[bars]\ncalendar='nyse'\ninterval='1d'\n" + pair
	for _, settings := range []string{stocks, daily, daily + "[[group.model]]\nname='m'\nkind='garch'\nwarmup=100"} {
		var volatility []float64
		for _, bad := range []float64{0, math.Log(100)} {
			from, until := midnight("2023-06-01"), midnight("2024-08-10")
			d := newDesk(settings).exchange(1, from, until, func(at time.Time, symbol int) float64 {
				if symbol == 0 && at.Equal(midnight("2024-06-10").Add(20*time.Hour)) {
					return bad
				}
				return 0
			})
			forecasts := recordsOf[*ForecastRecord](d)
			volatility = append(volatility, forecasts[len(forecasts)-1].Volatility[0])
		}
		testbed.Near(t, settings+"\nthe forecast two months on, against a clean one,", volatility[1]/volatility[0], 1, 0.2)
	}
}

func TestShockOfABarSpeaksOfThePrice(t *testing.T) {
	// B's fall alone is a surprise in B, and must not be laid at the door of A or C.
	settings := "[bars]\ncalendar='nyse'\n[[group]]\nname='g'\nsymbols=['A','B','C']\n" +
		"[[group.model]]\nname='m'\nkind='riskmetrics'"
	d := newDesk(settings).exchange(1, midnight("2024-01-02"), midnight("2024-06-11"), func(at time.Time, symbol int) float64 {
		if symbol == 1 && at.After(midnight("2024-06-10").Add(16*time.Hour)) {
			return -0.05
		}
		return 0
	})
	got := slices.DeleteFunc(recordsOf[*AlertRecord](d), func(a *AlertRecord) bool {
		return a.TradingDay != "2024-06-10" || a.Kind != alerts.Shock
	})
	if len(got) == 0 || got[0].Severity != alerts.Critical || fmt.Sprint(got[0].Symbols) != "[B]" ||
		!regexp.MustCompile(`^B has fallen [45]\.\d+% in one bar`).MatchString(got[0].Summary) {
		t.Errorf("the alerts are %v", got)
	}
}
