package main

import (
	"strings"
	"testing"
)

func TestAwkwardPricesAndWorkbooksGiveTheirRightResults(t *testing.T) {
	t.Parallel()
	const year = "260 days, from 2023-01-02 to 2023-12-29"
	const tenDays = "10 quotes, from 100.4/100.4 at 2024-03-11 to 96.2/96.2 at 2024-03-22"
	for _, c := range []struct {
		command string
		status  int
		want    []string
	}{
		{"inspect @notes_beside_table.xlsx", 0, []string{tenDays, "ends at column 2"}},
		{"inspect @one_bad_sheet.xlsx", 0, []string{"AAA: " + tenDays}},
		{"inspect @heading_spreads.xlsx", 0, []string{".AAA: " + tenDays, ".BBB: 10 quotes", "RATE3M=: 10 quotes, from 5.1/5.1"}},
		{"replay --config @adjusted_twice.toml @adjusted_twice.csv", 0, []string{"adjustment of 2024-03-13 makes a jump"}},
		{"replay @contract_changes.csv", 0, []string{"PRICE_CONTRACT changes from 20240400 to 20240500 at 2024-03-13"}},
		{"inspect @binary_prices.parquet", 1, []string{"bid_price", "stored as bytes"}},
		{"check --config @nbsp_in_config.toml", 2, []string{"line 2: column 7 has U+00A0"}},
		{"inspect @won_prices.csv", 0, []string{"to 72450/72450 at 2024-03-20"}},
		{"inspect @wide_factor_value.csv", 0, []string{"Growth: 8 quotes", "Value: 8 quotes", "Momentum: 8 quotes"}},
		{"inspect @tz_offset.parquet", 0, []string{year}},
		{"inspect @d1904_general.xlsx", 0, []string{year}},
		{"replay --emit portfolio @fmt_usd.xlsx", 0, []string{`"pnl":51527.39`, `"0.01":100000`}},
		{"backtest @formula_some_nocache.xlsx", 0, []string{"formulas have no saved value, first in cell C100"}},
		{"inspect @no_time.jsonl", 1, []string{"the quotes have no time"}},
	} {
		t.Run(c.command, func(t *testing.T) {
			t.Parallel()
			p := start(t, strings.Fields(strings.ReplaceAll(c.command, "@", "testdata/cases/"))...).exit(c.status)
			got := p.stdout.String() + p.stderr.String()
			for _, want := range c.want {
				if !strings.Contains(got, want) {
					t.Errorf("%q is not in\n%.2000s", want, got)
				}
			}
		})
	}
}
