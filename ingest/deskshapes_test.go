package ingest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// shapedDesk is a desk's table, the flags that state its columns, and what it holds as facts gives that.
type shapedDesk struct {
	text  string
	flags Options
	want  []string
}

// layOut writes rows with their columns in any order, under a title.
func layOut(r *rand.Rand, title string, rows [][]string) string {
	order, separator := r.Perm(len(rows[0])), oneOf(r, ",", ";", "\t")
	text := title
	for _, row := range rows {
		var cells []string
		for _, i := range order {
			cells = append(cells, row[i])
		}
		text += strings.Join(cells, separator) + "\n"
	}
	return text
}

// shapedFigures writes one P&L and the VaRs of some models, wide or long.
func shapedFigures(r *rand.Rand) (d shapedDesk) {
	models := []string{"hist", "garch", "EWMA"}[:1+r.IntN(3)]
	confidence, sign := oneOf(r, 99, 95), oneOf(r, 1.0, -1.0)
	unit, long := oneOf(r, 0.01, 1, 20000), r.IntN(3) == 0
	dayColumn := oneOf(r, "date", "COB", "Aika")
	outcome := oneOf(r, "pnl", "Daily P&L", "Return", "r", "realized", "SPX", "Tuotto")
	pattern := oneOf(r, "M_var_L", "VaR L% M", "ML", "M", "riski M", "M VaR")
	header := []string{dayColumn, outcome, oneOf(r, "Limit", "Close", "Muu")}
	d.flags.DeskColumns = DeskColumns{Day: dayColumn, PnL: []string{outcome}}
	for _, model := range models {
		heading := strings.NewReplacer("M", model, "L", fmt.Sprint(confidence)).Replace(pattern)
		if long {
			heading = oneOf(r, "VaR", fmt.Sprint("VaR", confidence), "riski")
			d.flags.DeskColumns.Model = oneOf(r, "model", "Malli")
			header = append(header, d.flags.DeskColumns.Model)
		}
		header = append(header, heading)
		d.flags.DeskColumns.VaR = append(d.flags.DeskColumns.VaR, fmt.Sprint(heading, "@", confidence))
		if long {
			break
		}
	}
	rows := [][]string{header}
	number := func(x float64) string { return fmt.Sprintf("%.5f", x) }
	for i := range 200 {
		day := (bars.DayOf(time.Date(2023, 1, 2, 0, 0, 0, 0, time.UTC)) + bars.Day(i/5*7+i%5)).String()
		pnl := number(unit * r.NormFloat64())
		row := []string{day, pnl, number(unit * (500 + r.Float64()))}
		for j, model := range models {
			quantile := map[int]float64{99: 2.33, 95: 1.64}[confidence]
			risk := number(sign * unit * quantile * (1 + 0.1*r.Float64()) / float64(1+j*j/4))
			d.want = append(d.want, fmt.Sprint(day, " pnl ", gjson.Parse(pnl).Num),
				fmt.Sprint(day, " var ", float64(100-confidence)/100, " ", gjson.Parse(risk).Num))
			if long {
				rows = append(rows, append(slices.Clone(row), model, risk))
			} else {
				row = append(row, risk)
			}
		}
		if !long {
			rows = append(rows, row)
		}
	}
	d.text = layOut(r, oneOf(r, "", "Backtest\n\n"), rows)
	return d
}

// shapedHoldings writes the lots of three symbols, in a statement or under a column of days.
func shapedHoldings(r *rand.Rand) (d shapedDesk) {
	symbol, value := oneOf(r, "Symbol", "Ticker", "Tunnus"), oneOf(r, "Market Value", "PositionValue", "Current Value", "Arvo")
	lot := oneOf(r, "Date Acquired", "Trade ID", "Erä")
	currency, rate := oneOf(r, "Currency", "Raha"), oneOf(r, "FXRateToBase", "Kerroin")
	header := []string{symbol, value, lot, "Name", oneOf(r, "Cost Basis", "Weight (%)")}
	d.flags = Options{Columns: Columns{Symbol: symbol}, HoldingsAt: "start", DeskColumns: DeskColumns{Value: value, Lot: lot}}
	title, dated, foreign := oneOf(r, "Holdings as of 14-Mar-2024\n\n", "Statement\n", ""), r.IntN(2) == 0, r.IntN(2) == 0
	if dated {
		d.flags.DeskColumns.Day = oneOf(r, "Date", "ReportDate", "Aika")
		header = append(header, d.flags.DeskColumns.Day)
	} else {
		d.flags.AsOf = time.Date(2024, 3, 14, 0, 0, 0, 0, time.UTC)
	}
	if foreign {
		d.flags.DeskColumns.Currency, d.flags.DeskColumns.Rate = currency, rate
		header = append(header, currency, rate)
	}
	rows := [][]string{header}
	for i, name := range []string{"AAA", oneOf(r, "VAR", "ES", "LOW", "7203"), "CCC"} {
		sum, factor, code := 0.0, 1.0, "USD"
		if foreign && i == 0 {
			factor, code = 0.25, "PLN"
		}
		for j := range 1 + r.IntN(2) {
			worth := float64(4*r.IntN(20000) - 20000)
			sum += worth * factor
			row := []string{name, fmt.Sprint(worth), fmt.Sprintf("2023-0%d-1%d", 1+i, 3+j), "Some Inc", fmt.Sprint(10 + i)}
			if dated {
				row = append(row, "2024-03-14")
			}
			if foreign {
				row = append(row, code, fmt.Sprint(factor))
			}
			rows = append(rows, row)
		}
		d.want = append(d.want, fmt.Sprint("2024-03-14 positions ", name, " ", sum))
	}
	d.text = layOut(r, title, rows)
	return d
}

// facts returns every number in a file's messages with its day, in order, and what was said against the reading.
func facts(o Options, path string) (got []string, said string) {
	o.Currencies = func(_, _ string) (_, _ string) { return "", "" }
	files, err := Open([]string{path}, o)
	if err != nil {
		return nil, err.Error()
	}
	defer func() { _ = files.Close() }()
	err = files.Read(func(*bars.Quote) error { return nil }, func(e *External) error {
		day := gjson.GetBytes(e.JSON, "trading_day").Str
		for key, value := range gjson.ParseBytes(e.JSON).Map() {
			if value.Type == gjson.Number {
				got = append(got, fmt.Sprint(day, " ", key, " ", value.Num))
			}
			for inner, number := range value.Map() {
				got = append(got, fmt.Sprint(day, " ", key, " ", inner, " ", math.Round(1e5*number.Num)/1e5))
			}
		}
		return nil
	})
	slices.Sort(got)
	return got, fmt.Sprint(err, files.Reports()[0].Warnings)
}

func TestNoShapeOfADesksTableIsMisreadInSilence(t *testing.T) {
	const trials = 100
	namesAFlag := regexp.MustCompile(`--(\w+-column|var-level|as-of|trades)`)
	for name, shaped := range map[string]func(*rand.Rand) shapedDesk{"figures": shapedFigures, "holdings": shapedHoldings} {
		right := 0
		for seed := range uint64(trials) {
			d := shaped(rand.New(rand.NewPCG(seed, 2)))
			slices.Sort(d.want)
			path := testbed.File(t, "d.csv", d.text)
			if got, said := facts(d.flags, path); !slices.Equal(got, d.want) {
				t.Errorf("%s %d, with flags: %.200q gives %q, and says %s", name, seed, d.text, got[:min(3, len(got))], said)
			}
			got, said := facts(Options{HoldingsAt: d.flags.HoldingsAt}, path)
			if slices.Equal(got, d.want) {
				right++
			} else if !namesAFlag.MatchString(said) {
				t.Errorf("%s %d: %.200q gives %q, and says %s", name, seed, d.text, got[:min(3, len(got))], said)
			}
		}
		t.Logf("%s: %d of %d are right with no flag", name, right, trials)
		if 5*right < trials {
			t.Errorf("%s: under a fifth are right with no flag", name)
		}
	}
}
