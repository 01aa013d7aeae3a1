package hours

import (
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

func grid(calendar string) *bars.Grid {
	sources := config.Sources{TOML: []byte("bars.calendar = " + calendar), Symbols: []string{"A"}, Kinds: monitor.Kinds()}
	c := testbed.Must(config.Load(sources))
	return new(testbed.Must(monitor.Grid(c.Bars)))
}

func TestWarnsOnlyOfAnotherMarketsHours(t *testing.T) {
	const wait = 2 * time.Minute
	for _, c := range []struct {
		market, calendar, fits string
		// repeats says that the feed repeats its last price while its market is shut.
		repeats bool
	}{
		{market: "'24x7'", calendar: "'fx'", fits: "24x7"},
		{market: "'fx'", calendar: "'nyse'", fits: "fx"},
		{market: "'cme'", calendar: "'nyse'", fits: "cme"},
		{market: "'nyse'", calendar: "'xetra'", fits: "nyse"},
		{market: "'lse'", calendar: "'nyse'", fits: "lse or xetra"},
		{market: "{base = 'nyse', open = '04:00', close = '20:00'}", calendar: "'nyse'"},
		{market: "{zone = 'America/New_York', open = '17:00', close = '17:00'}", calendar: "'fx'"},
		{market: "'fx-gmt'", calendar: "'fx'"},
		{market: "'fx'", calendar: "'fx'", repeats: true},
	} {
		market, calendar := grid(c.market), grid(c.calendar)
		census := NewCensus(calendar, wait)
		q := bars.Quote{Symbol: "A"}
		outside := int64(0)
		for at := time.Date(2024, 12, 16, 0, 0, 0, 0, time.UTC); at.Year() == 2024; at = at.Add(50 * time.Second) {
			q.Time = at
			if market.IsOpen(q.Time) {
				q.Bid++
			} else if !c.repeats {
				continue
			}
			census.Add(&q)
			if !calendar.IsOpen(q.Time.Add(-wait)) && !calendar.IsOpen(q.Time.Add(wait)) {
				outside++
			}
		}
		if _, fits, _ := strings.Cut(census.Misfit(), "fits is "); fits != c.fits || census.Outside != outside || outside == 0 {
			t.Errorf("%s under %s: %d of %d counted, and %q", c.market, c.calendar, census.Outside, outside, census.Misfit())
		}
	}
}
