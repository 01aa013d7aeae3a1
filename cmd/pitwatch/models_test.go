package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
	"github.com/pitwatch/pitwatch/monitor"
)

func externals(names ...string) string {
	settings := "[[group]]\nname='fx'\nsymbols=['EURUSD','GBPUSD']\n"
	for _, name := range names {
		settings += fmt.Sprintf("[[group.model]]\nname=%q\nkind='external'\n", name)
	}
	return settings
}

func TestExternalPublishersAreJudgedOverNATS(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", externals("true", "timid", "contrary"))
	d, js := s.run().ready(), testbed.Connect(t, s.url)
	rows := slices.Collect(strings.Lines(output(t, "simulate", "--steady", "--json", "--days", "12", "--every", "30s")))
	var lines []string // the same input as a file
	var due time.Time
	for _, row := range rows {
		if end := decode[struct{ Time time.Time }](row).Time.Truncate(30 * time.Minute).Add(30 * time.Minute); end.After(due) {
			due = end
			for _, m := range []struct {
				name               string
				scale, correlation float64
			}{{"true", 1, 0.6}, {"timid", 2.0 / 3, 0.6}, {"contrary", 1, -0.6}} {
				v := m.scale * m.scale * simulate.DailyVolatility * simulate.DailyVolatility / 48
				lines = append(lines, fmt.Sprintf(`{"type":"forecast","group":"fx","model":%q,"time":%q,"distribution":"normal",`+
					`"mean":[0,0],"covariance":[[%v,%v],[%[4]v,%[3]v]]}`+"\n",
					m.name, end.Format(time.RFC3339), v, m.correlation*v))
			}
		}
		lines = append(lines, row)
	}
	file := testbed.File(t, "input.jsonl", strings.Join(lines, ""))
	s.feed(file).exit(0)
	d.hasRead(len(rows))
	got, kinds := stored(t, js, "fx", 1), map[string][]alerts.Kind{}
	same(t, got, s.replay(file))
	for _, line := range matching(got, `"status":"firing"`) {
		a := decode[alerts.Alert](line)
		kinds[a.Model] = append(kinds[a.Model], a.Kind)
	}
	if len(kinds["true"]) > 0 || len(matching(got, `"type":"pit","group":"fx","model":"true"`)) < 400 ||
		!slices.Contains(kinds["timid"], alerts.VolatilityUnderstated) ||
		!slices.Contains(kinds["contrary"], alerts.Correlation) {
		t.Errorf("the alerts are %v", kinds)
	}
	summary := output(t, "backtest", "--config", s.config, file)
	if !strings.Contains(summary, "fx/true: adequate") || !strings.Contains(summary, "fx/contrary: wrong correlation only") {
		t.Error(summary)
	}
}

func TestExamplePublisherIsScored(t *testing.T) {
	t.Parallel()
	program := filepath.Join(t.TempDir(), "publisher")
	testbed.Must(exec.Command("go", "build", "-o", program, "../../examples/forecasts").CombinedOutput())
	s := newSite(t, "", externals("desk")+"deadline=1")
	d := s.run().ready()
	publisher := exec.CommandContext(t.Context(), program)
	publisher.Env = append(os.Environ(), "NATS_URL="+s.url)
	testbed.Check(t, publisher.Start())
	t.Cleanup(func() { _ = publisher.Wait() })
	got := subscribe(t, testbed.Connect(t, s.url))
	s.feed(csvFile(t, market(t, "40")), "--speed", "20000")
	d.await("a PIT", func() bool { return strings.Contains(got.String(), `"type":"pit"`) })
}

// tGARCH returns the process of Diebold, Gunther and Tay, section 4, as dated returns.
func tGARCH(t *testing.T, seed uint64) (file, split string) {
	shock := distuv.StudentsT{Nu: 6, Sigma: 1, Src: rand.NewPCG(seed, 0)}
	h := 1.0
	y := 0.0
	day := time.Date(1990, 1, 1, 0, 0, 0, 0, time.UTC)
	var text strings.Builder
	text.WriteString("date,Y\n")
	for i := range 8000 {
		h = 0.01 + 0.13*y*y + 0.86*h
		y = math.Sqrt(2*h/3) * shock.Rand()
		fmt.Fprintf(&text, "%s,%v\n", day.AddDate(0, 0, i).Format(time.DateOnly), y)
	}
	return testbed.File(t, "y.csv", text.String()), day.AddDate(0, 0, 4000).Format(time.DateOnly)
}

const fourForecasts = `
[[group]]
name = "y"
symbols = ["Y"]
model = [
  { name = "normal", kind = "constant", mean = "zero", params.Y.omega = 1 },
  { name = "empirical", kind = "empirical" },
  { name = "garch", kind = "garch" },
  { name = "t-garch", kind = "garch", distribution = "t" },
]
`

func TestFourForecastsGetTheirFourDiagnoses(t *testing.T) {
	t.Parallel()
	seeds := 10
	if testbed.Long() {
		seeds = 100
	}
	right := map[string]int{}
	for seed := range uint64(seeds) {
		file, split := tGARCH(t, seed)
		settings := testbed.File(t, "c.toml", fourForecasts)
		summary := output(t, "backtest", "--returns", "--split", split, "--config", settings, file)
		for _, diagnosis := range []string{
			"normal: wrong shape and dynamics",
			"empirical: wrong dynamics only",
			"garch: wrong shape only",
		} {
			right[diagnosis] += strings.Count(summary, "y/"+diagnosis+"\n")
		}
		cleared := 0
		if isCleared(summary, "y/t-garch") {
			cleared = 1
		}
		right["t-garch: no fault"] += cleared
	}
	t.Log(right)
	for diagnosis, count := range right {
		if count < seeds*9/10 {
			t.Errorf("%q holds for %d of %d seeds", diagnosis, count, seeds)
		}
	}
}

func TestShortSampleWithManyBreachesIsNotCalledAdequate(t *testing.T) {
	prices := testbed.Data(t, "intraday/halfhour-2020-2022.csv")
	summary := output(t, "backtest", "--split", "2021-07-01", prices, "--config", testbed.File(t, "c.toml",
		"[[group]]\nname='g'\nsymbols=['EURUSD','USDJPY','GBPUSD']\nmodel=[{name='m',kind='garch',horizon='day'}]"))
	if !strings.Contains(summary, "g/m: in doubt\n  shape in doubt: the 1% VaR is breached 2.7%") {
		t.Error(summary)
	}
}

func TestFittedBlockPastesAndScoresAlike(t *testing.T) {
	t.Parallel()
	quotes := testbed.File(t, "q.csv", output(t, "simulate", "--symbols", "BRK.B", "--days", "70", "--every", "5m"))
	for _, kind := range monitor.Kinds() {
		if kind.Name == "external" || kind.Name == "factor" {
			continue // they have no parameters to estimate
		}
		distribution := kind.Distributions[len(kind.Distributions)-1]
		printed := output(t, "fit", "--model", kind.Name, "--distribution", distribution, "--scale", "100", quotes)
		_, block, _ := strings.Cut(printed, "# To paste")
		pasted := "[[group]]\nname='g'\nsymbols=['BRK.B']\n#" + block
		fresh, _, _ := strings.Cut(pasted, "params.")
		score := func(settings string) float64 {
			rows := results(t, settings+"warmup=30\n", quotes)
			return *rows[slices.IndexFunc(rows, func(r backtest.Row) bool { return r.Test == "log_score" })].Statistic
		}
		testbed.Near(t, kind.Name+"'s log score", score(pasted), score(fresh), 1e-6)
		if (pasted == fresh) != (kind.Params == nil) {
			t.Errorf("the block of %s is %s", kind.Name, block)
		}
	}
}

func TestBacktestGivesEachFigureOnceAsANumberOrAReason(t *testing.T) {
	t.Parallel()
	settings := "[backtest]\nevent=[{name='band',of='level',above=1.09,below=1.11},{name='up',of='innovation',above=0}," +
		"{name='tiny',above=-1e-4,below=1e-4},{name='never',of='change',below=-2}]\n" +
		quick + "[[group.model]]\nname='har'\nkind='har'\nwarmup=5\n[[group.model]]\nname='sv'\nkind='sv'\nhorizon='day'\n" +
		"[[group.portfolio]]\nname='spread'\nweights={EURUSD=1,GBPUSD=-1}"
	rows := market(t, "150")
	for _, count := range []int{40, 6000, len(rows)} {
		seen := map[string]bool{}
		for _, r := range results(t, settings, "--order", "GBPUSD,EURUSD", csvFile(t, rows[:count])) {
			key := fmt.Sprint(r.Model, r.Series, r.Sample, r.Test, r.Level, r.Event, r.Versus)
			if seen[key] || (r.Statistic == nil) == (r.Reason == "") {
				t.Errorf("%d quotes give %+v", count, r)
			}
			seen[key], seen[r.Test] = true, seen[r.Test] || r.Statistic != nil
		}
		for test := range strings.FieldsSeq(`ks cvm_marginal pearson_reverse ljung_box_4_order ks_h_step 
		ks_mn ks_mn1 ks_q ks_product ks_ratio mvar mvar_short mvar_portfolio_spread
			mse mae ll hmse gmle qps calibration diebold_mariano_qps diebold_mariano_log_score 
		log_realized_kurtosis return_over_realized_sd standardized_skewness long_memory_d
			mincer_zarnowitz_r2_10_days encompassing_other coverage kupiec christoffersen 
		berkowitz berkowitz_tail du_escanciano basel log_score`) {
			if count == len(rows) && !seen[test] {
				t.Errorf("there is no %s", test)
			}
		}
	}
}
