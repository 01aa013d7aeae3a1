package ingest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// shapedTable writes random walks as a table of some shape, and returns the quotes that it holds.
func shapedTable(r *rand.Rand) (text string, want []string) {
	symbols := []string{"AAA", oneOf(r, "BBB", "LOW", "OPEN", "MID", "C", "V", "T", "7203", "VOD.L"), "CCC"}[:1+r.IntN(3)]
	wide, ohlc, daily := r.IntN(2) == 0, r.IntN(2) == 0, r.IntN(2) == 0
	fields := oneOf(r, "Open High Low Close", "o h l c", "Eröffnung Hoch Tief Schluss", "PX_OPEN PX_HIGH PX_LOW PX_LAST",
		"Avaus Ylin Alin Päätös")
	fields += " Volume"
	if !ohlc {
		fields = oneOf(r, "Close", "price", "Last", "Kurs", "Hinta")
	}
	layout := oneOf(r,
		time.RFC3339, time.DateTime, "200601021504", "02.01.2006 15:04", "2006.01.02D15:04:05", "Jan 2 2006 3:04 PM")
	step := time.Hour
	if daily {
		layout = oneOf(r, time.DateOnly, "20060102", "01/02/2006", "2-Jan-06", "06/01/02", "2006-01-02T09:30:00")
		step = 24 * time.Hour
	}
	top, header := []string{""}, []string{oneOf(r, "Date", "timestamp", "Datum", "Aika")}
	for _, symbol := range symbols {
		for field := range strings.FieldsSeq(fields) {
			top = append(top, symbol)
			if !ohlc {
				field = symbol
			}
			header = append(header, field)
		}
	}
	label := oneOf(r, "Ticker", "Name", "Osake")
	if !wide {
		if fields == "Hinta" && len(symbols) == 1 {
			label = "Name" // with two unknown headings, either could give the one symbol
		}
		header = slices.Concat(header[:1], strings.Fields(fields), []string{label})
	}
	var rows [][]string
	cents := []int{10010, 5020, 8311}
	for i := range 12 {
		at := time.Date(2024, 3, 11, 0, 0, 0, 0, time.UTC).Add(time.Duration(i) * step)
		row, when := []string{at.Format(layout)}, at.Format(time.RFC3339)
		if layout == "2006-01-02T09:30:00" {
			row[0] = at.Add(570 * time.Minute).Format(time.RFC3339)
		}
		if daily {
			when = at.Format(time.DateOnly)
		} else if ohlc {
			when = at.Add(step).Format(time.RFC3339)
		}
		for j, symbol := range symbols {
			open := cents[j]
			cents[j] += int(math.Round(40 * r.NormFloat64()))
			price := func(cents int) string { return fmt.Sprintf("%.2f", float64(cents)/100) }
			cells := []string{price(cents[j])}
			if ohlc {
				cells = []string{
					price(open),
					price(max(open, cents[j]) + r.IntN(20)),
					price(min(open, cents[j]) - r.IntN(20)),
					cells[0],
					fmt.Sprint(r.IntN(9000)),
				}
			}
			if wide {
				row = append(row, cells...)
			} else {
				rows = append(rows, slices.Concat(row, cells, []string{symbol}))
			}
			want = append(want,
				fmt.Sprint(strings.ReplaceAll(symbol, ".", ""), " ", when, " ", float64(cents[j])/100, " ",
					float64(cents[j])/100))
		}
		if wide {
			rows = append(rows, row)
		}
	}
	if r.IntN(3) == 0 {
		slices.Reverse(rows)
	}
	rows = slices.Insert(rows, 0, header)
	if wide && ohlc {
		rows = slices.Insert(rows, 0, top)
	}
	turn := oneOf(r, 0, 0, 1, len(header)-1)
	extra := r.IntN(3) == 0
	separator := oneOf(r, ",", ";", "\t", "|")
	text = oneOf(r, "", "", "Prices, as exported\n\n")
	for _, row := range rows {
		if !wide {
			row = slices.Concat(row[turn:], row[:turn])
			if extra {
				row = append(row, map[bool]string{true: "Currency", false: "USD"}[slices.Contains(row, header[0])])
			}
		}
		text += strings.Join(row, separator) + "\n"
	}
	return text, want
}

func TestNoShapeOfTableIsMisread(t *testing.T) {
	const trials = 600
	refused := 0
	for seed := range uint64(trials) {
		text, want := shapedTable(rand.New(rand.NewPCG(seed, 1)))
		got, _, err := read(Options{}, testbed.File(t, "AAA.csv", text))
		for i := range got {
			got[i] = strings.Replace(got[i], "VOD.L", "VODL", 1)
		}
		slices.Sort(got)
		slices.Sort(want)
		if err != nil && strings.Contains(err.Error(), "-column") {
			refused++
		} else if err != nil || !slices.Equal(got, want) {
			t.Errorf("seed %d: %.150q gives %q, %v; want %q", seed, text, got[:min(2, len(got))], err, want[:2])
		}
	}
	t.Logf("%d of %d are refused", refused, trials)
	if 3*refused > trials {
		t.Error("over a third are refused")
	}
}

func TestFlagsReadWhatIsRefused(t *testing.T) {
	file := testbed.File(t, "x.csv", "a,b,c,d\n"+three("@,EURUSD,$A,$B", "15h04 on 02|01|2006", 0))
	if _, _, err := read(Options{}, file); err == nil || !strings.Contains(err.Error(), "--time-format") {
		t.Errorf("with no flag: %v", err)
	}
	o := Options{TimeFormat: "%Hh%M on %d|%m|%Y", Columns: Columns{Time: "a", Symbol: "2", Bid: "d", Ask: "C"}}
	if got, _, err := read(o, file); err != nil || !slices.Equal(got, twoSided) {
		t.Errorf("with flags: %q, %v", got, err)
	}
}
