package ingest

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestSymbolColumnThatIsConstantAtFirstIsNotMissed(t *testing.T) {
	const each = 600
	count := func(text string, o Options) (map[string]int, error) {
		f, err := Open([]string{testbed.File(t, "X.csv", text)}, o)
		if err != nil {
			return nil, err
		}
		counts := map[string]int{}
		err = f.Read(func(q *bars.Quote) error { counts[q.Symbol]++; return nil }, nil)
		return counts, errors.Join(err, f.Close())
	}
	for _, step := range []time.Duration{time.Second, 24 * time.Hour, -24 * time.Hour} {
		table := func(secondStarts int) string {
			var text strings.Builder
			text.WriteString("time,Papier,bid,ask\n")
			for i := range 2 * each {
				at := time.Date(2020, 1, 6, 0, 0, 0, 0, time.UTC).Add(time.Duration(i%each+i/each*secondStarts) * step)
				fmt.Fprintf(&text, "%s,%s,100.%d,101.5\n", at.Format(time.RFC3339), []string{"AAA", "BBB"}[i/each], i%7)
			}
			return text.String()
		}
		if _, err := count(table(0), Options{}); err == nil || !strings.Contains(err.Error(), "--symbol-column 2") {
			t.Errorf("step %v: got %v, want a refusal with the flag", step, err)
		}
		got, err := count(table(0), Options{Columns: Columns{Symbol: "2"}})
		if err != nil || !maps.Equal(got, map[string]int{"AAA": each, "BBB": each}) {
			t.Errorf("step %v, with the flag: got %v, %v", step, got, err)
		}
		_, err = count(strings.ReplaceAll(table(each), "BBB,100.", "BBB,50."), Options{})
		if err == nil || !strings.Contains(err.Error(), "the price leaps") {
			t.Errorf("step %v, with another price: got %v, want a refusal", step, err)
		}
		if got, err := count(table(each), Options{}); err != nil || got["X"] != 2*each {
			t.Errorf("step %v, with times that go on: got %v, %v", step, got, err)
		}
	}
}
