package monitor

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestFridayClosesOnFridayAndTheWeekendIsNotStale(t *testing.T) {
	d := newDesk(pair).live(market(1, 5, time.Minute), nil)
	d.silence(hours(4*24 + 22.1))
	if days := recordsOf[*DayRecord](d); days[len(days)-1].TradingDay != "2024-01-12" || days[len(days)-1].Bars[0] != 48 {
		t.Errorf("six minutes after Friday's close the last day is %+v", days[len(days)-1])
	}
	d.silence(hours(6*24 + 22))
	if d.story(alerts.FeedStale) != "" {
		t.Errorf("the weekend gives %s", d.story(alerts.FeedStale))
	}
	d.silence(hours(7 * 24))
	d.live(slices.DeleteFunc(market(1, 8, time.Minute), func(q bars.Quote) bool { return q.Time.Before(hours(7 * 24)) }), nil)
	story := d.story(alerts.FeedStale)
	if !strings.HasPrefix(story, "firing Sun 22:3") || !strings.Contains(story, "resolved Mon 00:0") ||
		strings.Count(story, "firing") != 1 {
		t.Errorf("a feed that misses the opening gives %s", story)
	}
}

func TestFeedThatDiesInAGapOrAChangeOfSettingsStillAlerts(t *testing.T) {
	d := newDesk(pair).live(market(1, 1, time.Minute), nil)
	d.Gap(time.Time{})
	d.silence(hours(26))
	if !strings.HasPrefix(d.story(alerts.FeedGap), "firing") ||
		!strings.HasPrefix(d.story(alerts.FeedStale), "firing Tue 00:3") {
		t.Errorf("the alerts are %q and %q", d.story(alerts.FeedGap), d.story(alerts.FeedStale))
	}
	d, c := newDesk(pair).live(market(1, 1, time.Minute), nil), load(strings.Replace(pair, "'B'", "'C'", 1))
	d.Monitor = testbed.Must(d.Reconfigure(c.Bars, c.Groups[0]))
	d.silence(hours(26))
	if !strings.HasSuffix(d.story(alerts.FeedStale), "[A C]") {
		t.Errorf("the alerts are %q", d.story(alerts.FeedStale))
	}
}

func TestSilentSymbolDoesNotHoldUpItsGroup(t *testing.T) {
	onlyA := slices.DeleteFunc(market(1, 4, time.Minute), func(q bars.Quote) bool { return q.Symbol == "B" })
	d := newDesk(pair + plain).take(onlyA...)
	pits := recordsOf[*PITRecord](d)
	if len(pits) < 90 || math.IsNaN(pits[0].Z[0]) || !math.IsNaN(pits[0].Z[1]) ||
		!strings.HasSuffix(d.story(alerts.FeedStale), "[B]") {
		t.Errorf("there are %d PITs, and the alerts %s", len(pits), d.story(alerts.FeedStale))
	}
}

func TestDuplicatedOrPeggedSymbolIsNamedAndNull(t *testing.T) {
	prices := map[string]func(float64) float64{
		"duplicate": func(p float64) float64 { return 2 * p },
		"pegged":    func(float64) float64 { return 7.8 },
	}
	for name, price := range prices {
		for _, models := range []string{plain, "", strings.TrimPrefix(everyKind(), pair)} {
			d := newDesk(pair + models)
			for _, q := range market(1, 14, 3*time.Minute) {
				if q.Symbol == "A" {
					d.take(q, bars.Quote{Symbol: "B", Time: q.Time, Bid: price(q.Bid), Ask: price(q.Ask)})
				}
			}
			pits := recordsOf[*PITRecord](d)
			for _, last := range pits[len(pits)-10:] {
				// A factor model leaves each symbol some variance of its own, so it can score a duplicate.
				scored := name == "duplicate" && last.Model == "factor"
				if math.IsNaN(last.Z[0]) || math.IsNaN(last.Z[1]) == scored {
					t.Errorf("%s: %s gives the PITs %v", name, last.Model, last.Z)
				}
			}
			if !slices.ContainsFunc(d.notices, func(n Notice) bool { return n.Warning && n.Symbol == "B" }) ||
				strings.Contains(strings.Join(d.lines(), ""), "NaN") {
				t.Errorf("%s: the notices are %v", name, d.notices)
			}
		}
	}
}

func TestFrozenPriceAlertsAndResolves(t *testing.T) {
	quotes := market(1, 2, time.Minute)
	for i, q := range quotes {
		if q.Symbol == "B" && q.Time.After(hours(10.2)) && q.Time.Before(hours(20.2)) {
			quotes[i].Bid, quotes[i].Ask = 1.2, 1.2
		}
	}
	if story := newDesk(pair).take(quotes...).story(alerts.FeedFrozen); story != "firing Mon 13:30 [B], resolved Mon 20:30 [B]" {
		t.Error(story)
	}
}
