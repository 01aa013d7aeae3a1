package ingest

import (
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestWhatStandsAroundATableChangesNoQuote(t *testing.T) {
	for name, text := range map[string]string{
		"EURUSD.csv":                             "Date,Close\n2024-03-14,1.081,,Mean,1.0815\n2024-03-18,1.082\n,,,Count,2\n",
		"headed side table/x.csv":                "Date,EURUSD,,Mean,Std\n2024-03-14,1.081,,1.0815,0.1\n2024-03-18,1.082\n",
		"spacer/x.csv":                           "Date,Note,,EURUSD\n2024-03-14,a,,1.081\n2024-03-18,b,,1.082\n",
		"margin/x.csv":                           "Rates\n,,Date,EURUSD\n,,2024-03-14,1.081\n,,2024-03-18,1.082\n",
		"pair=EUR%2FUSD/day=14/bin=7/part-0.csv": "date,x\n2024-03-14,1.081\n2024-03-18,1.082\n",
		"asset=fx/date=2024-03-20/EURUSD.csv":    "Aika,close\n2024-03-14,1.081\n2024-03-18,1.082\n",
	} {
		got, reports, err := read(Options{}, testbed.File(t, name, text))
		if err != nil || !slices.Equal(got, daily) || reports[0].Drops != nil {
			t.Errorf("%s gives %q, %v, %+v", name, got, err, reports)
		}
	}
}

func TestADirectoryGivesTheDateThatItsFileLacks(t *testing.T) {
	got, _, err := read(Options{},
		testbed.File(t, "date=2024-03-14/part-0.csv", "symbol,close\nEURUSD,1.081\n"),
		testbed.File(t, "date=2024-03-18/part-0.csv", "symbol,close\nEURUSD,1.082\n"))
	if err != nil || !slices.Equal(got, daily) {
		t.Errorf("days give %q, %v", got, err)
	}
	got, _, err = read(Options{}, testbed.File(t, "date=2024-03-14/EURUSD.csv", "time,bid,ask\n"+three("@,$B,$A", "15:04", 0)))
	if err != nil || !slices.Equal(got, twoSided) {
		t.Errorf("ticks give %q, %v", got, err)
	}
}

func TestPricesAndFiguresShareTheirNumbersAndDates(t *testing.T) {
	for _, rows := range []string{
		"24/03/11;CHF 1'100.50\n24/03/12;CHF 7",
		"11/03/2024;1.100,5 kr\n12/03/2024;2\n01/04/2024;3",
		"45362;US$1,100.5",
	} {
		quotes, _, err := read(Options{}, testbed.File(t, "d.csv", "date;close\n"+rows))
		if err != nil || quotes[0] != "D 2024-03-11 1100.5 1100.5" {
			t.Errorf("as prices, %q gives %q, %v", rows, quotes, err)
		}
		figures, _, err := figuresIn(Options{}, testbed.File(t, "d.csv", "date;pnl\n"+rows))
		if !strings.HasPrefix(figures, "d 11,pnl:1100.5") {
			t.Errorf("as figures, %q gives %q, %v", rows, figures, err)
		}
	}
}

func TestACommaInDoubtGoesByTheOtherColumnsAndTheDelimiter(t *testing.T) {
	for text, want := range map[string]float64{
		"date,close\n2024-03-14,\"72,450\"":                   72450,
		"date,close,change\n2024-03-14,\"72,450\",\"0,25%\"":  72.45,
		"date;close\n2024-03-14;72,450":                       72.45,
		"date\tclose\tvolume\n2024-03-14\t72,450\t12,345,678": 72450,
	} {
		got, _, err := read(Options{}, testbed.File(t, "a.csv", text))
		if !slices.Equal(got, []string{fmt.Sprint("A 2024-03-14 ", want, " ", want)}) {
			t.Errorf("%q gives %q, %v", text, got, err)
		}
	}
}

func TestWarningsOfPrices(t *testing.T) {
	for text, want := range map[string]string{
		"date,Growth,Value\n2024-03-14,1.5,2.5\n2024-03-15,1.6,2.6":                        "--price-column Growth,Value",
		"date,Value,Growth\n2024-03-14,2.5,0.5\n2024-03-15,2.6,-0.5":                       "",
		"date,symbol,Expiry,settle\n2024-03-14,CL,J4,80\n2024-03-15,CL,K4,81":              "from J4 to K4 at 2024-03-15",
		"date,symbol,Expiry,settle\n2024-03-14,CL,J4,80\n2024-03-14,NG,K4,2":               "",
		"date,close,days to expiry,contracts\n2024-03-14,80.5,9,700\n2024-03-15,81.5,8,90": "",
	} {
		_, reports, err := read(Options{}, testbed.File(t, "a.csv", text))
		testbed.Check(t, err)
		if got := strings.Join(reports[0].Warnings, ""); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%q warns %q, want %q", text, got, want)
		}
	}
}

func TestASheetWithNoUsableRowIsLeftOut(t *testing.T) {
	book := excelize.NewFile()
	for sheet, rows := range map[string][][]string{
		"EURUSD": {{"Date", "Close"}, {"2024-03-14", "1.081"}, {"2024-03-18", "1.082"}},
		"Next":   {{"Date", "GBPUSD"}, {"2024-03-14"}, {"2024-03-18"}},
	} {
		testbed.Must(book.NewSheet(sheet))
		for i, row := range rows {
			testbed.Check(t, book.SetSheetRow(sheet, fmt.Sprint("A", i+1), &row))
		}
	}
	got, reports, err := read(Options{}, testbed.File(t, "a.xlsx", testbed.Must(book.WriteToBuffer()).String()))
	skipped := func(r Report) bool { return strings.HasSuffix(r.Name, "Next") && r.Skipped != "" }
	if err != nil || !slices.Equal(got, daily) || !slices.ContainsFunc(reports, skipped) {
		t.Errorf("the workbook gives %q, %v, %+v", got, err, reports)
	}
}

func TestArrowsZoneDatesTheRows(t *testing.T) {
	type row struct {
		Date time.Time `parquet:"date,timestamp(millisecond)"`
		PnL  float64   `parquet:"pnl"`
	}
	schema := base64.StdEncoding.EncodeToString([]byte("\x07\x00\x00\x00EUR/USD\x00\x0a\x00\x00\x00Asia/Tokyo\x00\x00"))
	var file strings.Builder
	rows := []row{{time.Date(2024, 3, 13, 15, 0, 0, 0, time.UTC), -5}}
	testbed.Check(t, parquet.Write(&file, rows, parquet.KeyValueMetadata("ARROW:schema", schema)))
	if got, _, err := figuresIn(Options{}, testbed.File(t, "d.parquet", file.String())); got != "d 14,pnl:-5" {
		t.Errorf("the file gives %q, %v", got, err)
	}
}

func TestAStatedDecimalMarkSettlesOnlyWhatIsInDoubt(t *testing.T) {
	for _, c := range []struct {
		rows, decimal string
		want          float64
		guessed       bool
	}{
		{"2024-03-14;72,450", "", 72.45, true},
		{"2024-03-14;72,450", "point", 72450, false},
		{"2024-03-14;1.234", "comma", 1234, false},
		{"2024-03-14;1.234", "point", 1.234, false},
		{"2024-03-14;1.234\n2024-03-15;1.25", "comma", 1.234, false},
	} {
		o := Options{Decimal: c.decimal}
		quotes, ofQuotes, err := read(o, testbed.File(t, "d.csv", "date;close\n"+c.rows))
		testbed.Check(t, err)
		figures, ofFigures, err := figuresIn(o, testbed.File(t, "d.csv", "date;pnl\n"+c.rows))
		testbed.Check(t, err)
		first, _, _ := strings.Cut(figures, " | ")
		if quotes[0] != fmt.Sprint("D 2024-03-14 ", c.want, " ", c.want) || first != fmt.Sprint("d 14,pnl:", c.want) {
			t.Errorf("%+v gives %q and %q", c, quotes, figures)
		}
		for _, r := range []Report{ofQuotes[0], ofFigures[0]} {
			if strings.Contains(fmt.Sprint(r.Assumed), "--decimal") != c.guessed {
				t.Errorf("%+v says %q", c, r.Assumed)
			}
		}
	}
	if (&Options{Decimal: "dot"}).Check() == nil {
		t.Error("an unknown mark is accepted")
	}
}

func TestANoteThatReadsAsHalfATableIsLeftOut(t *testing.T) {
	for _, note := range []string{"Report amounts in EUR. Losses are negative.", "As of 2024-03-13\nSymbol,Market Value\n"} {
		const name = "Notes.txt"
		folder := filepath.Dir(testbed.File(t, name, note))
		table := filepath.Join(folder, "d.csv")
		testbed.Check(t, os.WriteFile(table, []byte("date,pnl\n2024-03-14,1"), 0o600))
		if got, _, err := figuresIn(Options{}, folder); got != "d 14,pnl:1" {
			t.Errorf("beside %q the table gives %q, %v", note, got, err)
		}
		testbed.Check(t, os.WriteFile(table, nil, 0o600))
		if _, _, err := figuresIn(Options{}, folder); !strings.Contains(fmt.Sprint(err), "d.csv: the file is empty") {
			t.Errorf("beside %q an empty table gives %v", note, err)
		}
	}
}

func TestHeadingsMergedOverTwoRows(t *testing.T) {
	checkTables(t, []tableCase{{
		text: "Reference date,Trading desk,VaR (1 day),VaR (10 days),Profit and loss,\n,,99%,95%,Actual,Hypothetical\n" +
			"2024-03-14,FX,9,20,1,2",
		want: "FX 14,var:{0.01:9} | FX 14,pnl:1,hypothetical_pnl:2", said: `portfolios from "Trading desk"`,
	}})
}

func TestInputThatNobodyTakesIsStillCounted(t *testing.T) {
	files, err := Open([]string{testbed.File(t, "d.csv", "date,pnl,var\n2024-03-14,1,5\n2024-03-15,,5")}, Options{})
	testbed.Check(t, err)
	testbed.Check(t, errors.Join(files.Read(nil, nil), files.Close()))
	if got := files.Reports()[0].Inputs; got != 3 {
		t.Errorf("two VaRs and a P&L count as %d", got)
	}
}
