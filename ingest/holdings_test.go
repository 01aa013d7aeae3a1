package ingest

import (
	"cmp"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// tableCase is a table, the messages that it gives, and some of what its report or its refusal says.
type tableCase struct {
	name, text, want, said string
	Options
}

func checkTables(t *testing.T, cases []tableCase) {
	t.Helper()
	for _, c := range cases {
		got, reports, err := figuresIn(c.Options, testbed.File(t, cmp.Or(c.name, "d.csv"), c.text))
		said := fmt.Sprint(err)
		if err == nil {
			said = fmt.Sprint(reports[0].Layout, reports[0].Assumed, reports[0].Warnings, reports[0].Faults)
		}
		if got != c.want || !strings.Contains(said, c.said) {
			t.Errorf("%s\ngives %s\nand says %s", c.text, got, said)
		}
	}
}

func TestLongTablesOfQuantities(t *testing.T) {
	const inShares, inMoney = "d 14,quantities:{A:10,B:-2}", "d 14,positions:{A:30,B:-8}"
	// sizes returns two rows under some more headings.
	sizes := func(headings, a, b string) string {
		return "date,symbol,quantity," + headings + "\n2024-03-14,A,10," + a + "\n2024-03-14,B,-2," + b
	}
	checkTables(t, []tableCase{
		{text: "date,symbol,quantity\n2024-03-14,B,-2\n2024-03-14,A,10", want: inShares, said: `quantities from "quantity"`},
		{text: "date,symbol,Number of shares\n2024-03-14,A,10\n2024-03-14,B,(2)", want: inShares},
		{text: "date,symbol,Position (contracts),side\n2024-03-14,A,10,Long\n2024-03-14,B,2,Short", want: inShares},
		{text: "date,symbol,Long Qty,Short Qty\n2024-03-14,A,11,1\n2024-03-14,B,,2", want: inShares},
		{text: "date,desk,symbol,lots,price,P&L\n2024-03-14,d,A,10,3,1\n2024-03-14,d,B,-2,4,1", want: inShares},
		{text: "Quantities\ndate,symbol,position\n2024-03-14,A,10\n2024-03-14,B,-2", want: inShares},
		{text: "date,symbol,units\n2024-03-14,GBP,5e6\n2024-03-14,B,lots", want: "d 14,quantities:{B:null,GBP:5000000}",
			said: `3 the position in "B" has no quantity`},
		{text: "date,symbol,units\n2024-03-14,A,2\n" + strings.Repeat("2024-03-14,B,1.250\n", 20),
			want: "d 14,quantities:{A:2,B:1.25}"},

		{text: sizes("market value", "30", "-8"), want: inMoney, said: `not read: "quantity"`},
		{text: sizes("ccy,value", "USD,30", "USD,-8"), want: inMoney},
		{text: sizes("ccy,value (EUR)", "USD,30", "GBP,-8"), want: inMoney},
		{text: sizes("ccy,local value,value", "USD,1,30", "GBP,2,-8"), want: inMoney},
		{text: sizes("ccy,price,mv", "USD,3,30", "GBP,3.1,-8"), want: inMoney, said: "in the portfolio's currency"},
		{text: sizes("ccy,price,mv", "USD,3,30", "GBP,4,-8"), want: inShares, said: "quantities and not values"},
		{text: sizes("currency,value", "USD,30", "GBP,-8"), want: inShares},
		{text: sizes("value (EUR),value (USD)", "30,33", "-8,-9"), want: inShares},
		{text: "date,symbol,qty,value\n2024-03-14,A,10,\n2024-03-14,B,,-8", want: "d 14,positions:{B:-8},quantities:{A:10}"},

		{text: sizes("gamma,theta", "-0.4,7", ",2") + "\n2024-03-14,C,,0.1\n2024-03-14,,,,1",
			want: inShares + ",gamma:{A:-0.4,C:0.1},theta:10"},
		{text: sizes("gamma,theta", "x,7", "1,#N/A"), want: inShares + ",gamma:{A:null,B:1},theta:7", said: "theta is not known"},
		{text: sizes("Gamma (USD),Gamma 1%", "1,1", "2,2"), want: inShares, said: `not read: "Gamma (USD)", "Gamma 1%"`},
		{text: sizes("gamma", "5", "") + "\n2024-03-14,A,10,", want: inShares, said: "4 two rows"},
		{text: "date,symbol,qty,gamma\n2024-03-14,A,,0", want: "d 14,quantities:{A:null}"},
		{text: "date,desk,symbol,gamma,theta\n2024-03-14,d,A,2,-3", want: "d 14,gamma:{A:2},theta:-3"},

		{text: "date,desk,symbol,delta,gamma\n2024-03-14,d,A,1,2", said: "is headed value, exposure, quantity"},
		{text: "date,symbol,quantity (USD)\n2024-03-14,A,1", said: "is headed value, exposure, quantity"},
		{text: "date,symbol,quantity\n2024-03-14,A,$100", said: "no number of units"},
		{text: sizes("lots", "1", "2"), said: `both "quantity" and "lots"`},
		{text: "date,symbol,side,qty\n2024-03-14,A,Buy,10\n2024-03-14,B,Sell,2", said: "may be trades"},
		{text: "Positions\ndate,symbol,side,qty\n2024-03-14,A,Buy,10\n2024-03-14,B,Sell,2", want: inShares},
		{text: "time,symbol,price,quantity\n2024-03-14T10:00:00Z,A,177,5", want: "q"},
		{text: "date,symbol,value,units\n2024-03-14,A,5.2,percent", want: "q"},
		{text: "date,desk,symbol,quantity,P&L\n2024-03-14,d,A,10,3", want: "d 14,pnl:3"},
	})
}

func TestWideTablesOfQuantities(t *testing.T) {
	const bare = "date,A,B\n2024-03-14,10,-2"
	const inShares, inMoney = "d 14,quantities:{A:10,B:-2}", "d 14,positions:{A:10,B:-2}"
	desk := Options{Portfolio: "d"}
	checkTables(t, []tableCase{
		{name: "desk_quantities.csv", Options: desk, text: bare, want: inShares, said: `2 columns such as "A"`},
		{name: "positions_in_contracts.csv", Options: desk, text: bare, want: inShares},
		{name: "shares_positions.csv", Options: desk, text: bare, want: inMoney, said: "taken as money"},
		{name: "shares.csv", text: "date,A,B\n2024-03-14,10,2", want: "q | q"},
		{text: "date,SPDR Gold Shares\n2024-03-14,200.5", want: "q"},
		{text: "Holdings (number of shares)\n" + bare, want: inShares},
		{text: "Positions in units of 1 USD\n" + bare, want: inMoney},
		{text: "date,qty_A,B (shares)\n2024-03-14,10,-2", want: inShares},
		{text: "date,A qty,B qty\n2024-03-14,10,many", want: "d 14,quantities:{A:10,B:null}"},
		{text: "date,A qty,A mv,B mv\n2024-03-14,1,10,-2", want: inMoney, said: `not read: "A qty"`},
		{text: "date,A qty,B qty,A gamma,theta\n2024-03-14,10,-2,0.5,-7", want: inShares + ",gamma:{A:0.5},theta:-7"},
		{text: "Quantities\ndate,BTC,THETA\n2024-03-14,1,2", want: "d 14,quantities:{BTC:1,THETA:2}"},
		{text: "date,desk,A qty,B\n2024-03-14,d,10,-2", said: `"B" may be a number of units or a sum of money`},
		{text: "date,desk,quantity\n2024-03-14,d,10", said: "no column of symbols"},
	})
}

func TestHoldingsWithATimeOfDay(t *testing.T) {
	const traded = "d 14,quantities:{A:1} | d,time:2024-03-14T14:00:00Z,quantities:{A:3}"
	const dealt = traded + ",prices:{A:9.5}"
	checkTables(t, []tableCase{
		{text: "date,time,symbol,qty,dealt\n2024-03-14,14:00,A,3,9.5\n2024-03-14,,A,1,8", want: dealt, said: "and not trades"},
		{text: "time,symbol,qty,Trade Price\n2024-03-14,A,1\n2024-03-14T15:00:00+01:00,A,3,9.5", want: dealt},
		{text: "trading_day,time,symbol,qty\n2024-03-14,,A,1\n,2024-03-14T14:00:00Z,A,3", want: traded},
		{text: "time,date,symbol,qty\n,2024-03-14,A,1\n2024-03-14T14:00:00Z,,A,3", want: traded},
		{text: "date,desk,symbol,qty,price\n2024-03-14 00:00,d,A,1,8\n2024-03-14 14:00,d,A,3,9", want: traded,
			said: `not read: "price"`},
		{text: "date,symbol,qty\n45365,A,1\n45365.583333,A,3", want: traded},
		{text: "Datum;Uhrzeit;Symbol;Anzahl\n14.03.2024;;A;1\n14.03.2024;15:00;A;3", Options: Options{Zone: "Europe/Berlin"},
			want: traded, said: "times in Europe/Berlin"},
		{text: "date,time (America/New_York),A qty,A dealt\n2024-03-14,,1\n2024-03-14,10:00,3,9.5", want: dealt},
		{text: "date,time,symbol,qty\n2024-03-14,,A,1\n2024-03-14,14:00,A,3\n2024-03-14,noon,A,5", want: traded,
			said: `4 "time" holds "2024-03-14 noon"`},
		{text: "time,book,symbol,qty,dealt,lot\n2024-03-14,d,A,1,,1\n2024-03-14 14:00,d,A,1,8,1\n2024-03-14 14:00,d,A,2,9,2",
			want: traded + ",prices:{A:null}", said: "two dealt prices"},
		{text: "date,symbol,mv\n2024-03-14,A,1\n2024-03-14 14:00,A,3",
			want: "d 14,positions:{A:1} | d,time:2024-03-14T14:00:00Z,positions:{A:3}"},

		{text: "date,symbol,mv,dealt\n2024-03-14 17:01,A,1,8\n2024-03-14 17:02,B,3,9", want: "d 14,positions:{A:1,B:3}",
			said: "times of day not used"},
		{text: "date,trade id,trade time,symbol,qty\n2024-03-14,1,09:00,A,1\n2024-03-14,2,10:00,A,2",
			want: "d 14,quantities:{A:3}"},
		{text: "date,symbol,qty\n2024-03-14T00:00:00Z,A,1", want: "d 14,quantities:{A:1}"},
	})
}

func TestATradeStandsBeforeTheQuoteThatItIsDealtAt(t *testing.T) {
	o := Options{Hours: func(e *External) (_, _ time.Time) { return e.Time.Add(9 * time.Hour), e.Time.Add(17 * time.Hour) }}
	quotes := testbed.File(t, "q.csv", "time,A\n2024-03-14T10:00:00Z,1.1\n2024-03-14T14:00:00Z,1.2")
	held := testbed.File(t, "d.csv", "time,symbol,qty\n2024-03-14T14:00:00Z,A,3\n2024-03-14,A,1")
	got, _, err := figuresIn(o, quotes, held)
	if got != "d 14,quantities:{A:1} | q | d,time:2024-03-14T14:00:00Z,quantities:{A:3} | q" {
		t.Errorf("the files give %s, %v", got, err)
	}
}

func TestATablesCurrenciesAreHeldAgainstTheConfigured(t *testing.T) {
	ofSymbols := map[string]string{"AAPL": "USD", "VOD": "GBP", "GBPUSD": "USD"}
	for _, c := range []struct{ ofPortfolio, size, rows, want string }{
		{"EUR", "qty", "AAPL,1,usd GBPUSD,1,GBP GBP,1,GBP SAP,1,EUR VOD,1,", ""},
		{"EUR", "qty", "SAP,1,EUR AAPL,1,CHF", `3 "AAPL" is in CHF here, and is valued in USD`},
		{"EUR", "qty", "VOD,1,GBp", "multiplier of 0.01"},
		{"EUR", "qty", "NESN,1,CHF", `"NESN" is in CHF here, and has no currency in the configuration`},
		{"", "qty", "NESN,1,CHF", ""},
		{"EUR", "mv", "AAPL,1,USD", "rows in USD are taken as EUR"},
		{"EUR", "base mv", "AAPL,1,USD", ""},
	} {
		o := Options{Currencies: func(_, symbol string) (_, _ string) { return c.ofPortfolio, ofSymbols[symbol] }}
		text := "date,symbol," + c.size + ",currency" + strings.ReplaceAll(" "+c.rows, " ", "\n2024-03-14,")
		_, reports, err := figuresIn(o, testbed.File(t, "d.csv", text))
		if err != nil {
			t.Fatal(err)
		}
		faults := reports[0].Faults
		if (faults == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(faults), c.want) || reports[0].Drops != nil {
			t.Errorf("%s\ngives %v", text, faults)
		}
	}
}

func TestBrokersStatements(t *testing.T) {
	const held, title = "d 14,positions:{A:30,B:20}", "Holdings as of 13-Mar-2024\n"
	checkTables(t, []tableCase{
		{text: title + "Symbol,Market Value\nA,10\nA,20\nB,20\nAccount Total,50\nPrices may be delayed", want: held},
		{name: "d_2024-03-13.csv", text: "Symbol,Date Acquired,Market Value\nA,2023-01-05,30\nB,2023-02-06,20", want: held},
		{text: "Symbol,Date Acquired,Market Value\nA,2023-01-05,30\nB,2023-02-06,20", said: "--as-of"},
		{text: title + "Name,ISIN,Ticker,Cost Value,Value\nAlpha,US0378331005,A,1,30\nBeta,US0378331006,B,2,20", want: held},
		{
			text: title + "Symbol,Shares,Total Value\nA,3,30\nB,4,20\n\nTrade Date,Symbol,Shares,Price,Net Amount\n" +
				"2024-03-01,A,1,9,-9\n2024-03-04,A,1,9,-9\n2024-03-05,B,1,5,-5",
			want: held, said: "another table starts on line 6",
		},
		{
			text: "Statement,Data,Period,\"March 1, 2024 - March 13, 2024\"\nOpen Positions,DataDiscriminator,Symbol,Value\n" +
				"Open Positions,Summary,A,30\nOpen Positions,Summary,B,20",
			want: held,
		},
		{text: "DataDiscriminator,Symbol,Shares,Value\nSummary,A,3,30", said: "has no column of dates"},
		{text: "Symbol,Shares,Value\nA,3,30", said: "(or --quantity-column Shares,"},
		{text: "Symbol/ISIN,Amount,Value in EUR\nA,3,30", said: "--value-column 'Value in EUR'"},
		{text: "date,symbol,detail,mv\n2024-03-14,A,Summary,30\n2024-03-14,A,Lot,30\n2024-03-14,B,Summary,20", want: held},
		{text: "date,symbol,ccy,FXRateToBase,qty,price,mv\n2024-03-14,A,GBP,1.2,5,5,25\n2024-03-14,B,USD,1,4,5,20", want: held},
		{text: "date,symbol,ccy,FXRateToBase,qty,price,mv\n2024-03-14,A,GBP,1.2,5,5,30\n2024-03-14,B,USD,1,4,5,20", want: held},
		{text: title + "Financial Instrument,Position,Last,Market Value,Daily P&L\nA,3,10,30,1\nB,4,5,20,-1", want: held},
		{text: "date,symbol,position\n2024-03-14,A,30\n2024-03-14,B,20", want: held, said: "--quantity-column position"},
		{text: "date,symbol,mv\n2024-03-14,A,¥30\n2024-03-14,B,$20", said: "both ¥ and $"},
		{text: "date,symbol,mv,in\n2024-03-14,A,30,JPY\n2024-03-14,B,20,USD", want: held, said: "--currency-column in"},
		{text: "date,symbol,qty,mv\n2024-03-14,A,3,30\n2024-03-14,B,-4,20", want: held, said: "has no negative value"},
		{text: "date,symbol,quantity,price\n2024-03-14,A,3,10", want: "q", said: "--quantity-column quantity"},
		{
			text:    "date,action,symbol,quantity,price\n2024-03-13,Buy,A,3,10\n2024-03-14,Sell,A,1,11",
			Options: Options{Trades: true}, want: "d 13,quantities:{A:3} | d 14,quantities:{A:2}",
		},
	})
}

func TestValuesDoNotStandForDaysInSilence(t *testing.T) {
	const statement, dated = "As of 2024-03-13\nSymbol,Shares,Market Value\n", "date,symbol,shares,mv\n"
	quotes := testbed.File(t, "prices.csv", "date,A,B\n2024-03-12,9,4\n2024-03-13,10,5\n2024-03-14,12,6")
	for _, c := range []struct {
		text, want string
		warned     bool
	}{
		{statement + "A,3,30\nB,-4,-20\nFUND,7,7", "quantities:{A:3,B:-4,FUND:7}", false},
		{statement + "A,3,30\nB,4,2000", "positions:{A:30,B:2000}", true},
		{statement + "A,3,30\nB,4,-20", "positions:{A:30,B:-20}", true},
		{statement + "A,3,30\nB,,20", "positions:{A:30,B:20}", true},
		{dated + "2024-03-13,A,3,30", "positions:{A:30}", true},
		{dated + "2024-03-14,A,3,30", "positions:{A:30}", false},
		{dated + "2024-02-14,A,3,20\n2024-03-14,A,3,30", "positions:{A:30}", true},
		{dated + "2024-03-13,A,3,27\n2024-03-14,A,3,30", "positions:{A:30}", false},
	} {
		got, reports, err := figuresIn(Options{}, quotes, testbed.File(t, "d.csv", c.text))
		testbed.Check(t, err)
		warnings := fmt.Sprint(reports[1].Warnings)
		if !strings.Contains(got, c.want) || strings.Contains(warnings, "--quantity-column") != c.warned {
			t.Errorf("%s\ngives %s\nand warns %s", c.text, got, warnings)
		}
	}
}
