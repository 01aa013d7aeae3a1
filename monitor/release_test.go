package monitor

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
)

// fridays configures a release at 13:30 UTC on each of so many Fridays.
func fridays(count int) (settings string, breaks []simulate.Break) {
	var times []string
	for week := range count {
		at := hours(4*24+13.5).AddDate(0, 0, 7*week)
		times = append(times, at.Format(time.RFC3339))
		breaks = append(breaks, simulate.Break{From: at, Until: at.Add(29 * time.Minute), Scale: 8})
	}
	// The weeks between have none, so that the time of week cannot stand in.
	for i := len(times) - 1; i >= 0; i-- {
		if i%3 > 0 {
			times, breaks = slices.Delete(times, i, i+1), slices.Delete(breaks, i, i+1)
		}
	}
	return pair + "[[release]]\nname='payrolls'\ntimes=['" + strings.Join(times, "','") + "']\n", breaks
}

func (d *desk) forecastFor(model string, until time.Time) *ForecastRecord {
	all := recordsOf[*ForecastRecord](d)
	return all[slices.IndexFunc(all, func(r *ForecastRecord) bool { return r.Model == model && !r.Until.Before(until) })]
}

func TestReleaseIsLearnedAllowedForAndNamed(t *testing.T) {
	settings, breaks := fridays(46)
	quotes, last := market(1, 46*7, 10*time.Minute, breaks...), breaks[len(breaks)-1].From
	told, untold := newDesk(settings).take(quotes...), newDesk(pair).take(quotes...)
	for _, c := range []struct {
		model       string
		until       time.Time
		least, most float64
	}{
		{"riskmetrics", last.Add(30 * time.Minute), 1.8, 12},
		{"riskmetrics", last, 0.7, 1.3},
		{"realized", last, 1.2, 3},
		{"realized", last.AddDate(0, 0, -1), 0.8, 1.1},
	} {
		ratio := told.forecastFor(c.model, c.until).Volatility[0] / untold.forecastFor(c.model, c.until).Volatility[0]
		if ratio < c.least || ratio > c.most {
			t.Errorf("knowing of the release multiplies %s's forecast for %v by %.2f", c.model, c.until, ratio)
		}
	}
	named := slices.DeleteFunc(recordsOf[*AlertRecord](told), func(a *AlertRecord) bool {
		return a.Release == "" || a.Status == alerts.Resolved
	})
	if len(named) == 0 || named[0].Time.Weekday() != time.Friday ||
		!strings.HasSuffix(named[0].Summary, "(at the payrolls release)") {
		t.Errorf("the alerts that name it are %v", named)
	}
}

func TestReleasesToComeWarmNoModelAgain(t *testing.T) {
	few, breaks := fridays(4)
	more, _ := fridays(10)
	quotes := market(1, 50, 10*time.Minute, breaks...)
	cut := len(quotes) / 2
	for _, before := range []string{few, pair} { // the second must learn from the stored bars
		d, c := newDesk(before).take(quotes[:cut]...), load(more)
		model := d.models[0].forecaster
		d.Monitor = testbed.Must(d.Reconfigure(c.Bars, c.Groups[0]))
		if kept := d.models[0].forecaster == model; kept != (before == few) {
			t.Errorf("the model was kept: %v", kept)
		}
		d.restart()
		got := recordsOf[*ForecastRecord](d.take(quotes[cut:]...))
		want := recordsOf[*ForecastRecord](newDesk(more).take(quotes...))
		for back := 1; back < 400; back++ {
			testbed.Near(t, "a forecast", got[len(got)-back].Volatility[0], want[len(want)-back].Volatility[0], 0)
		}
	}
}

func TestOneWildBarSetsOnlyThePapersForecast(t *testing.T) {
	for settings, want := range map[string][2]float64{"": {1, 1.6}, "decay=0.9": {4, 20}} {
		var later []float64
		for _, size := range []float64{0, 0.1} {
			d := newDesk(stocks + "[[group.model]]\nname='m'\nkind='riskmetrics'\n" + settings)
			d = d.exchange(1, midnight("2024-01-02"), midnight("2024-03-13"), func(at time.Time, symbol int) float64 {
				return falls(size, "2024-03-11")(at.Add(-16*time.Hour), symbol)
			})
			later = append(later, d.forecastFor("m", midnight("2024-03-12").Add(17*time.Hour)).Volatility[0])
		}
		if ratio := later[1] / later[0]; ratio < want[0] || ratio > want[1] {
			t.Errorf("with %q the forecast a day later is %.2f times as high", settings, ratio)
		}
	}
}
