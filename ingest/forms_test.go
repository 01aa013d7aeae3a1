package ingest

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func zipOf(members map[string]string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(members)) {
		testbed.Must(io.WriteString(testbed.Must(w.Create(name)), members[name]))
	}
	return testbed.Must(&out, w.Close()).String()
}

// workbook has a sheet of notes, and one whose formats round the prices and hide the year.
func workbook(from1904 bool, rows ...[]any) string {
	book := excelize.NewFile()
	testbed.Must(0, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	testbed.Must(0, book.SetCellStr("Sheet1", "A1", "Notes"))
	testbed.Must(book.NewSheet("EURUSD"))
	for i, row := range rows {
		testbed.Must(0, book.SetSheetRow("EURUSD", fmt.Sprint("A", i+2), &row))
	}
	testbed.Must(0,
		book.SetCellStyle("EURUSD", "A2", "A9", testbed.Must(book.NewStyle(&excelize.Style{CustomNumFmt: new("d/m")}))))
	testbed.Must(0, book.SetCellStyle("EURUSD", "B2", "C9", testbed.Must(book.NewStyle(&excelize.Style{NumFmt: 1}))))
	return testbed.Must(book.WriteToBuffer()).String()
}

func parquetOf[T any](rows ...T) string {
	var out bytes.Buffer
	return testbed.Must(&out, parquet.Write(&out, rows)).String()
}

type form struct {
	content string
	want    []string
}

func otherForms() map[string]form {
	type tick struct {
		Time  time.Time `parquet:"time,timestamp(microsecond)"`
		Bid   float32   `parquet:"bid"`
		Ask   int64     `parquet:"ask,decimal(3:10)"`
		Sizes []int32   `parquet:"sizes,list"`
	}
	type day struct {
		Date  int32    `parquet:"date,date"`
		Close *float64 `parquet:"close"`
	}
	at := func(i int) time.Time { return time.Date(2024, 3, 14, 12, 30*i, 0, 0, time.UTC) }
	list := func(item, layout string) string { return strings.TrimSuffix(three(item+",", layout, 0), ",\n") }
	ticks := parquetOf(tick{at(0), 1.081, 1091, []int32{1, 2}}, tick{at(1), 1.082, 1092, nil}, tick{at(2), 1.083, 1093, nil})
	sheet := [][]any{{"Time", "Bid", "Ask"}, {at(0), 1.081, 1.091}, {at(1), 1.082, 1.092}, {at(2), 1.083, 1.093}}
	return map[string]form{
		"workbook":            {workbook(false, sheet...), twoSided},
		"workbook from 1904":  {workbook(true, sheet...), twoSided},
		"workbook of days":    {workbook(false, []any{"Date", "Close"}, []any{45365, 1.081}, []any{45369, 1.082}), daily},
		"Parquet":             {ticks, twoSided},
		"Parquet in a zip":    {zipOf(map[string]string{"symbol=EURUSD/part-0.parquet": ticks, "_SUCCESS": ""}), twoSided},
		"Parquet of days":     {parquetOf(day{19796, new(1.081)}, day{19797, nil}, day{19800, new(1.082)}), daily},
		"list of messages":    {"[\n" + list(`{"time": "@",`+"\n"+`"bid": $B, "ask": $A}`, iso) + "\n]", twoSided},
		"objects in a row":    {three("{\n\"time\": \"@\",\n\"price\": $B\n}", iso, 0), oneSided},
		"lines in no dialect": {three(`{"timestamp":@,"ticker":"EURUSD","quote":{"bid":"$B","ask":"$A"}}`, "ms", 0), twoSided},
		"records under a key": {`{"status":"OK","results":[` + list(`{"timestamp":@,"bid":$B,"ask":$A}`, "ms") + `]}`, twoSided},
		"records by symbol":   {`{"quotes":{"EURUSD":[` + list(`{"timestamp":@,"bid":$B,"ask":$A}`, "ms") + `]}}`, twoSided},
		"list of series":      {`[{"symbol":"EURUSD","history":[` + list(`{"time":@,"price":$B}`, "s") + `]}]`, oneSided},
		"lists with columns": {
			`{"columns":["bid","ask"],"index":[` + list(`"@"`, iso) + `],"data":[[1.081,1.091],[1.082,1.092],[1.083,1.093]]}`,
			twoSided,
		},
		"lists with a header": {`[["time","price"],` + list(`["@",$B]`, iso) + `]`, oneSided},
		"nested columns": {
			`{"chart":{"result":[{"meta":{"symbol":"EURUSD"},"timestamp":[` + list("@", "s") +
				`],"indicators":{"quote":[{"close":[1.081,1.082,1.083]}]}}]}}`,
			oneSided,
		},
		"keyed by date": {
			`{"Meta Data":{"2. Symbol":"EURUSD"},"Series":{"2024-03-18":{"4. close":"1.082"},"2024-03-14":{"4. close":"1.081"}}}`,
			daily,
		},
		"columns by date": {`{"EURUSD":{"2024-03-14":1.081,"2024-03-15":NaN,"2024-03-18":1.082}}`, daily},
		"a stated zone": {
			`{"Meta Data":{"6. Time Zone":"US/Eastern"},"Series":{` +
				strings.TrimSuffix(three(`"@":{"4. close":"$B"},`, spaced, newYorkTime), ",\n") + `}}`,
			oneSided,
		},
		"strays in a zip": {
			zipOf(map[string]string{"a.csv": clean, "b.csv": "", "a.csv.CHECKSUM": "9f a.csv", "manifest.json": `{"files":1}`}),
			twoSided,
		},
	}
}

func TestEachOtherFormGivesTheCleanQuotes(t *testing.T) {
	for name, f := range otherForms() {
		if got, _, err := read(Options{}, testbed.File(t, "EURUSD.dat", f.content)); err != nil || !slices.Equal(got, f.want) {
			t.Errorf("%s gives %q, %v", name, got, err)
		}
	}
}

func TestBrokenDataBesideSoundDataIsNoStray(t *testing.T) {
	_, _, err := read(Options{},
		testbed.File(t, "a.zip", zipOf(map[string]string{"a.csv": clean, "b.csv.gz": gzipped(clean)[:30]})))
	if err == nil || !strings.Contains(err.Error(), "b.csv.gz") {
		t.Errorf("got %v", err)
	}
}

func TestOrderAndMembersDoNotChangeTheQuotes(t *testing.T) {
	const header = "time,symbol,bid,ask\n"
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{2, 3}, {3, 1500}, {3 * mostOpen, 70}} {
		var bySymbol []string
		members := map[string]string{}
		for s := range size[0] {
			for i := range size[1] {
				bySymbol = append(bySymbol,
					fmt.Sprintf("%d,S%03d,%d,200\n", 1710417600+60*i+random.IntN(50), s, 100+random.IntN(9)))
			}
			members[fmt.Sprintf("%03d.csv", s)] = header + strings.Join(bySymbol[s*size[1]:], "")
		}
		want, _, _ := read(Options{}, testbed.File(t, "a.csv", header+strings.Join(slices.Sorted(slices.Values(bySymbol)), "")))
		forward := header + strings.Join(bySymbol, "")
		slices.Reverse(bySymbol)
		for name, content := range map[string]string{
			"by symbol":  forward,
			"backward":   header + strings.Join(bySymbol, ""),
			"in members": zipOf(members),
		} {
			got, _, err := read(Options{}, testbed.File(t, "a.csv", content))
			if err != nil || len(got) != len(bySymbol) || !slices.Equal(got, want) {
				t.Errorf("%v %s gives %d quotes, or another order: %v", size, name, len(got), err)
			}
		}
	}
}

func TestNamesGrowOnlyToTellSeriesApart(t *testing.T) {
	early := "date,close\n2024-03-14,1\n2024-03-15,2\n"
	other := "date,close\n2024-03-14,5\n2024-03-15,6\n"
	late := "date,close\n2024-03-18,3\n2024-03-19,4\n"
	for want, members := range map[string]map[string]string{
		"CAC 40,CAC 60": {"CAC 40 Historical Data.csv": early, "CAC 60 Historical Data.csv": other},
		"AAA,AAA":       {"AAA_1.csv": early, "AAA_2.csv": late},
		"BBB,BBB":       {"old/BBB.csv": early, "new/BBB.csv": early},
		"AAA,BBB":       {"AAA/close.csv": early, "BBB/close.csv": other},
	} {
		_, reports, err := read(Options{}, testbed.File(t, "a.zip", zipOf(members)))
		if err != nil || reports[0].Symbols[0]+","+reports[1].Symbols[0] != want {
			t.Errorf("want %s, got %+v, %v", want, reports, err)
		}
	}
}

func TestArchiveOutOfProportionIsRefused(t *testing.T) {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	testbed.Must(w.CreateRaw(&zip.FileHeader{Name: "a.csv", Method: zip.Deflate, UncompressedSize64: 1 << 30}))
	_, _, err := read(Options{}, testbed.File(t, "a.zip", testbed.Must(&out, w.Close()).String()))
	if err == nil || !strings.Contains(err.Error(), "500 times") {
		t.Errorf("got %v", err)
	}
}

func TestPercentageAmongSumsIsLeftOut(t *testing.T) {
	for _, rows := range []string{"2024-03-14,5%,900\n2024-03-15,-300,900\n", "2024-03-14,-300,900\n2024-03-15,5%,900\n"} {
		got, reports, err := figuresIn(Options{}, testbed.File(t, "a.csv", "date,P&L,VaR\n"+rows+"2024-03-18,200,900\n"))
		if err != nil || strings.Contains(got, "0.05") || !strings.Contains(got, "-300") || len(reports[0].Faults) != 1 {
			t.Errorf("got %s, %+v, %v", got, reports, err)
		}
	}
}

func TestOneSpellingOfAPortfolioStandsForAll(t *testing.T) {
	rows := "date,desk,P&L,VaR\n2024-03-14,ZÜRICH,1,9\n2024-03-15,Zürich,-3,9\n2024-03-18,Zu\u0308rich,2,9\n" +
		"2024-03-19,Zürich,2,9\n"
	_, reports, err := figuresIn(Options{}, testbed.File(t, "a.csv", rows))
	if err != nil || len(reports[0].Portfolios) != 1 || reports[0].Portfolios[0].Name != "Zürich" ||
		reports[0].Portfolios[0].Days != 4 {
		t.Fatalf("got %+v, %v", reports, err)
	}
	if n := strings.Count(strings.Join(reports[0].Assumed, "\n"), `taken as "Zürich"`); n != 2 {
		t.Errorf("%d joinings are reported, want 2, in %q", n, reports[0].Assumed)
	}
}

func TestSpellingsThatShareADayStayTwoPortfolios(t *testing.T) {
	for _, names := range [][2]string{{"FX", "fx"}, {"Zu\u0308rich", "Zürich"}} {
		rows := "date,desk,P&L,VaR\n2024-03-14," + names[0] + ",1,9\n2024-03-14," + names[1] + ",-3,7\n2024-03-15," + names[0] +
			",2,9\n"
		_, reports, err := figuresIn(Options{}, testbed.File(t, "a.csv", rows))
		if err != nil {
			t.Fatal(err)
		}
		p := reports[0].Portfolios
		if len(p) != 2 || p[0].Name != names[0] || p[0].Days != 2 || p[1].Name != names[1] || p[1].Days != 1 {
			t.Errorf("%q give %+v", names, p)
		}
	}
}

// FuzzForms holds a file to what the same bytes give from a pipe.
func FuzzForms(f *testing.F) {
	for _, form := range otherForms() {
		f.Add(form.content)
	}
	f.Add("date,symbol,close\n2024-03-14,A,1\n2024-03-15,A,2\n2024-03-14,B,3\n2024-03-15,B,4\n")
	f.Fuzz(func(t *testing.T, content string) {
		piped, _, pipeErr := read(Options{Stdin: strings.NewReader(content)}, "-")
		got, _, err := read(Options{}, testbed.File(t, "standard input", content))
		if err == nil && pipeErr == nil && len(got) != len(piped) {
			t.Errorf("a file gives %q, and a pipe %q", got, piped)
		}
	})
}
