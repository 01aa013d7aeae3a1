package cell

import (
	"io"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestTheHeaderIsFoundUnderAnyPreamble(t *testing.T) {
	kinds := map[string]Kind{"Date": Time, "Ticker": Symbol, "Shares": Value, "Price": Value}
	search := Search{Kind: func(heading string) Kind { return kinds[heading] }, NoNotes: true}
	const table = "Ticker,Shares,Price\nAAA,300,100.5\nBBB,400,50.5\n"
	for _, text := range []string{
		table,
		"A fund\nDate,2024-03-13\nNAV,100\nCash,5\nUnits,3\n\n" + table,
		"Account,Date\n7,2024-03-13\n8,2024-03-13\n9,2024-03-13\n\n" + table,
		"Holdings; all\n," + strings.ReplaceAll(strings.TrimSpace(table), "\n", "\n,"),
		strings.Replace(table, "100.5", "100.5,,checked,2", 1) + "\nTotal,700\n",
	} {
		src := &source.Source{Open: func(bool) (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(text)), nil }}
		got := Best(src, testbed.Must(src.Head()), search)
		if got == nil || strings.Join(got.Header, "") != "TickerSharesPrice" || string(got.Rows[0][got.Width-1]) != "100.5" {
			t.Errorf("%q gives %+v", text, got)
		} else if len(got.Title) != strings.Count(text[:strings.Index(text, "Ticker")], "\n") {
			t.Errorf("%q has the title %q", text, got.Title)
		}
	}
}
