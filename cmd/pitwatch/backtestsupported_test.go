package main

import (
	"fmt"
	"html"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
	"github.com/pitwatch/pitwatch/monitor"
)

// firmOfBooks has a book beside its group, one over two groups, their parent, and a desk with no quotes.
const firmOfBooks = `
bars = {interval = "1d"}
group = [{name = "a", symbols = ["A"]}, {name = "b", symbols = ["B"]}]
portfolio = [
  {name = "beside", group = "a", parent = "firm"},
  {name = "spanning", groups = ["a", "b"], parent = "firm"},
  {name = "firm"},
  {name = "unquoted"},
]`

// unquotedDay is a day of a desk whose volatility trebles while its VaR stays.
func unquotedDay(random *rand.Rand, day int, date string) string {
	pnl := 1000 * random.NormFloat64() * float64(1+2*(day/200))
	return fmt.Sprintf(`{"type":"portfolio","portfolio":"unquoted","trading_day":%q,"pnl":%.0f,"var":{"0.01":2400}}`, date, pnl)
}

// replayedDays returns the last record that replay gives for each closed day of each portfolio, in order of day.
func replayedDays(t *testing.T, args []string) map[string][]monitor.PortfolioRecord {
	byDay := map[string]monitor.PortfolioRecord{}
	for line := range strings.Lines(output(t, append([]string{"replay", "--emit", "portfolio"}, args...)...)) {
		if r := decode[monitor.PortfolioRecord](line); r.Closed {
			byDay[r.TradingDay+r.Portfolio] = r
		}
	}
	days := map[string][]monitor.PortfolioRecord{}
	for _, key := range slices.Sorted(maps.Keys(byDay)) {
		days[byDay[key].Portfolio] = append(days[byDay[key].Portfolio], byDay[key])
	}
	return days
}

// varScore is how a 1% VaR has fared.
type varScore struct {
	days, exceptions int
	loss             float64
}

func (s *varScore) add(pnl, valueAtRisk float64) {
	s.days++
	s.loss += 0.01 * (valueAtRisk + pnl)
	if -pnl > valueAtRisk {
		s.exceptions++
		s.loss -= valueAtRisk + pnl
	}
}

// scoresOf judges the three VaRs from a portfolio's records, on the days from the given one.
func scoresOf(records []monitor.PortfolioRecord, from string) map[string]*varScore {
	scores := map[string]*varScore{"desk": {}, "supported": {}, "rival": {}}
	var seen, variance float64
	for _, r := range records {
		pnl := float64(r.PnL)
		if math.IsNaN(pnl) {
			continue
		}
		if supported, published := r.SupportedVaR["0.01"]; published && seen >= 10 && r.TradingDay >= from {
			scores["desk"].add(pnl, float64(r.VaR["0.01"]))
			scores["supported"].add(pnl, float64(supported))
			scores["rival"].add(pnl, 2.62*math.Sqrt(variance))
		}
		seen++
		variance += max(0.06, 1/seen) * (pnl*pnl - variance)
	}
	return scores
}

func (j judged) contestRow(t *testing.T, want backtest.Row) backtest.Row {
	t.Helper()
	i := slices.IndexFunc(j.Results, func(r backtest.Row) bool {
		sameTest := r.Test == want.Test && r.Versus == want.Versus && r.Level == 0.01 && r.Sample == "out"
		return sameTest && r.Model == want.Model && r.Portfolio == want.Portfolio
	})
	if i < 0 {
		t.Fatalf("there is no row like %+v", want)
	}
	return j.Results[i]
}

func (j judged) checkScores(t *testing.T, portfolio string, scores map[string]*varScore) {
	t.Helper()
	for _, model := range []string{"supported", "rival"} {
		want := scores[model]
		r := j.contestRow(t, backtest.Row{Portfolio: portfolio, Model: model, Test: "quantile_loss"})
		if want.days < 100 || r.N != want.days || *r.Exceptions != want.exceptions {
			t.Errorf("%d exceptions in %+v, want %+v", *r.Exceptions, r, want)
		}
		testbed.Near(t, portfolio+" "+model, *r.Statistic*float64(r.N)/want.loss, 1, 1e-12)
	}
}

func TestBacktestJudgesTheSupportedVaRThatReplayPublishes(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	files := hedge(t, 250, func(day int, date string) string {
		const format = `{"type":"portfolio","portfolio":%q,"trading_day":%q,"quantities":{%s}%s}` + "\n"
		return fmt.Sprintf(format, "beside", date, fmt.Sprintf(`"A":%d`, 1000+10*day), `,"var":{"0.01":3000}`) +
			fmt.Sprintf(format, "spanning", date, fmt.Sprintf(`"A":-500,"B":%d`, 2000-day), "") +
			unquotedDay(random, day, date)
	})
	args := slices.Concat(files, []string{"--config", testbed.File(t, "c.toml", firmOfBooks)})
	days := replayedDays(t, args)
	for _, split := range []string{"", "2020-06-01"} {
		if split != "" {
			args = append(args, "--split", split)
		}
		j := backtestOf(t, args...)
		for _, portfolio := range []string{"beside", "spanning", "firm", "unquoted"} {
			j.checkScores(t, portfolio, scoresOf(days[portfolio], split))
		}
		scores := scoresOf(days["beside"], split)
		for _, versus := range []string{"desk", "rival"} {
			like := backtest.Row{Portfolio: "beside", Model: "supported", Versus: versus, Test: "quantile_loss_ratio"}
			r := j.contestRow(t, like)
			testbed.Near(t, "the ratio to the "+versus, *r.Statistic, scores["supported"].loss/scores[versus].loss, 1e-12)
		}
	}
}

func TestBacktestShowsWhatTheSupportedVaRAddsToATableOfPnL(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(3, 4))
	var lines strings.Builder
	for day := range 400 {
		lines.WriteString(unquotedDay(random, day, weekdayDate(day)) + "\n")
		if day%50 == 49 { // one correction comes in time for the forecasts to be made again, and one does not
			lines.WriteString(unquotedDay(random, day-3, weekdayDate(day-3)) + "\n")
			lines.WriteString(unquotedDay(random, day-30, weekdayDate(day-30)) + "\n")
		}
	}
	args := []string{testbed.File(t, "desk.jsonl", lines.String())}
	scores := scoresOf(replayedDays(t, args)["unquoted"], "")
	backtestOf(t, args...).checkScores(t, "unquoted", scores)

	report := filepath.Join(t.TempDir(), "report.html")
	summary := strings.Join(strings.Fields(output(t, "backtest", "--html", report, args[0])), " ")
	page := html.UnescapeString(string(testbed.Must(os.ReadFile(report))))
	page = strings.Join(strings.Fields(regexp.MustCompile(`<.*?>`).ReplaceAllString(page, " ")), " ")
	desk, supported, rival := scores["desk"], scores["supported"], scores["rival"]
	for _, want := range []string{
		fmt.Sprintf("unquoted pnl 1%% 390 days 3.9 %d %d %d %.0f ", desk.exceptions, supported.exceptions, rival.exceptions,
			desk.loss/390),
		fmt.Sprintf("The supported VaR has %.2f times the desk's quantile loss, beyond chance", supported.loss/desk.loss),
	} {
		if !strings.Contains(summary, want) || !strings.Contains(page, want) {
			t.Errorf("%q is not in both the report and the summary: %s", want, summary)
		}
	}
}

func TestBacktestJudgesTheTradedPnLAsTheMonitorCountsIt(t *testing.T) {
	t.Parallel()
	// Each day opens with next to nothing, and the book is then bought at a price that the market has left.
	const format = `{"type":"portfolio","portfolio":"beside","trading_day":%q,"quantities":{"A":1},"var":{"0.01":50}}` + "\n" +
		`{"type":"portfolio","portfolio":"beside","time":"%[1]sT12:00:00Z","quantities":{"A":100},"prices":{"A":100}}`
	args := hedge(t, 200, func(_ int, date string) string { return fmt.Sprintf(format, date) })
	args = append(args, "--config", testbed.File(t, "c.toml", firmOfBooks))
	days := replayedDays(t, args)["beside"]
	last := days[len(days)-1]
	j := backtestOf(t, args...)
	for _, count := range last.Counts {
		i := slices.IndexFunc(j.Results, func(r backtest.Row) bool {
			return r.Portfolio == "beside" && r.Model == "" && r.Test == "kupiec" && r.Series == count.PnL
		})
		if i < 0 || *j.Results[i].Exceptions != count.Exceptions || j.Results[i].N != count.Days {
			t.Errorf("no row has the monitor's count %+v", count)
		}
	}
	if len(last.Counts) != 2 || last.Counts[0].Exceptions != 0 || last.Counts[1].Exceptions < 10 {
		t.Errorf("only the traded P&L should have exceptions: %+v", last.Counts)
	}
	// A record's pnl is the traded one, so this is the line of that kind.
	scores := scoresOf(days, "")
	want := fmt.Sprintf("in a traded_pnl 1%% %d days %.1f %d %d %d ", scores["desk"].days, 0.01*float64(scores["desk"].days),
		scores["desk"].exceptions, scores["supported"].exceptions, scores["rival"].exceptions)
	summary := strings.Join(strings.Fields(output(t, append([]string{"backtest"}, args...)...)), " ")
	says(t, summary, want, "beside in a positions_pnl 1% ")
}
