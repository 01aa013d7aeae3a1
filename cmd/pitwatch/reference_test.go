package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
	"github.com/pitwatch/pitwatch/internal/offline/fit"
	"github.com/pitwatch/pitwatch/monitor"
)

func decode[T any](text string) (value T) {
	err := json.Unmarshal([]byte(text), &value)
	return testbed.Must(value, err)
}

// expected returns a table's rows by their first cell, with NaN for an empty one.
func expected(t *testing.T, name string) map[string][]float64 {
	rows := map[string][]float64{}
	text := string(testbed.Must(os.ReadFile(testbed.Data(t, name))))
	for _, cells := range testbed.Must(csv.NewReader(strings.NewReader(text)).ReadAll())[1:] {
		for _, cell := range cells[1:] {
			value, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				value = math.NaN()
			}
			rows[cells[0]] = append(rows[cells[0]], value)
		}
	}
	return rows
}

func TestRealTicksMatchAnIndependentProgram(t *testing.T) {
	bars, days := expected(t, "expected/oanda-bars.csv"), expected(t, "expected/oanda-days.csv")
	ticks := testbed.Data(t, "ticks/oanda-2014-05.csv.gz")
	records := output(t, "replay", "--config", testbed.File(t, "c.toml", plain), "--emit", "bar,pit,day", ticks)
	lines := slices.Collect(strings.Lines(records))
	for _, line := range matching(lines, `"type":"bar"`) {
		r := decode[monitor.BarRecord](line)
		for i, got := range slices.Concat(r.LogPrice, r.Return) {
			testbed.Near(t, "a log price or return", got, bars[r.Time.Format(time.RFC3339)][i], 1e-12)
		}
	}
	for _, line := range matching(lines, `"type":"pit"`) {
		r := decode[monitor.PITRecord](line)
		for i, got := range r.Z {
			testbed.Near(t, "a PIT", got, bars[r.Time.Format(time.RFC3339)][4+i], 1e-8)
		}
	}
	for _, line := range matching(lines, `"type":"day"`) {
		r := decode[monitor.DayRecord](line)
		for i, got := range []float64{r.RealizedCovariance[0][0], r.RealizedCovariance[0][1], r.RealizedCovariance[1][1]} {
			testbed.Near(t, "a realized covariance", got, days[r.TradingDay][i], 1e-13)
		}
	}
	want := len(bars) + len(days)
	for _, bar := range bars {
		if !math.IsNaN(bar[4]) || !math.IsNaN(bar[5]) {
			want++
		}
	}
	testbed.Near(t, "the number of records", float64(len(lines)), float64(want), 0)
}

func TestGARCHBenchmark(t *testing.T) {
	names, returns := []string{"mu", "omega", "alpha", "beta", "shape"}, testbed.Data(t, "daily/dem2gbp-returns.csv")
	// The normal row is from Fiorentini, Calzolari and Panattoni, the others from fGarch.
	for distribution, c := range map[string]struct {
		params           []float64
		likelihood, near float64
	}{
		"normal": {[]float64{-0.00619041, 0.0107614, 0.153134, 0.805974}, -1106.6079, 5e-6},
		"t":      {[]float64{0.002248, 0.002319, 0.12444, 0.88465, 4.1184}, -989.4083, 5e-4},
		"ged":    {[]float64{0.001693, 0.004479, 0.13083, 0.85929, 1.1494}, -1002.6702, 5e-4},
	} {
		p := start(t, "fit", "--returns", "--json", "--distribution", distribution, returns).exit(0)
		r := decode[fit.Result](p.stdout.String())
		testbed.Near(t, "the log likelihood", r.LogLikelihood, c.likelihood, 1e-4)
		for i, want := range c.params {
			testbed.Near(t, names[i], float64(r.Params[names[i]])/want, 1, c.near)
		}
		if warned := strings.Contains(p.stderr.String(), "alpha + beta"); warned != (distribution == "t") || r.N != 1974 {
			t.Errorf("%s: n is %d, and the log %s", distribution, r.N, p.stderr.String())
		}
		for i := 0; distribution == "normal" && i < 4; i++ {
			hessian := []float64{0.00846212, 0.00285271, 0.0265228, 0.0335527}[i]
			testbed.Near(t, "a Hessian error", float64(r.StdErrors[names[i]])/hessian, 1, 0.01)
			robust := []float64{0.00918935, 0.00649319, 0.0535317, 0.0724614}[i]
			testbed.Near(t, "a robust error", float64(r.RobustErrors[names[i]])/robust, 1, 0.01)
		}
	}
}

func results(t *testing.T, settings string, args ...string) []backtest.Row {
	command := []string{"backtest", "--json", "--config", testbed.File(t, "c.toml", settings)}
	return decode[struct{ Results []backtest.Row }](output(t, append(command, args...)...)).Results
}

func TestLopez(t *testing.T) {
	rates := testbed.Data(t, "daily/fx-1980-1995.csv")
	for symbol, want := range map[string][]float64{
		"GBPUSD": {0.0704, 0.0083, 0.0510, 0.9332, 1.0944, 0.5464, 3.4159, 0.2416, 1.3838},
		"USDCAD": {0.0425, 0.0018, 0.1432, 0.8430, 0.0255, 0.0770, 5.1159, -1.8246, 1.3663},
		"USDJPY": {0.0231, 0.0180, 0.0587, 0.8993, 0.7841, 0.4763, 4.5366, 0.0861, 1.1665},
	} {
		estimate := func(flags ...string) fit.Result {
			command := []string{"fit", "--json", "--mean", "ma1", "--until", "1993-12-31", "--symbol", symbol, rates}
			return decode[fit.Result](output(t, append(command, flags...)...))
		}
		r := estimate("--scale", "100")
		for i, name := range []string{"theta", "omega", "alpha", "beta"} {
			testbed.Near(t, symbol+" "+name, float64(r.Params[name]), want[i], 0.002)
		}
		testbed.Near(t, "omega unscaled", 1e4*float64(estimate().Params["omega"]), float64(r.Params["omega"]), 1e-12)
		testbed.Near(t, symbol+" shape", float64(estimate("--distribution", "ged").Params["shape"]), want[8], 0.01)
		settings := fmt.Sprintf("[[group]]\nname='g'\nsymbols=[%q]\n[[group.model]]\nname='m'\nkind='garch'\nmean='ma1'", symbol)
		rows := results(t, settings, "--split", "1994-01-01", "--scale", "100", rates)
		for i, loss := range []string{"mse", "mae", "hmse", "gmle"} {
			row := rows[slices.IndexFunc(rows, func(r backtest.Row) bool {
				return r.Test == loss && r.Sample == "in" && r.N == 3515
			})]
			testbed.Near(t, symbol+" "+loss, *row.Statistic/want[4+i], 1, 0.01)
		}
	}
}

func TestPolanskiStojaTable4(t *testing.T) {
	rows := results(t, "[backtest]\nlevels=[0.005,0.01,0.015,0.02,0.025]\n[[group]]\nname='g'\nsymbols=['SPX','DJI','IXIC']\n"+
		"[[group.model]]\nname='m'\nkind='constant'",
		testbed.Data(t, "daily/indices-1998-2008.csv"))
	var got []string
	for _, r := range rows {
		if r.Test == "mvar" {
			got = append(got, fmt.Sprintf("%d %d %.3f", r.N, *r.Exceptions, *r.Statistic))
		}
	}
	same(t, got, []string{"2498 22 2.037", "2498 34 1.558", "2498 49 1.664", "2498 64 1.778", "2498 79 1.892"})
}
