package rows

import (
	"errors"
	"io"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// countdown gives a quote for each minute from its value down to 1.
type countdown int64

func quoteAt(minute int64) bars.Quote {
	return bars.Quote{Symbol: "A", Time: time.Unix(60*minute, 0).UTC(), Bid: 1, Ask: 2, Ref: minute}
}

func (c *countdown) Read(into *Row) error {
	if *c == 0 {
		return io.EOF
	}
	q := quoteAt(int64(*c))
	*into, *c = Row{Time: q.Time, Quotes: []bars.Quote{q}}, *c-1
	return nil
}

func (*countdown) Close() error { return nil }

func TestSurveyFindsDirectionAndSpacing(t *testing.T) {
	s := testbed.Must(TakeSurvey(new(countdown(10)), 5))
	if !s.Descending || s.Dated || s.Step(false) != time.Minute {
		t.Errorf("the survey is %+v", s)
	}
	if s = testbed.Must(TakeSurvey(new(countdown(10)), 2)); s.Step(false) != 0 || s.Step(true) != time.Minute {
		t.Errorf("two rows give a step of %v to ticks and %v to bars", s.Step(false), s.Step(true))
	}
}

func TestShelfGivesEveryRowOldestFirst(t *testing.T) {
	const length = 2500 // over two blocks
	spool := Spool{Set: &source.Set{}}
	r := testbed.Must(spool.Keep(new(countdown(length)), true))
	var row Row
	for i := range int64(length) {
		if err := r.Read(&row); err != nil || row.Quotes[0] != quoteAt(i+1) {
			t.Fatalf("row %d is %+v, %v", i+1, row, err)
		}
	}
	if end, err := r.Read(&row), spool.Set.Close(); !errors.Is(end, io.EOF) || err != nil {
		t.Errorf("the end gives %v, and closing %v", end, err)
	}
}
