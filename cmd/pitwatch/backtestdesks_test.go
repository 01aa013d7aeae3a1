package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
)

type judged struct {
	Results  []backtest.Row
	Verdicts []struct {
		Model, Portfolio, Verdict string
		Notes                     []string
		Alerts                    []backtest.Spell
		Counts                    []backtest.Count
	}
	Period     backtest.Period
	Exceptions []backtest.Exception
	DayNotes   []backtest.DayNote `json:"day_notes"`
}

func backtestOf(t *testing.T, args ...string) judged {
	return decode[judged](output(t, append([]string{"backtest", "--json"}, args...)...))
}

func (j judged) row(t *testing.T, portfolio, test string) backtest.Row {
	t.Helper()
	i := slices.IndexFunc(j.Results, func(r backtest.Row) bool {
		return r.Test == test && r.Portfolio == portfolio && r.Statistic != nil
	})
	if i < 0 {
		t.Fatalf("%q has no %s", portfolio, test)
	}
	return j.Results[i]
}

func TestBacktestOfADeskGivesTheReferenceValues(t *testing.T) {
	t.Parallel()
	j := backtestOf(t, testbed.Data(t, "portfolios/sp500-hs.csv"))
	statistics := map[string]float64{
		"acerbi_szekely_z2": -0.435354,
		"fz0":               1.141533,
		"e_value_es":        6.939133,
		"kupiec":            14.239433,
		"quantile_loss":     0.083684,
	}
	for test, want := range statistics {
		r := j.row(t, j.Verdicts[0].Portfolio, test)
		testbed.Near(t, test, *r.Statistic, want, 1e-6)
		if r.N != 4527 || *r.Exceptions != 155 || r.Level != 0.025 {
			t.Errorf("%d exceptions in %+v", *r.Exceptions, r)
		}
	}
}

func TestBacktestCountsEachDeskOfASpreadsheet(t *testing.T) {
	t.Parallel()
	names, file := []string{"=Rates <b>", "FX Options *"}, "COB;Desk;Actual PL;VaR 99%\r\n"
	for i, name := range names {
		for day := range 250 {
			pnl := "-1.000,25"
			if day%20 == 0 && day/20 < 2+10*i {
				pnl = "-12.000,75"
			}
			date := time.Date(2023, 1, 2+day/5*7+day%5, 0, 0, 0, 0, time.UTC).Format("02.01.2006")
			file += fmt.Sprintf("%s;%s;%s;%s12.000,50\r\n", date, name, pnl, "-"[:i])
		}
	}
	path, dir := testbed.File(t, "desks.csv", file), t.TempDir()
	j := backtestOf(t, path)
	for i, want := range []string{"2 green 1.5", "12 red 2"} {
		if r := j.row(t, names[i], "basel"); fmt.Sprint(*r.Exceptions, " ", r.Zone, " ", r.Multiplier) != want {
			t.Errorf("%d exceptions in %+v", *r.Exceptions, r)
		}
	}
	summary := output(t, "backtest", "--csv", filepath.Join(dir, "csv"), "--html", filepath.Join(dir, "html"), path)
	saved := func(name string) string { return string(testbed.Must(os.ReadFile(filepath.Join(dir, name)))) }
	for want, got := range map[string]string{
		"desk FX Options *: VaR too low\n":                   summary,
		",green,,'=Rates <b>,1.5,2023-01-02,2023-12-15,0,\n": saved("csv"),
		"desk =Rates &lt;b&gt;: adequate":                    saved("html"),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is not in %s", want, got)
		}
	}
}

// hedge writes daily prices with a correlation of 0.98, and a line before each day.
func hedge(t *testing.T, days int, before func(day int, date string) string) []string {
	random := rand.New(rand.NewPCG(5, 6))
	a, b := 100.0, 100.0
	var prices, lines strings.Builder
	prices.WriteString("date,A,B\n")
	for day := range days {
		date, x := time.Date(2020, 1, 6+day/5*7+day%5, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), random.NormFloat64()
		a, b = a*math.Exp(0.01*x), b*math.Exp(0.01*(0.98*x+math.Sqrt(1-0.98*0.98)*random.NormFloat64()))
		fmt.Fprintf(&prices, "%s,%.6f,%.6f\n", date, a, b)
		lines.WriteString(before(day, date) + "\n")
	}
	return []string{testbed.File(t, "prices.csv", prices.String()), testbed.File(t, "desk.jsonl", lines.String())}
}

func TestABrokenHedgeIsNotAdequate(t *testing.T) {
	t.Parallel()
	const settings = "[[group]]\nname='g'\nsymbols=['A','B']\nmodel=[{name='m',kind='external'}]\n" +
		"portfolio=[{name='spread',weights={A=1,B=-1}}]"
	for correlation, want := range map[float64][2]string{0.98: {"adequate", "adequate"}, 0.995: {"wrong", "VaR too low"}} {
		files := hedge(t, 750, func(_ int, date string) string {
			return fmt.Sprintf(`{"type":"forecast","group":"g","model":"m","time":%q,`+
				`"distribution":"normal","covariance":[[1e-4,%v],[%[2]v,1e-4]]}`, date, correlation*1e-4)
		})
		j := backtestOf(t, append(files, "--interval", "1d", "--config", testbed.File(t, "c.toml", settings))...)
		v := j.Verdicts
		if len(v) != 2 || !strings.HasPrefix(v[0].Verdict, want[0]) || !strings.HasPrefix(v[1].Verdict, want[1]) ||
			v[1].Portfolio != "spread" {
			t.Errorf("a correlation of %v gives %+v", correlation, v)
		}
	}
}

func TestBacktestShowsWhenADesksAlertsStood(t *testing.T) {
	t.Parallel()
	const settings = "[[group]]\nname='g'\nsymbols=['A','B']\n[[portfolio]]\nname='long'\ngroup='g'"
	files := hedge(t, 750, func(day int, date string) string {
		return fmt.Sprintf(`{"type":"portfolio","portfolio":"long","trading_day":%q,`+
			`"positions":{"A":1e6,"Z":5},"var":{"0.01":%d}}`,
			date, 23260/(1+day/500))
	})
	j := backtestOf(t, append(files, "--interval", "1d", "--config", testbed.File(t, "c.toml", settings))...)
	v, halved := j.Verdicts[len(j.Verdicts)-1], time.Date(2020, 1, 6+700, 0, 0, 0, 0, time.UTC)
	if !strings.HasPrefix(v.Verdict, "VaR too low") || !slices.ContainsFunc(v.Alerts, func(s backtest.Spell) bool {
		return s.Kind == "var_understated" && s.From.After(halved) && s.From.Before(halved.AddDate(0, 2, 0))
	}) {
		t.Errorf("a halved VaR gives %+v", v)
	}
	if !slices.ContainsFunc(v.Notes, func(note string) bool { return strings.HasSuffix(note, `no price or no value: ["Z"]`) }) {
		t.Errorf("a position with no price is not among the notes %q", v.Notes)
	}
	warned, rest := j.row(t, "long", "breach_rate_warned"), j.row(t, "long", "breach_rate_unwarned")
	if *warned.Statistic < 3**rest.Statistic {
		t.Errorf("the breach rates are %v and %v", *warned.Statistic, *rest.Statistic)
	}
	if r := j.row(t, "long", "diebold_mariano_quantile_loss"); *r.Statistic < 2 || r.Versus == "" {
		t.Errorf("the comparison gives %v in %+v", *r.Statistic, r)
	}
}
