package bi5

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"testing"
	"time"

	"github.com/ulikunitz/xz/lzma"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestPathGivesTheHourAndTheScale(t *testing.T) {
	var packed bytes.Buffer
	w := testbed.Must(lzma.NewWriter(&packed))
	if err := errors.Join(binary.Write(w, binary.BigEndian, [5]uint32{2000, 150_000, 125_000}), w.Close()); err != nil {
		t.Fatal(err)
	}
	open := func(bool) (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(packed.Bytes())), nil }
	for symbol, scale := range map[string]float64{"EURUSD": 1, "USDJPY": 100} {
		r := testbed.Must(Open(&source.Source{Name: symbol + "/2024/00/15/07h_ticks.bi5", Open: open}, rows.Pass{Ref: 100}))
		at := time.Date(2024, time.January, 15, 7, 0, 2, 0, time.UTC)
		want := bars.Quote{Symbol: symbol, Time: at, Bid: 1.25 * scale, Ask: 1.5 * scale, Ref: 101}
		var row rows.Row
		if err := errors.Join(r.Read(&row), r.Close()); err != nil || row.Quotes[0] != want {
			t.Errorf("got %+v, %v; want %+v", row, err, want)
		}
	}
}
