package feedcheck

import (
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
)

// stamps holds the last quote of each symbol.
type stamps []time.Time

func (s stamps) Clock() time.Time               { return slices.MaxFunc(s, time.Time.Compare) }
func (s stamps) LastQuote(symbol int) time.Time { return s[symbol] }

func TestStalenessCountsTradingTimeAlone(t *testing.T) {
	calendar := bars.Calendar{Zone: time.UTC, Open: 9 * time.Hour, Close: 17 * time.Hour, Weekdays: []time.Weekday{1, 2, 3, 4, 5}}
	grid := &bars.Grid{Interval: time.Hour, Calendar: calendar}
	friday := time.Date(2024, 1, 5, 16, 30, 0, 0, time.UTC)
	monday := time.Date(2024, 1, 8, 9, 30, 0, 0, time.UTC)
	last := stamps{friday, friday}
	c := New([]string{"A", "B"}, grid, time.Hour, 6, last)
	c.Expect()
	c.Hear(0, friday, friday, "")
	c.Hear(1, friday, friday, "")
	if !c.NextCheck().Equal(monday.Add(markSlack)) {
		t.Errorf("the next mark is at %v", c.NextCheck())
	}
	if c.Check(monday.Add(-time.Minute)) || c.Findings(monday) != nil {
		t.Error("the weekend counted")
	}
	last[0] = monday
	c.Hear(0, monday, monday, "")
	c.Check(monday.Add(markSlack))
	if f := c.Findings(monday); len(f) != 1 || f[0].Kind != alerts.FeedStale || f[0].Symbol != "B" {
		t.Errorf("the findings are %v", f)
	}
	last[1] = monday
	if !c.Recover(1) || c.Findings(monday) != nil {
		t.Error("a quote did not end it")
	}
}
