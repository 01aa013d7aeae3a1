package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

// tabledDay is a row of a table of days, with the export's columns.
type tabledDay struct {
	Group     string   `parquet:"group"`
	Portfolio string   `parquet:"portfolio"`
	Day       string   `parquet:"trading_day"`
	Currency  string   `parquet:"currency"`
	PnL       *float64 `parquet:"pnl"`
	VaR       *float64 `parquet:"var_0.01"`
	Positions *float64 `parquet:"positions_pnl"`
	Traded    *float64 `parquet:"traded_pnl"`
	Supported float64  `parquet:"supported_var_0.01"`
	Exception bool     `parquet:"exception"`
	Note      string   `parquet:"note"`
	By        string   `parquet:"by"`
}

func daysAsCSV(days []tabledDay) string {
	number := func(x *float64) string {
		if x == nil {
			return ""
		}
		return strconv.FormatFloat(*x, 'f', -1, 64)
	}
	escaped := func(text string) string {
		if strings.IndexAny(text, "=+-@\t\r'") == 0 {
			return "'" + text
		}
		return text
	}
	rows := [][]string{strings.Split("group,portfolio,trading_day,currency,pnl,hypothetical_pnl,theoretical_pnl,pit,var_0.01,"+
		"positions_pnl,traded_pnl,supported_var_0.01,supported_var_0.025,exception,note,by", ",")}
	for _, d := range days {
		rows = append(rows, []string{
			escaped(d.Group), escaped(d.Portfolio), d.Day, d.Currency, number(d.PnL), "", "", "", number(d.VaR),
			number(d.Positions), number(d.Traded), number(&d.Supported), number(&d.Supported), fmt.Sprint(d.Exception),
			escaped(d.Note), escaped(d.By),
		})
	}
	var out strings.Builder
	_ = csv.NewWriter(&out).WriteAll(rows) // a builder cannot fail
	return out.String()
}

// formsOfDays returns the table as a CSV and as a Parquet file.
func formsOfDays(t *testing.T, days []tabledDay) []string {
	var out bytes.Buffer
	testbed.Check(t, parquet.Write(&out, days))
	return []string{testbed.File(t, "days.csv", daysAsCSV(days)), testbed.File(t, "days.parquet", out.String())}
}

func hasNoWarning(t *testing.T, args ...string) {
	t.Helper()
	if log := start(t, args...).exit(0).stderr.String(); strings.Contains(log, `"warn"`) {
		t.Errorf("%v warns:\n%s", args, log)
	}
}

func TestATableOfDaysGivesTheMonitorsCountOfHoldings(t *testing.T) {
	t.Parallel()
	const format = `{"type":"portfolio","portfolio":"beside","trading_day":%q,"quantities":{"A":100}%s}` + "\n" +
		`{"type":"portfolio","portfolio":"beside","time":"%[1]sT12:00:00Z","quantities":{"A":105},"prices":{"A":100}}`
	settings := []string{"--config", testbed.File(t, "c.toml", firmOfBooks)}
	records := replayedDays(t, append(hedge(t, 300, func(day int, date string) string {
		if day == 100 || day == 295 { // only the first becomes overdue, and it has no figure at all
			return fmt.Sprintf(format, date, "")
		}
		return fmt.Sprintf(format, date, `,"var":{"0.01":170}`)
	}), settings...))["beside"]
	known := func(x monitor.Number, found bool) *float64 {
		if !found || math.IsNaN(float64(x)) {
			return nil
		}
		return new(float64(x))
	}
	var days []tabledDay
	for _, r := range records {
		risk, sent := r.VaR["0.01"]
		days = append(days, tabledDay{
			Group: "a", Portfolio: "beside", Day: r.TradingDay, Currency: "EUR", VaR: known(risk, sent),
			Positions: known(r.PositionsPnL, true), Traded: known(r.TradedPnL, true), Supported: 1e9,
		})
	}
	last := records[len(records)-1]
	if len(last.Counts) != 2 || last.Counts[0].Exceptions == 0 || last.Counts[0].Exceptions == last.Counts[1].Exceptions {
		t.Fatalf("the two counts should differ: %+v", last.Counts)
	}
	for _, file := range formsOfDays(t, days) {
		for _, r := range []monitor.PortfolioRecord{records[200], last} {
			for _, flags := range [][]string{nil, settings} {
				j := backtestOf(t, append([]string{"--until", r.TradingDay, file}, flags...)...)
				var got []monitor.ExceptionCount
				for _, v := range j.Verdicts {
					got = append(got, monitorsCounts(v.Counts)...)
				}
				if !slices.Equal(got, r.Counts) {
					t.Errorf("%s to %s with %v counts %+v, want %+v", file, r.TradingDay, flags, got, r.Counts)
				}
			}
		}
		replayed := replayedDays(t, []string{file})["beside"]
		if got := replayed[len(replayed)-1].Counts; !slices.Equal(got, last.Counts) {
			t.Errorf("a replay of %s counts %+v, want %+v", file, got, last.Counts)
		}
		hasNoWarning(t, "backtest", file)
		hasNoWarning(t, append([]string{"backtest", file}, settings...)...)
		hasNoWarning(t, "replay", file)
		says(t, packOf(t, file).page, "Every exception of desk beside, in EUR")
	}
}

func TestATableOfDaysKeepsGroupsApartAndNotesAsWritten(t *testing.T) {
	t.Parallel()
	notes := []string{"=SUM(A1)", "'tis so", "\"Sold\", at 1,2,3,4,5,6,7\n" + strings.Repeat("\"and\" so,\n", 30) + "on"}
	var days []tabledDay
	for day := range 120 {
		for losses, group := range []string{"", "a", "b"} {
			d := tabledDay{Group: group, Portfolio: "-rates", Day: weekdayDate(day), PnL: new(calm(day)), VaR: new(100.0)}
			if day <= losses {
				d.PnL, d.Note, d.By = new(-200.0), notes[day], "@risk"
			}
			days = append(days, d)
		}
	}
	const grouped = `group = [{name = "a", symbols = ["A"], portfolio = [{name = "-rates"}]},
		{name = "b", symbols = ["B"], portfolio = [{name = "-rates"}]}]
		portfolio = [{name = "-rates"}]`
	for _, file := range formsOfDays(t, days) {
		hasNoWarning(t, "backtest", file)
		for flags, want := range map[string]string{
			"":                                 "map[ -rates:1  a/-rates:2  b/-rates:3]",
			testbed.File(t, "c.toml", grouped): "map[ -rates:1 a -rates:2 b -rates:3]",
		} {
			args := []string{"--exceptions", file}
			if flags != "" {
				args = append(args, "--config", flags)
			}
			counts := map[string]int{}
			for _, x := range backtestOf(t, args...).Exceptions {
				counts[x.Group+" "+x.Portfolio]++
				day := slices.Index([]string{weekdayDate(0), weekdayDate(1), weekdayDate(2)}, x.Day)
				if x.Note != singleSpaced(notes[day]) || x.By != "@risk" {
					t.Errorf("%s has the note %q by %q on %s", file, x.Note, x.By, x.Day)
				}
			}
			if got := fmt.Sprint(counts); got != want {
				t.Errorf("%s gives %s, want %s", file, got, want)
			}
		}
	}
}

func TestATableOfNotesAloneAnnotatesADesk(t *testing.T) {
	t.Parallel()
	figures := testbed.File(t, "desks.csv", "date,desk,pnl,var99,var975\n"+losingDesk("d", 1, 110))
	notes := testbed.File(t, "notes.csv", "Date,Desk,Comment\n2023-01-04,d,first\n2023-01-04,d,the auction\n2023-12-18,d,shut\n")
	p := packOf(t, figures, notes)
	p.says(t, "the auction", "2023-12-18: shut", "The period is 2023-01-02 to 2023-12-15.")
	if c := p.Verdicts[0].Counts[0]; c.Exceptions != 1 || c.Days != 250 || p.Exceptions[0].Note != "the auction" {
		t.Errorf("the count is %+v, and the exceptions are %+v", c, p.Exceptions)
	}
}
