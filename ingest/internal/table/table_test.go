package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func probe(text string) (*Table, *source.Source) {
	open := func(bool) (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(text)), nil }
	src := &source.Source{Name: "X.csv", Open: open}
	return testbed.Must(Probe(src, testbed.Must(src.Head()), Options{})), src
}

func TestProbeFindsLayoutSymbolsAndDateOrder(t *testing.T) {
	for text, want := range map[string]string{
		"EUR/USD,20240301 12:00:00.123,1.08,1.09":        "TrueFX [] []",
		"DateTime,Bid,Ask\n01/02/2024 10:00:00.000,1,2":  "FXCM [X] [month before day]",
		"DateTime,Bid,Ask\n13/02/2024 10:00:00,1,2":      "named columns [X] [day before month]",
		"Rates\ndate;A;B bid;B ask\n2024-03-01;1,5;2;3":  "a column for each symbol [A B] []",
		"time,close,adj close\n2024-03-01T12:00:00Z,1,2": "named columns [X] [prices from adj close]",
	} {
		if table, _ := probe(text); fmt.Sprint(table.Layout, " ", table.Symbols(), table.Assumed) != want {
			t.Errorf("%q gives %+v and %q, want %s", text, table.Findings, table.Symbols(), want)
		}
	}
}

func TestReadingAheadGivesTheSameRowsAndDrops(t *testing.T) {
	const length = batchRows * (batches + 1)
	table, src := probe("time,bid,ask\n" + strings.Repeat("2024-03-01T12:00:00Z,1,2\n", length) + "nonsense\nmore\n")
	for _, ahead := range []bool{false, true} {
		var dropped []int
		r := testbed.Must(table.Open(src, rows.Pass{Malformed: func(line int) { dropped = append(dropped, line) }}, ahead))
		var row rows.Row
		for i := range int64(length) {
			if err := r.Read(&row); err != nil || row.Quotes[0].Ref != i+2 || row.Quotes[0].Ask != 2 {
				t.Fatalf("ahead %t: line %d gives %+v, %v", ahead, i+2, row, err)
			}
		}
		end := r.Read(&row)
		err := r.Close()
		if !errors.Is(end, io.EOF) || err != nil || len(dropped) != 2 || slices.Min(dropped) != length+2 {
			t.Errorf("ahead %t: the end gives %v, closing %v, and the drops are %v", ahead, end, err, dropped)
		}
	}
}
