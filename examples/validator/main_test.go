package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

// outcome is what pitwatch and the validator must agree on.
type outcome struct {
	// SupportedVaR is by trading day.
	SupportedVaR map[string]float64
	Alerts       []stage
}

type stage struct{ Day, Status, Severity string }

// fromValidator runs the program on a CSV, and reads what it prints.
func fromValidator(t *testing.T, table string, falseAlarmsPerYear float64) outcome {
	t.Helper()
	var printed bytes.Buffer
	if err := run(strings.NewReader(table), &printed, falseAlarmsPerYear); err != nil {
		t.Fatal(err)
	}
	got := outcome{SupportedVaR: map[string]float64{}}
	rows := testbed.Must(csv.NewReader(&printed).ReadAll())
	for _, row := range rows[1:] {
		got.SupportedVaR[row[0]] = testbed.Must(strconv.ParseFloat(row[1], 64))
		if row[2] != "" {
			got.Alerts = append(got.Alerts, stage{row[0], row[2], row[3]})
		}
	}
	return got
}

// fromPitwatch sends the fold each day's VaR and then its P&L, as a desk does.
func fromPitwatch(t *testing.T, table string, falseAlarmsPerYear float64) outcome {
	t.Helper()
	got := outcome{SupportedVaR: map[string]float64{}}
	var sending string // the day of the message that is being folded
	collect := func(record monitor.Record) {
		switch r := record.(type) {
		case *monitor.PortfolioRecord:
			if supported, ok := r.SupportedVaR["0.01"]; ok {
				got.SupportedVaR[r.TradingDay] = float64(supported)
			}
		case *monitor.AlertRecord:
			if r.Kind != alerts.VaRUnderstated {
				return
			}
			// A resolution is dated at the last close, so its day is that of the message which brings it.
			if r.Status != alerts.Resolved && r.TradingDay != sending {
				t.Errorf("an alert of %s came with the figures of %s", r.TradingDay, sending)
			}
			got.Alerts = append(got.Alerts, stage{sending, string(r.Status), string(r.Severity)})
		}
	}
	file := fmt.Appendf(nil, "[[portfolio]]\nname = 'desk'\nfalse_alarms_per_year = %f\n", falseAlarmsPerYear)
	settings := testbed.Must(config.Load(config.Sources{TOML: file, Kinds: monitor.Kinds()}))
	fold := testbed.Must(monitor.New(settings.Bars, settings.Groups[0], monitor.Output{Record: collect}))
	send := func(date, field string, value any) {
		sending = date
		message := map[string]any{"type": "portfolio", "portfolio": "desk", "trading_day": date, field: value}
		if err := fold.Figures("desk", testbed.Must(json.Marshal(message)), time.Time{}); err != nil {
			t.Fatal(err)
		}
	}
	rows := testbed.Must(csv.NewReader(strings.NewReader(table)).ReadAll())
	for _, row := range rows[1:] {
		if row[2] != "" {
			send(row[0], "var", map[string]json.Number{"0.01": json.Number(row[2])})
		}
		if row[1] != "" {
			send(row[0], "pnl", json.Number(row[1]))
		}
	}
	fold.Flush()
	return got
}

// compare fails unless the two agree, and the alert reaches each of the given statuses.
func compare(t *testing.T, table string, falseAlarmsPerYear float64, statuses ...string) {
	t.Helper()
	want := fromPitwatch(t, table, falseAlarmsPerYear)
	got := fromValidator(t, table, falseAlarmsPerYear)
	for _, d := range testbed.Must(read(strings.NewReader(table))) {
		if math.IsNaN(d.pnl) { // pitwatch has no record of such a day
			delete(got.SupportedVaR, d.date)
		}
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-9, 0)); diff != "" {
		t.Errorf("-pitwatch +validator:\n%s", diff)
	}
	for _, status := range statuses {
		if !slices.ContainsFunc(want.Alerts, func(s stage) bool { return s.Status == status }) {
			t.Errorf("no alert was %s", status)
		}
	}
	t.Logf("%d days and %d stages of alerts", len(want.SupportedVaR), len(want.Alerts))
}

// desk draws the P&L and the VaR of its ith day.
type desk func(random *rand.Rand, i int) (pnl, deskVaR float64)

// table returns 900 weekdays of the desk as a CSV.
func (d desk) table(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 0))
	cell := func(amount float64) string {
		if math.IsNaN(amount) {
			return ""
		}
		return strconv.FormatFloat(1e5*amount, 'f', 2, 64)
	}
	var table strings.Builder
	table.WriteString("trading_day,pnl,var99\n")
	for i := range 900 {
		date := time.Date(2020, time.January, 6+i/5*7+i%5, 0, 0, 0, 0, time.UTC)
		pnl, deskVaR := d(random, i)
		fmt.Fprintf(&table, "%s,%s,%s\n", date.Format(time.DateOnly), cell(pnl), cell(deskVaR))
	}
	return table.String()
}

// fatTails takes a P&L that is Student's t with 3 degrees of freedom for a normal one.
func fatTails(random *rand.Rand, _ int) (pnl, deskVaR float64) {
	return distuv.StudentsT{Sigma: 1, Nu: 3, Src: random}.Rand(), z
}

// regimes keeps its VaR while the volatility moves.
func regimes(random *rand.Rand, i int) (pnl, deskVaR float64) {
	volatility := []float64{0.8, 1.6, 0.6, 3}[i/100%4]
	return volatility * random.NormFloat64(), z
}

// cutAndMended has its VaR cut by 30% for 300 days.
func cutAndMended(random *rand.Rand, i int) (pnl, deskVaR float64) {
	if 300 <= i && i < 600 {
		return random.NormFloat64(), 0.7 * z
	}
	return random.NormFloat64(), z
}

// longOptions loses at most its premium, which is 1, and halves its VaR for 300 days.
func longOptions(random *rand.Rand, i int) (pnl, deskVaR float64) {
	pnl = random.ExpFloat64() - 1
	if 300 <= i && i < 600 {
		return pnl, 0.5
	}
	return pnl, 1
}

// lowFromTheStart has an alert as early as there can be one.
func lowFromTheStart(random *rand.Rand, _ int) (pnl, deskVaR float64) {
	return random.NormFloat64(), 0.3 * z
}

// patchy leaves out one figure on a fifth of its days.
func patchy(random *rand.Rand, i int) (pnl, deskVaR float64) {
	pnl, deskVaR = regimes(random, i)
	switch random.IntN(10) {
	case 0:
		return math.NaN(), deskVaR
	case 1:
		return pnl, math.NaN()
	}
	return pnl, deskVaR
}

// oftenFlat has a P&L of zero for its first 30 days, and then on one day in ten.
func oftenFlat(random *rand.Rand, i int) (pnl, deskVaR float64) {
	pnl, deskVaR = regimes(random, i)
	if i < 30 || random.IntN(10) == 0 {
		return 0, deskVaR
	}
	return pnl, deskVaR
}

func TestSeededDesks(t *testing.T) {
	cases := []struct {
		name               string
		desk               desk
		falseAlarmsPerYear float64
		statuses           []string
	}{
		{"fat tails", fatTails, 1, []string{"firing"}},
		{"regimes", regimes, 1, []string{"firing", "escalated", "resolved"}},
		{"cut and mended", cutAndMended, 1, []string{"firing", "resolved"}},
		{"short losses", longOptions, 1, []string{"firing", "resolved"}},
		{"low from the start", lowFromTheStart, 1, []string{"firing"}},
		{"missing figures", patchy, 1, []string{"firing", "resolved"}},
		{"flat days", oftenFlat, 1, []string{"firing", "resolved"}},
		{"few false alarms", regimes, 0.05, []string{"firing", "resolved"}},
		{"the lowest limit", fatTails, 12, []string{"firing", "resolved"}},
	}
	for _, c := range cases {
		for seed := range uint64(3) {
			t.Run(fmt.Sprintf("%s/%d", c.name, seed), func(t *testing.T) {
				compare(t, c.desk.table(seed), c.falseAlarmsPerYear, c.statuses...)
			})
		}
	}
}

// Without this, the desk of short losses might agree with pitwatch and leave k untested.
func TestShortLossesLowerK(t *testing.T) {
	days := testbed.Must(read(strings.NewReader(desk(longOptions).table(0))))
	for _, r := range rebuild(days, 1)[100:] {
		if r.k >= 1 {
			t.Fatalf("k is %v on %s", r.k, r.date)
		}
	}
}

// The file's VaR is at 97.5%. Taken as one at 99%, it is often too low.
func TestSP500(t *testing.T) {
	table := testbed.Must(os.ReadFile(testbed.Data(t, "portfolios/sp500-hs.csv")))
	compare(t, string(table), 1, "firing", "escalated", "resolved")
}

func TestBadInputIsNamed(t *testing.T) {
	cases := map[string]string{
		"":                             "want a header",
		"day,pnl\n2024-03-01,1\n":      "want a header",
		"day,pnl,var\n2024-03-01,x,1":  "the P&L of 2024-03-01",
		"day,pnl,var\n2024-03-01,1,1m": "the VaR of 2024-03-01",
	}
	for table, want := range cases {
		err := run(strings.NewReader(table), new(bytes.Buffer), 1)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", table, err, want)
		}
	}
}
