package ingest

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestWhatSavingAddsChangesNoQuote(t *testing.T) {
	in := func(e encoding.Encoding, text string) string { return testbed.Must(e.NewEncoder().String(text)) }
	const bars = "2024-03-14,1.07,1.081,1.09,1.06\n2024-03-18,1.08,1.082,1.09,1.06\n"
	for name, c := range map[string]struct {
		text string
		want []string
	}{
		"dates as floats":   {"date,close\n20240314.0,1.081\n20240318.0,1.082\n", daily},
		"minutes as floats": {"time,price\n" + three("@.0,$B", "200601021504", 0), oneSided},
		"date and clock floats": {
			"date,time,price\n20240314.0,1200.0,1.081\n20240314.0,1230.0,1.082\n20240314.0,1300.0,1.083\n",
			oneSided,
		},
		"grouped dates": {"date;close\n20.240.314;1,081\n20.240.318;1,082\n", daily},
		"grouped seconds": {
			"time;price\n1\u00a0710\u00a0417\u00a0600;1.081\n1\u00a0710\u00a0419\u00a0400;1.082\n" +
				"1\u00a0710\u00a0421\u00a0200;1.083\n",
			oneSided,
		},
		"narrow space":        {"time,price\n" + three("@,$B", "2006-01-02 3:04\u202fPM", 0), oneSided},
		"no value first":      {"X,EURUSD,Dates\n#N/A N/A,1.081,2024-03-14\n#N/A N/A,1.082,2024-03-18\n", daily},
		"size in capitals":    {"TIME,BID,SIZE\n" + three("@,$B,12", iso, 0), oneSided},
		"row of units":        {"Index,EURUSD.Open,EURUSD.Close,EURUSD.High,EURUSD.Low\n,USD,USD,USD,USD\n" + bars, daily},
		"index last":          {"EURUSD,Index\n1.081,2024-03-14\n1.082,2024-03-18\n", daily},
		"serial index":        {"Index,EURUSD\n45365,1.081\n45369,1.082\n", daily},
		"serial row names":    {"EURUSD,X\n45365,1.081,NA\n45369,1.082,NA\n", daily},
		"serial under a name": {"Price,Close,Open\nTicker,EURUSD,EURUSD\nDate,,\n45365,1.081,1.07\n45369,1.082,1.08\n", daily},
		"named index last": {
			"Open,Close,Price\nEURUSD,EURUSD,Ticker\n,,Date\n1.07,1.081,2024-03-14\n1.08,1.082,2024-03-18\n",
			daily,
		},
		"GAIN, dates respelled": {three("#,EUR/USD,@,$B,$A,D", "02.01.2006 15:04:05", newYorkTime), twoSided},
		"TAQ, reordered": {
			"SYM_ROOT,BID,ASK,TIME_M,DATE\n" + three("EURUSD,$B,$A,@,20240314", "15:04:05", newYorkTime),
			twoSided,
		},
		"fullwidth symbol": {"date,symbol,close\n2024-03-14,ＥＵＲＵＳＤ,1.081\n2024-03-18,EURUSD,1.082\n", daily},
		"first symbol respelled": {"time,symbol,close\n2024-03-14T04:00Z,eur/usd,1.081\n2024-03-18T04:00Z,EURUSD,1.082\n" +
			"2024-03-19T04:00Z,EURUSD,1.083\n",
			append(daily[:2:2], "EURUSD 2024-03-19 1.083 1.083")},
		"a fund's page": {"As Of,NAV per Share,Shares Outstanding\n2024-03-14,1.081,1000\n2024-03-18,1.082,1200\n", daily},
		"empty result":  {",result,_time,_value,symbol\n" + three(",,@,$B,EURUSD", iso, 0), oneSided},
		"TradeStation": {
			"Date,Time,Open,High,Low,Close,Up,Down\n" + three("@,1.08,1.09,1.07,$B,5,6", "01/02/2006,15:04", 0),
			oneSided,
		},
		"GBK":       {in(simplifiedchinese.GBK, "日期,开盘,收盘,最高,最低\n") + bars, daily},
		"Shift JIS": {in(japanese.ShiftJIS, "日付,始値,終値,高値,安値\n") + bars, daily},
		"Cyrillic": {in(charmap.Windows1251, "Дата;Тикер;Цена\n14.03.2024;ЮАНЬ;1,081\n18.03.2024;ЮАНЬ;1,082\n"),
			strings.Split(strings.ReplaceAll(strings.Join(daily, "\n"), "EURUSD", "ЮАНЬ"), "\n")},
	} {
		if got, _, err := read(Options{}, testbed.File(t, "EURUSD.csv", c.text)); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestAPointGroupsThousandsOnlyWherePricesCrossOne(t *testing.T) {
	for second, want := range map[string]string{"995": "1005", "110": "1.005"} {
		text := "date,A\n2024-03-11,1.005\n2024-03-12," + second + "\n2024-03-13,1.007\n"
		for _, name := range []string{"-", testbed.File(t, "a.csv", text)} {
			quotes, _, err := read(Options{Stdin: strings.NewReader(text)}, name)
			testbed.Check(t, err)
			if quotes[0] != "A 2024-03-11 "+want+" "+want {
				t.Errorf("before %s, %s gives %s", second, name, quotes[0])
			}
		}
	}
}
