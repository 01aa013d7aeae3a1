package ingest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

var terse = strings.NewReplacer(`{"type":"portfolio","portfolio":`, "", `,"trading_day":"2024-03-`, " ", `"`, "")

// figures returns the files' portfolio messages in short, with a q for each quote.
func figuresIn(o Options, args ...string) (string, []Report, error) {
	files, err := Open(args, o)
	if err != nil {
		return "", nil, err
	}
	var all []string
	err = files.Read(func(*bars.Quote) error { all = append(all, "q"); return nil }, func(e *External) error {
		all = append(all, strings.TrimSuffix(terse.Replace(string(e.JSON)), "}"))
		return nil
	})
	return strings.Join(all, " | "), files.Reports(), errors.Join(err, files.Close())
}

func TestTablesOfDesksAndPositions(t *testing.T) {
	const plain = "d 14,var:{0.01:182000} | d 14,pnl:-41000"
	checkTables(t, []tableCase{
		{text: "date,pnl,var99\n2024-03-14,-41000,182000", want: plain},
		{text: "date,PL,VAR\n2024-03-14,-41000,-182000", want: "d 14,var:{0.01:-182000} | d 14,pnl:-41000", said: "99%, assumed"},
		{
			text: "Backtest, all desks\nRun,2024-03-20\n\nAsOfDate,P&L,\"VaR (99%, 1d)\"\n" +
				"14-Mar-2024,\"($41,000.00)\",\"$182,000.00\"",
			want: plain,
		},
		{text: "Stichtag;GuV;Value-at-Risk 99 %\n14.03.2024;-41.000;182.000", want: plain, said: "taken as a comma"},
		{text: "Date;R\xe9sultat;VaR 99%\n14/03/2024;-41 000,00 \x80;182\xa0000,00 EUR", want: plain},
		{text: "日付\t損益\tVaR\n2024/03/14\t-41,000\t1,82,000", want: plain},
		{text: "Run date,COB,loss (k),VaR_0.01 (USD m)\n2024-03-20,45365,41,0.182", want: plain},
		{
			text: "date,VaR 10d,Stressed VaR,sVaR,VaR limit,VaR99_breach,YTD P&L,Prev VaR,VaR %,DailyPnL,1-day VaR\n" +
				"20240314,1,2,3,4,0,5,6,7,-41000,182000",
			want: plain,
			said: `not read: "VaR 10d"`,
		},
		{text: "date,APL,HPL,RTPL,var_0.01,VaR 97.5%,es975,p-value\n2024-03-14,1,2,3,9,8,10,0.31",
			want: "d 14,var:{0.01:9,0.025:8},es:{0.025:10} | d 14,pnl:1,hypothetical_pnl:2,theoretical_pnl:3,pit:0.31"},
		{text: "date,Actual PL,Clean P&L,Risk-theoretical P&L,VaR95,Expected Shortfall\n2024-03-14,1,2,3,8,10",
			want: "d 14,var:{0.05:8},es:{0.05:10} | d 14,pnl:1,hypothetical_pnl:2,theoretical_pnl:3"},
		{text: "One-day VaR at 95%\ndate,VaR\n2024-03-14,5", want: "d 14,var:{0.05:5}", said: "from the title"},
		{text: "date,VaR\n2024-03-14,5", Options: Options{VaRLevel: 0.025, Portfolio: "g10"}, want: "g10 14,var:{0.025:5}"},
		{text: "book,date,VaR\nNA,2024-03-15,-2\n#1 *,2024-03-14,3\nNA,2024-03-14,-1\n007,2024-03-14,4",
			want: "#1 * 14,var:{0.01:3} | NA 14,var:{0.01:-1} | 007 14,var:{0.01:4} | NA 15,var:{0.01:-2}"},
		{
			text: "Abteilung,date,pnl\nA,2024-03-14,1\nB,2024-03-14,2\nA,2024-03-15,3\nB,2024-03-15,4",
			want: "A 14,pnl:1 | B 14,pnl:2 | A 15,pnl:3 | B 15,pnl:4",
		},
		{text: "date,pnl,var\n2024-03-15,1,5\n2024-03-18,2,6\n2024-03-19,3,7", Options: Options{VaRForNextDay: true},
			want: "d 15,pnl:1 | d 18,var:{0.01:5} | d 18,pnl:2 | d 19,var:{0.01:6} | d 19,pnl:3"},
		{text: "date,Loss/Gain (k),VaR 99% 250d (bn)\n2024-03-14,-41,0.000182", want: plain},
		{text: "date,Gross P&L,Net Trading Revenue,VaR\n2024-03-14,1,-41000,182000", want: plain},
		{
			text: "date,Horizon,VaR,P&L\n2024-03-14,1D,182000,-41000\n2024-03-14,10D,575000,-9",
			want: plain,
			said: `where "Horizon" is "10D"`,
		},
		{text: "date,Horizon,VaR,P&L\n2024-03-14,10D,575000,-41000\n2024-03-14,1D,182000,", want: plain},
		{text: "date,Holding Period,VaR 1d,VaR 10d,P&L\n2024-03-14,10,182000,575000,-41000", want: plain},
		{text: "date,desk,Level,VaR\n2024-03-14,a,2,5\n2024-03-14,b,3,6", want: "a 14,var:{0.01:5} | b 14,var:{0.01:6}"},
		{
			text: "date,Result,VaR\n2024-03-12,Pass,1\n2024-03-13,Pass,1\n2024-03-14,Breach 1,1",
			want: "d 12,var:{0.01:1} | d 13,var:{0.01:1} | d 14,var:{0.01:1}",
		},
		{text: "date,VaR Type,VaR,P&L\n2024-03-14,Regular,182000,-41000\n2024-03-14,Stressed,575000,-41000", want: plain},
		{text: "date,Liquidity horizon,Asset type,VaR,P&L\n2024-03-14,20,Distressed,182000,-41000", want: plain},
		{
			text: "date,Confidence,VaR,P&L\n2024-03-14,97.5%,8,1\n2024-03-14,99%,9,1",
			want: "d 14,var:{0.01:9,0.025:8} | d 14,pnl:1",
			said: `in "Confidence"`,
		},
		{text: "date,desk,book,pnl\n2024-03-14,FX,A,1\n2024-03-14,FX,B,2\n2024-03-14,Rates,A,3\n2024-03-14,Rates,B,4",
			want: "FX/A 14,pnl:1 | FX/B 14,pnl:2 | Rates/A 14,pnl:3 | Rates/B 14,pnl:4"},
		{
			text: "desk,date,pnl\nFX,2024-03-12,1\n,2024-03-13,2\n,2024-03-14,3\n,2024-03-15,4",
			want: "FX 12,pnl:1 | FX 13,pnl:2 | FX 14,pnl:3 | FX 15,pnl:4",
			said: "the one above",
		},
		{
			text: "date,pnl,var\n2024-03-14,-41000,182000\n2024-03-16,0,182000\n2024-03-17,,182000",
			want: plain,
			said: "Sundays left out",
		},
		{text: "date,pnl\n2024-03-15,1\n2024-03-16,0\n2024-03-17,2", want: "d 15,pnl:1 | d 16,pnl:0 | d 17,pnl:2"},

		{text: "date,Holding Period,VaR,P&L\n2024-03-14,10,575000,-41000", said: "no row has the ordinary one-day VaR"},
		{text: "date,P&L (EUR),VaR (JPY)\n2024-03-14,1,2", said: "different currencies"},
		{text: "date,P&L,VaR\n2024-03-14,41000 DR,2", said: `"P&L" holds "41000 DR"`},
		{
			text: "date,status,pnl\n" + strings.Repeat("2024-03-14,a,1\n2024-03-14,b,2\n", 6),
			said: "11 of the 12 rows give other figures",
		},
		{text: "date,desk,pnl\n" + strings.Repeat("2024-03-14,,1\n", 11) + "2024-03-14,a,1", said: "most rows (11 of 12)"},
		{text: "date,pnl,var\n2024-03-14, - ,5", want: "d 14,var:{0.01:5}", said: "not as zero"},
		{
			text: "date,pnl,var\n2024-03-14,1,5\n2024-03-14,2,",
			want: "d 14,var:{0.01:5} | d 14,pnl:2",
			said: "3 two rows for one day: line 2",
		},
		{text: "date,var975,es975\n2024-03-14,5,4", want: "d 14,var:{0.025:5}", said: "2 the ES of 4"},
		{
			text: "date,pnl,var\n2024-03-13,1,5\n2024-03-14,,-6\n2024-03-15,,-7",
			want: "d 13,var:{0.01:5} | d 13,pnl:1 | d 14,var:{0.01:-6} | d 15,var:{0.01:-7}", // the ledger settles signs
		},
		{
			text: "date,pnl,var\n2024-03-13,1,#N/A\n2024-03-14,#REF!,6\nTotal,1,6",
			want: "d 13,pnl:1 | d 14,var:{0.01:6}",
			said: `3 "pnl" holds "#REF!"`,
		},
		{text: "date,FX pnl,Rates pnl,var\n2024-03-14,1,2,3", said: `both "FX pnl" and "Rates pnl"`},
		{text: "date,VaR 10d\n2024-03-14,3", said: "one-day VaR"},
		{text: "date,pnl,VaR\n2024-03-14,-41000,1.2%", said: "one unit"},
		{text: "date,pnl,VaR\n2024-03-14,-41000,182000%", said: "one unit"},
		{text: "date,desk,pnl,memo\n2024-03-14,Crédit,1,\xe9", want: "Crédit 14,pnl:1"},
		{text: "date,pnl,VaR\n01/03/2024,1,2", said: "--date-order"},
		{
			text:    "date,pnl,var99\n24/03/14,-41000,182000",
			Options: Options{DateOrder: "ymd"},
			want:    plain,
			said:    "year before month",
		},
		{text: "pnl,VaR\n1,2", said: "no column of dates"},
		{text: "date,desk,measure,value\n2024-03-14,FX,VaR,2", want: "FX 14,var:{0.01:2}"},

		{text: "date,PL,VAR,ES\n2024-03-14,2.5,177,59", want: "q | q | q", said: "taken as symbols"},
		{text: "date,ES1,PL1,CVAR,APL,PNL\n2024-03-14,5000,900,25,3,1", want: "q | q | q | q | q"},
		{text: "date,ES 03-24,ES_0924,ES daily\n2024-03-14,5000,5001,5002", want: "q | q | q"},
		{name: "stocks_for_VaR.csv", text: "date,A,B\n2024-03-14,5,6", want: "q | q", said: "--var-file"},
		{text: "date,Hist VaR,MC VaR,P&L\n2024-03-14,5,6,1", want: "d/Hist 14,var:{0.01:5} | d/MC 14,var:{0.01:6} | " +
			"d/Hist 14,pnl:1 | d/MC 14,pnl:1"},
		{name: "Acme Holdings.csv", text: "date,ACME\n2024-03-14,5", want: "q"},
		{text: "date,ES Close,VAR.OL,ES=F\n2024-03-14,5000,30,5000", want: "q | q | q"},
		{text: "date,PL,VAR\n2024-03-14,-0.1,0.2\n2024-03-15,0.1,-0.2", Options: Options{Returns: true}, want: "q | q | q | q"},
		{text: "date,symbol,price,amount\n2024-03-14,VAR,177,5", want: "q"},
		{text: "date,fund,price\n2024-03-14,A,177", want: "q"},
		{text: "date,close,pnl\n2024-03-14,177,-5", want: "q"},

		{
			text: "date,desk,ticker,quantity,price,Market Value\n2024-03-14,a,B,1,2,-2\n2024-03-14,a,A,2,3,6",
			want: "a 14,positions:{A:6,B:-2}",
		},
		{
			text: "date,symbol,position\n2024-03-14,A,1\n2024-03-14,A,2",
			want: "d 14,positions:{A:2}",
			said: "3 two rows for one day",
		},
		{text: "date,A,B\n2024-03-14,25000123,-10000456", want: "d 14,positions:{A:25000123,B:-10000456}"},
		{text: "date,A,B\n2024-03-14,25000000,1000000", want: "d 14,positions:{A:25000000,B:1000000}"},
		{
			text: "date;A;B\n2024-03-14;1023634,58;-1386557,10\n2024-03-15;1,5;2,5",
			want: "d 14,positions:{A:1023634.58,B:-1386557.1} | d 15,positions:{A:1.5,B:2.5}",
		},
		{text: "date,pos_A,pos_B\n2024-03-14,1,", want: "d 14,positions:{A:1}"},
		{name: "positions.csv", text: "date,ES,PL,Total\n2024-03-14,1,2,3", want: "positions 14,positions:{ES:1,PL:2}"},
		{name: "positions.csv", text: "date,ES,PL\n2024-03-14,1,-2", want: "positions 14,positions:{ES:1,PL:-2}"},
		{name: "positions.csv", text: "date,K,M,BN.PA\n2024-03-14,1,2,3", want: "positions 14,positions:{BN.PA:3,K:1,M:2}"},
		{name: "positions.csv", text: "date,A,B,C,D\n2024-03-13,1,1,1,1\n2024-03-14,#N/A,2,,-",
			want: "positions 13,positions:{A:1,B:1,C:1,D:1} | positions 14,positions:{A:null,B:2,D:0}",
			said: `3 the position in "A" has no value`},
		{text: "date,symbol,value,exposure\n2024-03-14,A,1,\n2024-03-14,B,1,2", want: "d 14,positions:{A:null,B:2}"},
		{
			text: "date,symbol,B/S,notional\n2024-03-14,A,B,5\n2024-03-14,A,S,2\n2024-03-14,B,S,3\n2024-03-14,C,?,1",
			want: "d 14,positions:{A:3,B:-3,C:null}",
		},
		{text: "date,symbol,x,notional\n2024-03-14,A,Long,5\n2024-03-14,B,Short,2", want: "d 14,positions:{A:5,B:-2}"},
		{text: "date,symbol,Rating,notional\n2024-03-14,A,Buy,5\n2024-03-14,B,Sell,2", want: "d 14,positions:{A:5,B:2}"},
		{text: "date,symbol,side,notional\n2024-03-14,A,,5\n2024-03-14,B,Buy,-2", want: "d 14,positions:{A:5,B:-2}"},
		{text: "date,symbol,notional,market value\n2024-03-14,A,5,2", want: "d 14,positions:{A:2}"},
		{text: "date,symbol,Cap,notional\n2024-03-14,A,L,5\n2024-03-14,B,S,2", want: "d 14,positions:{A:5,B:2}"},
		{text: "date,symbol,Short MV,Long MV\n2024-03-14,A,1,5\n2024-03-14,B,2,", want: "d 14,positions:{A:4,B:-2}"},
		{text: "date,symbol,Gross Exposure,Net Exposure\n2024-03-14,A,5,-5", want: "d 14,positions:{A:-5}"},
		{text: "date,symbol,Market Value (Local),Market Value (USD)\n2024-03-14,A,500,5", want: "d 14,positions:{A:5}"},
		{text: "date,Trade ID,symbol,notional\n2024-03-14,7,A,5\n2024-03-14,8,A,2", want: "d 14,positions:{A:7}"},
		{text: "date,desk,book,symbol,notional\n2024-03-14,a,x,A,5\n2024-03-14,a,y,A,2", want: "a 14,positions:{A:7}"},
		{text: "date,symbol,exposure,market value\n2024-03-14,A,5,2", said: `both "exposure" and "market value"`},
		{text: "date,book,symbol,position,price\n2024-03-14,a,A,100,177", said: "may be a number of units"},
		{text: "date,book,symbol,weight\n2024-03-14,a,A,1", said: "values in money"},
	})
}

func TestFiguresStandAtTheStartAndCloseOfTheirDay(t *testing.T) {
	o := Options{Hours: func(e *External) (_, _ time.Time) { return e.Time.Add(9 * time.Hour), e.Time.Add(17 * time.Hour) }}
	quote := func(at string) string { return `{"symbol":"A","time":"2024-03-` + at + `:00:00Z","price":1.1}` + "\n" }
	line := func(day, figures string) string {
		return `{"type":"portfolio","portfolio":"d","trading_day":"2024-03-` + day + `",` + figures + "}\n"
	}
	for want, texts := range map[string][]string{
		"q | d 14,var:{0.01:2} | q | d 14,pnl:1 | q": {
			quote("13T17") + line("14", `"pnl":1,"var":{"0.01":2}`) + quote("14T17") + quote("15T10"),
		},
		"d 14,var:{0.01:2},hypo:3 | d 14,PnL:1": {line("14", `"PnL":1,"var":{"0.01":2},"hypo":3`)},
		"q | d 14,pnl:1 | q | d 14,pnl:2 | q": {
			quote("14T10") + line("14", `"pnl":1`) + quote("15T10") + line("14", `"pnl":2`) + quote("15T11"),
		},
		"d 04,var:{0.01:2} | q | q": {quote("04T10") + quote("15T10") + line("04",
			`"var":{"0.01":2}`)},
		"d 14,positions:{A:123456} | d 14,var:{0.01:2} | d 14,pnl:1 | q": {
			"date,A\n2024-03-14,123456",
			"date,pnl,var\n2024-03-14,1,2",
			"date,A\n2024-03-14,1.1",
		},
	} {
		var args []string
		for _, text := range texts {
			args = append(args, testbed.File(t, "d.csv", text))
		}
		if got, _, err := figuresIn(o, args...); got != want {
			t.Errorf("%q gives %s, %v", texts, got, err)
		}
	}
}

func TestADesksDaysAreSettledAcrossItsFiles(t *testing.T) {
	var files []string
	for _, row := range []string{"18,d,2,6", "16,d,0,7", "15,d,1,5"} {
		files = append(files, testbed.File(t, "d.csv", "date,desk,pnl,var\n2024-03-"+row))
	}
	for shifted, want := range map[bool]string{
		false: "d 15,var:{0.01:5} | d 15,pnl:1 | d 18,var:{0.01:6} | d 18,pnl:2",
		true:  "d 15,pnl:1 | d 18,var:{0.01:5} | d 18,pnl:2",
	} {
		got, reports, err := figuresIn(Options{VaRForNextDay: shifted}, files...)
		if got != want || !strings.Contains(reports[1].Skipped, "Saturdays") {
			t.Errorf("the files give %s, %v", got, err)
		}
	}
}

func TestALoneTableOfPositionsGoesWithALoneDesk(t *testing.T) {
	files := testbed.Must(Open([]string{"g10=" + testbed.File(t, "d.csv", "date,pnl\n2024-03-14,1")},
		Options{Positions: []string{testbed.File(t, "p.csv", "date,A\n2024-03-14,1")}}))
	if names := testbed.Must(files.Portfolios()); !slices.Equal(names, []string{"g10"}) || files.Close() != nil {
		t.Errorf("the portfolios are %q", names)
	}
}

func BenchmarkDesksOverTenYears(b *testing.B) {
	for _, desks := range []int{100, 1000} {
		b.Run(fmt.Sprint(desks), func(b *testing.B) {
			text := []byte("date,desk,pnl,hypothetical_pnl,var99,var975,es975\n")
			for i := range 2500 * desks {
				text = fmt.Appendf(text, "%v,Desk %d,%d.25,%d.5,182000.75,151000.5,190000.25\n",
					bars.Day(16000+i%2500), i/2500, i%90001-45000, i%70001-35000)
			}
			path := testbed.File(b, "desks.csv", string(text))
			for b.Loop() {
				files := testbed.Must(Open([]string{path}, Options{}))
				if err := errors.Join(files.Read(nil, func(*External) error { return nil }), files.Close()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestFilesAreOneDeskOnlyIfTheySaySo(t *testing.T) {
	const figures = "date,pnl,var99\n2024-03-14,1,2"
	for _, c := range []struct {
		files         map[string]string
		want, warning string
	}{
		{map[string]string{"fx/d.csv": figures, "rates/d.csv": figures}, "fx rates", ""},
		{map[string]string{"2023/d.csv": strings.Replace(figures, "2024", "2023", 1), "2024/d.csv": figures}, "d", ""},
		{map[string]string{"2023/d.csv": figures, "2024/d.csv": figures}, "d", "NAME=FILE"},
		{map[string]string{"fx/part-0.csv": figures, "fx/part-1.csv": strings.Replace(figures, "14", "15", 1)}, "fx", ""},
		{map[string]string{"unit=A/part-0.csv": figures, "unit=B/part-0.csv": figures}, "A B", ""},
		{
			map[string]string{"a/x.csv": figures, "a/y.csv": figures, "b/x.csv": figures, "b/y.csv": figures},
			"a/x a/y b/x b/y", "",
		},
		{map[string]string{"a/d.csv": "date,pnl\n2024-03-14,1", "b/d.csv": "date,VaR\n2024-03-14,2"}, "d", ""},
	} {
		root := t.TempDir()
		for name, text := range c.files {
			path := filepath.Join(root, name)
			testbed.Check(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)))
		}
		files := testbed.Must(Open([]string{root}, Options{}))
		names := strings.Join(testbed.Must(files.Portfolios()), " ")
		warnings := strings.Join(files.Reports()[1].Warnings, "")
		if names != c.want || !strings.Contains(warnings, c.warning) || (warnings == "") != (c.warning == "") {
			t.Errorf("%q give %s, and warn %q", c.files, names, warnings)
		}
		testbed.Check(t, files.Close())
	}
}

func TestModelsShareThePnLOfAnotherFile(t *testing.T) {
	outcome := testbed.File(t, "p.csv", "date,pnl\n2024-03-14,1")
	models := testbed.File(t, "v.csv", "date,hs_var,mc_var\n2024-03-14,2,3")
	got, _, err := figuresIn(Options{}, "d="+outcome, "d="+models)
	if got != "d/hs 14,var:{0.01:2} | d/mc 14,var:{0.01:3} | d/hs 14,pnl:1 | d/mc 14,pnl:1" {
		t.Errorf("the files give %s, %v", got, err)
	}
}
