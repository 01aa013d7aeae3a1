package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

const (
	dailyDesk = "[bars]\ncalendar='nyse'\ninterval='24h'\n[[group]]\nname='g'\nsymbols=['A']\n" +
		"[[group.model]]\nname='desk'\nkind='external'\n"
	trueDesk = `"covariance":[[1e-4]]`
)

// deviations returns standard normal ones. Any losses come twenty days apart, and are then
// the only breaches of a 1% VaR.
func deviations(seed uint64, days, losses int, loss float64) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 3)), make([]float64, days)
	for i := range x {
		x[i] = random.NormFloat64()
		if losses > 0 {
			x[i] = max(x[i], -2.2)
		}
		if i%20 == 10 && i/20 < losses {
			x[i] = -loss
		}
	}
	return x
}

// judgeDays backtests daily prices that move by so many deviations of 1%. forecast gives
// the fields of a day's forecast, or nothing.
func judgeDays(t *testing.T, settings string, moves []float64, forecast func(day time.Time, move float64) string) string {
	loaded := testbed.Must(config.Load(config.Sources{TOML: []byte(settings), Kinds: monitor.Kinds()}))
	grid := testbed.Must(monitor.Grid(loaded.Bars))
	day, price := bars.DayOf(time.Date(2015, 1, 2, 0, 0, 0, 0, time.UTC)), 100.0
	prices, forecasts := fmt.Appendf(nil, "date,A\n%v,100\n", day), []byte{}
	for _, move := range moves {
		day, price = grid.Next(day), price*math.Exp(0.01*move)
		prices = fmt.Appendf(prices, "%v,%v\n", day, price)
		if opens, _ := grid.Hours(day); forecast(opens, move) != "" {
			forecasts = fmt.Appendf(forecasts, `{"type":"forecast","group":"g","model":"desk","time":"%v",%s}`+"\n",
				day, forecast(opens, move))
		}
	}
	return output(t, "backtest", "--config", testbed.File(t, "c.toml", settings),
		testbed.File(t, "a.csv", string(prices)), testbed.File(t, "f.jsonl", string(forecasts)))
}

func always(fields string) func(time.Time, float64) string {
	return func(time.Time, float64) string { return fields }
}

func says(t *testing.T, summary string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(summary, phrase) {
			t.Errorf("there is no %q in\n%s", phrase, summary)
		}
	}
}

func TestForecastOfADailyPriceIsLateOnlyAfterItsDeadline(t *testing.T) {
	t.Parallel()
	moves := deviations(1, 120, 0, 0)
	says(t, judgeDays(t, dailyDesk, moves, always(trueDesk)), "120 bars from")
	for after, want := range map[time.Duration]string{
		-time.Hour:       "120 bars from",
		30 * time.Minute: "120 bars from",
		time.Hour:        " 19 bars from",
	} {
		says(t, judgeDays(t, dailyDesk, moves, func(issued time.Time, _ float64) string {
			if issued.Month() > time.January {
				issued = issued.Add(after)
			}
			return fmt.Sprintf(`"issued":%q,%s`, issued.Format(time.RFC3339), trueDesk)
		}), want)
	}
}

func TestVerdictOnQuantilesIsOnTheirLevels(t *testing.T) {
	t.Parallel()
	for _, levels := range [][]float64{{0.01}, {0.01, 0.025, 0.05}, {0.01, 0.5, 0.99}, {0.05, 0.25, 0.5, 0.75, 0.95}} {
		for width, want := range map[float64]string{
			1:   "desk: adequate\n  shape adequate",
			0.7: "desk: wrong shape only\n  tails too thin",
		} {
			var quantiles []float64
			for _, level := range levels {
				quantiles = append(quantiles, 0.01*width*volmodel.Score(level))
			}
			fields := strings.ReplaceAll(fmt.Sprintf(`"levels":%v,"quantiles":%v`, levels, quantiles), " ", ",")
			summary := judgeDays(t, dailyDesk, deviations(2, 1500, 0, 0), always(fields))
			says(t, summary, want, fmt.Sprintf("the %g%% VaR", 100*levels[0]))
		}
	}
}

func TestForecastsLeftOutOnBadDaysCount(t *testing.T) {
	t.Parallel()
	says(t, judgeDays(t, dailyDesk, deviations(3, 250, 12, 5), func(_ time.Time, move float64) string {
		if move == -5 {
			return ""
		}
		return trueDesk
	}), "desk: in doubt", "A has none for 12 of 250 bars, and on 12 of them the loss passed", " red ")
}

// isCleared reports whether a model is adequate, or in doubt only for an amber year, as a true one is in one of nine.
func isCleared(summary, model string) bool {
	amber := regexp.MustCompile(model + `: in doubt\n  shape adequate.*\n  dynamics adequate\n  \S+ is in the amber zone`)
	return strings.Contains(summary, model+": adequate\n") || amber.MatchString(summary)
}

func TestAnAmberModelIsInDoubtAsADeskIs(t *testing.T) {
	t.Parallel()
	says(t, judgeDays(t, dailyDesk, deviations(4, 250, 4, 2.5), always(trueDesk)), "desk: adequate", " 4 in 250 ")
	says(t, judgeDays(t, dailyDesk, deviations(4, 250, 5, 2.5), always(trueDesk)), "desk: in doubt", " 5 in 250 ",
		"A is in the amber zone, with 5 exceptions to the 1% VaR from 2015-01-05 to ")
}

func TestAModelWithTooFewExceptionsIsSaidToBeTooHigh(t *testing.T) {
	t.Parallel()
	summary := judgeDays(t, dailyDesk, deviations(4, 3200, 13, 2.5), always(trueDesk))
	says(t, summary, "the 1% VaR is too high: it is breached 13 times, where 32.0 were due")
	if strings.Contains(summary, "desk: adequate") {
		t.Error(summary)
	}
}

// Two models with the same forecasts have the same losses, though one begins only after the wild days.
func TestLossesSideBySideAreOfTheSameDays(t *testing.T) {
	t.Parallel()
	const late = "[[group.model]]\nname='late'\nkind='external'\n"
	summary := judgeDays(t, dailyDesk+late, deviations(4, 300, 3, 9), func(opens time.Time, _ float64) string {
		if opens.Before(time.Date(2015, 6, 1, 0, 0, 0, 0, time.UTC)) {
			return trueDesk
		}
		day := opens.Add(12 * time.Hour).Format(time.DateOnly)
		return trueDesk + "}\n" + `{"type":"forecast","group":"g","model":"late","time":"` + day + `",` + trueDesk
	})
	lines := regexp.MustCompile(`(?m)^  A +(\d+) .* (\S+ +\S+) +-$`).FindAllStringSubmatch(summary, -1)
	scores := regexp.MustCompile(`mean log score \S+ over \d+`).FindAllString(summary, -1)
	if len(lines) != 2 || len(scores) != 2 || lines[0][1] == lines[1][1] || lines[0][2] != lines[1][2] || scores[0] != scores[1] {
		t.Error(summary)
	}
}

func TestVerdictIsFirmOnTails(t *testing.T) {
	t.Parallel()
	summary := judgeDays(t, dailyDesk, deviations(4, 250, 12, 2.5), always(trueDesk))
	says(t, summary, "desk: wrong shape", "the 1% VaR in A is breached 4.8%")
	says(t, judgeDays(t, dailyDesk, deviations(4, 250, 4, 7), always(trueDesk)), "desk: wrong shape", "is breached 4 times")
	trials := 20
	if testbed.Long() {
		trials = 500
	}
	caught, passed := 0, 0
	for seed := range uint64(trials) {
		moves := deviations(seed, 250, 0, 0)
		if isCleared(judgeDays(t, dailyDesk, moves, always(trueDesk)), "desk") {
			passed++
		}
		for i, x := range moves {
			moves[i] = min(x, x/0.7)
		}
		caught += strings.Count(judgeDays(t, dailyDesk, moves, always(trueDesk)), "desk: wrong shape")
	}
	t.Log(caught, passed, trials)
	if caught < trials*85/100 || passed < trials*9/10 {
		t.Errorf("of %d, %d loss tails that are 30%% too low are caught, and %d true models pass", trials, caught, passed)
	}
}

func TestModelsAreComparedOnWhatTheyPublish(t *testing.T) {
	t.Parallel()
	// Calibration mends a model that is far too wide, and leaves its log score the worse.
	const wide = "[[group.model]]\nname='mended'\nkind='constant'\nmean='zero'\nparams.A.omega=25e-4\ncalibrate=true\n"
	summary := judgeDays(t, dailyDesk+wide, deviations(5, 2500, 0, 0), always(`"covariance":[[0.3e-4]]`))
	says(t, summary, "mended has a better 1% VaR, by quantile loss, than desk")
	if strings.Contains(summary, "better log score") {
		t.Error(summary)
	}
}
