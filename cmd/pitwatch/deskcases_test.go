package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/offline/backtest"
	"github.com/pitwatch/pitwatch/monitor"
)

// runCase runs a command in which @ stands for the directory of cases, and returns its output and its log.
func runCase(t *testing.T, command string) (out, log string) {
	t.Helper()
	p := start(t, strings.Fields(strings.ReplaceAll(command, " @", " testdata/cases/"))...).exit(0)
	return p.stdout.String(), p.stderr.String()
}

func checkWarning(t *testing.T, log, want string) {
	t.Helper()
	warnings := matching(slices.Collect(strings.Lines(log)), `"level":"warn","file"`)
	if (want == "") != (len(warnings) == 0) || !strings.Contains(strings.Join(warnings, ""), want) {
		t.Errorf("the warnings are %q, want %q", warnings, want)
	}
}

func TestDesksFilesGiveTheirExceptions(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ args, counts, warning string }{
		{"@return_as_pnl.csv", "return_as_pnl 1 at 0.01", ""},
		{"@close_return_var.csv", "close_return_var 1 at 0.01", ""},
		{"@r_var1_var5.csv", "r_var1_var5 1 at 0.01; r_var1_var5 2 at 0.05", ""},
		{"@rugarch_roll.csv", "rugarch_roll 1 at 0.01; rugarch_roll 2 at 0.05", ""},
		{"@models_by_name.csv", "models_by_name/EWMA 1 at 0.01; models_by_name/historical 0 at 0.01", "--var-column EWMA@99"},
		{"--var-column EWMA@95 --pnl-column 2 d=testdata/cases/models_by_name.csv", "d 1 at 0.05", ""},
		{"@file_per_figure/pnl.csv @file_per_figure/var.csv", "credit 0 at 0.01; rates 1 at 0.01", ""},
		{"@models_wide.csv", "models_wide/hist 0 at 0.01; models_wide/param 1 at 0.01", ""},
		{"@same_name", "fx 6 at 0.01; rates 0 at 0.01", ""},
		{"@partitioned", "FX 26 at 0.01; Rates 0 at 0.01", "--var-level"},
	} {
		t.Run(c.args, func(t *testing.T) {
			t.Parallel()
			out, log := runCase(t, "backtest --json "+c.args)
			type verdict struct {
				Portfolio string
				Counts    []backtest.Count
			}
			var counts []string
			for _, v := range decode[struct{ Verdicts []verdict }](out).Verdicts {
				for _, count := range v.Counts {
					counts = append(counts, fmt.Sprint(v.Portfolio, " ", count.Exceptions, " at ", count.Level))
				}
			}
			slices.Sort(counts)
			same(t, counts, strings.Split(c.counts, "; "))
			checkWarning(t, log, c.warning)
		})
	}
}

func TestHoldingsFilesGiveTheirPnL(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ args, want, warning string }{
		{"@holdings_date_in_title.csv", "holdings_date_in_title -2600", ""},
		{"@holdings_dividend_date.csv", "holdings_dividend_date -2600", ""},
		{"@holdings_dividend_date.csv --as-of 2024-03-14", "", ""},
		{"@holdings_at_close.csv", "holdings_at_close -8898", "--holdings-at close"},
		{"@holdings_at_close.csv --holdings-at close", "holdings_at_close 100", ""},
		{"@broker_lots.csv", "U0000001 -3100", "as if rebalanced"},
		{"@broker_lots.csv --symbol-column Symbol --quantity-column Quantity", "U0000001 -3100", ""},
		{"@broker_two_currencies.csv", "U0000001 -1610", "as if rebalanced"},
		{"@trade_blotter.csv", "Cash Equity 400", "--trades"},
		{"@trade_blotter.csv --trades --symbol-column instrument_id", "Cash Equity -2600", ""},
		{"@name_with_nbsp.csv", "Growth Fund -2600", ""},
	} {
		t.Run(c.args, func(t *testing.T) {
			t.Parallel()
			out, log := runCase(t, "replay --emit portfolio @prices.csv "+c.args)
			var got []string
			for _, line := range matching(slices.Collect(strings.Lines(out)), `"trading_day":"2024-03-14"`) {
				r := decode[monitor.PortfolioRecord](line)
				got = append(got, fmt.Sprint(r.Portfolio, " ", math.Round(float64(r.PositionsPnL))))
			}
			same(t, []string{strings.Join(got, "; ")}, []string{c.want})
			checkWarning(t, log, c.warning)
		})
	}
}

func TestAnswersSayWhatWasRead(t *testing.T) {
	t.Parallel()
	for command, want := range map[string]string{
		"inspect --positions @positions_by_number.csv @prices.csv": "positions 7001, 7002",
		"inspect @holdings_dividend_date.csv":                      "1 day, from 2024-03-13 to 2024-03-13",
		"backtest @close_return_var.csv":                           `is the desk's own, from "VaR_99" in close_return_var.csv`,
		"backtest @prices.csv":                                     "is pitwatch's own, and not one from the files",
		"backtest @models_wide.csv":                                "Of 2 VaRs at 1% for one P&L, desk models_wide/hist is best",
		"backtest @models_by_name.csv":                             "state it with --var-column historical@99",
	} {
		if out, _ := runCase(t, command); !strings.Contains(strings.Join(strings.Fields(out), " "), want) {
			t.Errorf("%s does not say %q:\n%s", command, want, out)
		}
	}
}

func TestRefusalsShowTheFlags(t *testing.T) {
	t.Parallel()
	for args, want := range map[string]string{
		"broker_two_currencies.csv --quantity-column Quantity": "holds both JPY and USD",
		"models_wide.csv --var-column garch":                   `"date", "pnl", "hist_var_99", "param_var_99"`,
		"models_wide.csv --var-column hist_var_99@50":          "the level is a confidence or a tail probability",
		"return_as_pnl.csv --day-column 3 --pnl-column 2":      "--pnl-column 'Portfolio Return'",
	} {
		p := start(t, strings.Fields("backtest testdata/cases/"+args)...).exit(1)
		if got := p.stderr.String(); !strings.Contains(got, want) {
			t.Errorf("%s does not say %q:\n%s", args, want, got)
		}
	}
}
