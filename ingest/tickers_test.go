package ingest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func watching(symbols ...string) Options {
	return Options{Watched: func(heading string) bool { return slices.Contains(symbols, heading) }}
}

// priceTable writes three days of prices. The first symbol has none for the given number of days.
func priceTable(t *testing.T, symbols []string, unlisted int) string {
	t.Helper()
	var text strings.Builder
	text.WriteString("date," + strings.Join(symbols, ","))
	for day := range 3 {
		fmt.Fprintf(&text, "\n2024-03-%d", 13+day)
		for i := range symbols {
			text.WriteString(",")
			if i > 0 || day >= unlisted {
				fmt.Fprintf(&text, "%d.%d5", 20+7*i, day)
			}
		}
	}
	path := filepath.Join(t.TempDir(), "d.csv")
	testbed.Check(t, os.WriteFile(path, []byte(text.String()), 0o600))
	return path
}

func checkSymbols(t *testing.T, o Options, symbols []string, unlisted int) {
	t.Helper()
	quotes, reports, err := read(o, priceTable(t, symbols, unlisted))
	if err != nil {
		t.Errorf("%v: %v", symbols, err)
	} else if !slices.Equal(reports[0].Symbols, symbols) || len(quotes) != 3*len(symbols)-unlisted {
		t.Errorf("%v, %d days unlisted: read %d quotes of %v", symbols, unlisted, len(quotes), reports[0].Symbols)
	}
}

func TestAWatchedTickerIsASymbolWhateverElseItSpells(t *testing.T) {
	const tickers = "ESRT VAR PNL PL PIT CVAR RTPL HSVAR LOSS GUV ACT REAL PVAL ES99 FUND BOOK DESK NOTE SYM POS MV QTY " +
		"DATE DAY DT TIME T TS END START LOW OPEN C V BID PRICE VALUE NAME ID TOTAL"
	for ticker := range strings.FieldsSeq(tickers) {
		for _, symbols := range [][]string{{ticker, "ES"}, {ticker, "ES", "PL1", "AAPL"}} {
			checkSymbols(t, watching(symbols...), symbols, 0)
			checkSymbols(t, watching(symbols...), symbols, 3)
		}
	}
}

func TestTickersNeedNoConfigurationAmongOthers(t *testing.T) {
	checkSymbols(t, Options{}, []string{"ES", "ESRT"}, 0)
	for ticker := range strings.FieldsSeq("ESRT VAR PNL PIT RTPL HSVAR LOSS GUV FUND NOTE") {
		checkSymbols(t, Options{}, []string{ticker, "ES", "AAPL", "MSFT", "XOM"}, 0)
		checkSymbols(t, Options{}, []string{ticker, "ES", "AAPL", "MSFT", "XOM"}, 3)
	}
}

func TestHeadingsKeepTheirSenseThoughAMarketHasSuchTickers(t *testing.T) {
	market := watching("PL", "VAR", "ES", "ESRT", "AAPL", "XOM", "O", "H", "L", "C", "V")
	checkTables(t, []tableCase{
		{text: "date,PL,VAR,ES\n2024-03-14,-1,5,7", Options: market, want: "d 14,var:{0.01:5},es:{0.01:7} | d 14,pnl:-1"},
		{text: "date,P&L,VAR,ES\n2024-03-14,1,5,7", Options: market, want: "d 14,var:{0.01:5},es:{0.01:7} | d 14,pnl:1"},
		{text: "DATE,PNL,VAR,FX,IR,EQ\n2024-03-14,-1,5,2,2,2", want: "d 14,var:{0.01:5} | d 14,pnl:-1"},
		{text: "date,O,H,L,C,V\n2024-03-14,2.1,2.4,2.0,2.2,900", Options: market, want: "q"},
		{
			name: "positions.csv", text: "date,ES,ESRT,PL,AAPL,XOM,O\n2024-03-14,1,2,-3,4,5,6",
			Options: watching("ES", "ESRT", "PL", "AAPL", "XOM", "O"),
			want:    "positions 14,positions:{AAPL:4,ES:1,ESRT:2,O:6,PL:-3,XOM:5}",
		},
	})
}
