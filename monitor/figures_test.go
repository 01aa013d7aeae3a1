package monitor

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// days returns the first trading days of 2024.
func (d *desk) days(n int) (days []bars.Day) {
	for day := d.grid.Next(date("2024-01-01")); len(days) < n; day = d.grid.Next(day) {
		days = append(days, day)
	}
	return days
}

func TestSignThatLastsIsTaken(t *testing.T) {
	for signs, want := range map[string]string{"-++++": "kRRkk", "++++-+": "kkkkRk", "++++-----": "kkkkRRkkk"} {
		d, got := newDesk(lone), ""
		for i, day := range d.days(len(signs)) {
			err := d.figures(day, `"var":{"0.01":%s100},"pnl":1`, strings.Trim(signs[i:i+1], "+"))
			got += map[bool]string{true: "k", false: "R"}[d.lastPortfolio().VaR["0.01"] == 100]
			if strings.HasSuffix(got, "R") != strings.Contains(fmt.Sprint(err), day.String()+": var of") {
				t.Errorf("day %d of %s says %v", i, signs, err)
			}
			d.restart()
		}
		if got != want {
			t.Errorf("of %s, these are kept and refused: %s", signs, got)
		}
	}
}

func TestOnlyAFreshFigureIsASignOfLife(t *testing.T) {
	for name, stuck := range map[string]func(d *desk, day, first bars.Day) error{
		"the same day again": func(d *desk, _, first bars.Day) error { return d.figures(first, `"var":{"0.01":101},"pnl":1`) },
		"an empty VaR":       func(d *desk, day, _ bars.Day) error { return d.figures(day, `"var":{"0.01":null},"pnl":1`) },
	} {
		d := newDesk(lone)
		days := d.days(5)
		testbed.Check(t, d.figures(days[0], `"var":{"0.01":100},"pnl":1`))
		for _, day := range days[1:] {
			testbed.Check(t, stuck(d, day, days[0]))
			testbed.Check(t, d.Figures("other", fmt.Appendf(nil, `{"trading_day":"%v","pnl":1}`, day), time.Time{}))
		}
		a := d.firstAlert(alerts.ModelSilent)
		if a.TradingDay != days[3].String() || strings.Contains(d.story(alerts.ModelSilent), "resolved") {
			t.Errorf("%s gives %s", name, d.story(alerts.ModelSilent))
		}
	}
}

func TestDeskWhoseResultsStopIsSilent(t *testing.T) {
	d := newDesk(lone)
	days := d.days(22)
	testbed.Check(t, d.figures(days[0], `"var":{"0.01":100},"pnl":1`))
	for i, day := range days[1:] {
		testbed.Check(t, d.figures(day, `"var":{"0.01":100}`))
		d.restart()
		if (d.Status().Portfolios[0].State == "silent") != (i == 20) {
			t.Errorf("with %d results overdue it is %s", i, d.Status().Portfolios[0].State)
		}
	}
	testbed.Check(t, d.figures(days[21], `"pnl":1`))
	a := d.firstAlert(alerts.ModelSilent)
	if !strings.Contains(a.Summary, "has sent no P&L") || a.TradingDay != days[21].String() ||
		!a.Time.After(a.Since) ||
		!strings.Contains(d.story(alerts.ModelSilent), "resolved") {
		t.Errorf("the alert is %+v", a)
	}

	d = newDesk(lone)
	for _, day := range d.days(22) {
		figures := fmt.Appendf(nil, `{"trading_day":"%v","var":{"0.01":100}}`, day)
		testbed.Check(t, d.Figures("other", figures, midnight("2024-01-02")))
	}
	if story := d.story(alerts.ModelSilent); story != "" {
		t.Errorf("a VaR that is sent ahead gives %s", story)
	}
}

func TestCountBeginsWithTheFirstPnL(t *testing.T) {
	d := newDesk(lone)
	for i, day := range d.days(30) {
		testbed.Check(t, d.figures(day, `"var":{"0.01":100},"pnl":%s`, map[bool]string{true: "null", false: "1"}[i < 18]))
	}
	if r := d.lastPortfolio(); r.Exceptions != 0 || r.Days != 12 {
		t.Errorf("the record is %+v", r)
	}
}

func TestZoneIsThatOfTheUsualLevel(t *testing.T) {
	d := newDesk(lone)
	days := d.days(7)
	for _, day := range days[:6] {
		testbed.Check(t, d.figures(day, `"var":{"0.01":100,"0.025":84},"pnl":-110`))
	}
	testbed.Check(t, d.figures(days[6], `"var":{"0.025":84},"pnl":1`))
	if r := d.lastPortfolio(); r.Exceptions != 6 || r.Zone != "amber" {
		t.Errorf("the record is %+v", r)
	}
}

func TestZoneSaysWhichExceptionsAreMissingFigures(t *testing.T) {
	d := newDesk(lone)
	for i, day := range d.days(17) {
		pnl := map[bool]int{true: -150}[i == 0]
		limit := map[bool]string{true: "100", false: "null"}[i == 0]
		testbed.Check(t, d.figures(day, `"pnl":%d,"var":{"0.01":%s}`, pnl, limit))
	}
	got := d.firstAlert(alerts.VaRZone).Summary
	if !strings.HasSuffix(got, "5 exceptions in 5 days, 4 of them for a missing VaR or P&L, counted on its actual P&L") {
		t.Errorf("the summary is %q", got)
	}
}

func TestLatePositionWithNoPriceOrNoValueIsReported(t *testing.T) {
	d := newDesk(withBook)
	testbed.Check(t, d.figures("2024-01-02", `"var":{"0.01":100}`))
	d.exchange(1, midnight("2024-01-02"), midnight("2024-01-06"), func(at time.Time, symbol int) float64 {
		return map[bool]float64{true: math.NaN()}[symbol == 1 && at.Day() == 3]
	})
	err := d.figures("2024-01-03", `"positions":{"A":100,"B":100,"Z":null}`)
	d.restart()
	testbed.Check(t, d.figures("2024-01-04", `"pnl":1`))
	var unpriced []string
	for _, r := range recordsOf[*PortfolioRecord](d) {
		if r.Unpriced != nil {
			unpriced = append(unpriced, fmt.Sprint(r.TradingDay[8:], r.Unpriced))
		}
	}
	said := fmt.Sprint(err)
	if !strings.Contains(said, `["B"] had no price on 2024-01-03`) || !strings.Contains(said, `"Z" is no amount`) ||
		!slices.Equal(unpriced, []string{"03[Z B]", "04[Z]", "05[Z]", "04[Z]"}) {
		t.Errorf("the records have %q, and it says %v", unpriced, err)
	}
}

func TestHistoryFarAheadOfTheQuotesWaitsForThem(t *testing.T) {
	d := newDesk(withBook)
	d.exchange(1, midnight("2024-01-02"), midnight("2024-01-05"), falls(0))
	send := func(day string) error {
		return d.Figures("my book", fmt.Appendf(nil, `{"trading_day":%q,"pnl":1}`, day), midnight("2026-03-04"))
	}
	before := d.lines()
	testbed.Check(t, send("2025-01-03"))
	d.restart()
	same(t, d.lines(), before)
	testbed.Check(t, send("2024-01-05"))
	if r := d.Status().Portfolios[0]; r.TradingDay != "2024-01-05" || r.PnL != 1 {
		t.Errorf("the portfolio stands at %+v", r)
	}
	testbed.Check(t, send("2026-03-03")) // the clock vouches for it, though the quotes have stopped
}
