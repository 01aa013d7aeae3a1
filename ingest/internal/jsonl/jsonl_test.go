package jsonl

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/ingest/internal/message"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestPassTakesWhatIsWantedInTheDialectFound(t *testing.T) {
	const text = `{"T":"q","S":"A","bp":1,"ap":2,"t":1700000001}
{"type":"forecast","issued":1700000002,"time":1700000009}
{"type":"pit","issued":1700000000,"time":1700000003}`
	src := &source.Source{Open: func(bool) (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(text)), nil }}
	format := testbed.Must(Probe(testbed.Must(src.Head()), message.Mapping{}))
	if format.Mapping.Preset != "alpaca" {
		t.Errorf("the dialect is %q", format.Mapping.Preset)
	}
	for _, c := range []struct {
		Wanted
		seconds []int64
	}{{Wanted{Quotes: true}, []int64{1}}, {Wanted{Externals: true}, []int64{2, 3}}} {
		r := testbed.Must(format.Open(src, rows.Pass{}, c.Wanted))
		var seconds []int64
		for row := (rows.Row{}); r.Read(&row) == nil; {
			seconds = append(seconds, row.Time.Unix()%10)
		}
		if err := r.Close(); err != nil || !slices.Equal(seconds, c.seconds) {
			t.Errorf("%+v gives %v, %v", c, seconds, err)
		}
	}
}
