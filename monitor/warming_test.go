package monitor

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// joined returns a desk that watched A alone for some days, and then took B on.
func joined(quotes []bars.Quote, days float64, history []bars.Bar) (d *desk, rest []bars.Quote) {
	cut := slices.IndexFunc(quotes, func(q bars.Quote) bool { return q.Time.After(hours(24 * days)) })
	d = newDesk(strings.NewReplacer(", 'B'", "", ",'B'", "").Replace(pair))
	d.take(slices.DeleteFunc(slices.Clone(quotes[:cut]), func(q bars.Quote) bool { return q.Symbol == "B" })...)
	c := load(pair)
	d.Monitor, d.records = testbed.Must(d.ReconfigureFrom(history, c.Bars, c.Groups[0])), nil
	return d, quotes[cut:]
}

func TestAddedSymbolRaisesNothingUntilItIsWarm(t *testing.T) {
	for seed := range uint64(3) {
		d, rest := joined(market(seed, 110, 10*time.Minute), 101, nil)
		d.take(rest[:20]...).restart()
		d.take(rest[20:]...)
		for _, a := range recordsOf[*AlertRecord](d) {
			if a.Model != "" && slices.Contains(a.Symbols, "B") {
				t.Errorf("seed %d: %s", seed, a.Summary)
			}
		}
	}
	d, rest := joined(market(1, 60, 10*time.Minute), 16, nil)
	d.take(rest...)
	if d.models[0].warming.beyond(0) {
		t.Errorf("B still needs %v bars", d.models[0].warming)
	}
}

func TestAddedSymbolWithAHistoryIsForecastAsIfItHadAlwaysBeenThere(t *testing.T) {
	quotes, always := market(1, 20, 2*time.Minute), newDesk(pair)
	always.take(quotes...)
	d, _ := joined(quotes, 16, always.stored.bars) // which runs on past the change
	want := newDesk(pair)
	for _, bar := range always.stored.bars {
		if !bar.Time.After(d.stored.bars[len(d.stored.bars)-1].Time) {
			want.Bar(bar)
		}
	}
	got, wanted := d.models[0].forecaster.Latest().Volatility[1], want.models[0].forecaster.Latest().Volatility[1]
	testbed.Near(t, "B's volatility", got, wanted, 1e-12)
	if math.IsNaN(got) || d.models[0].warming.beyond(d.models[0].settling()) {
		t.Errorf("B has a volatility of %v, and needs %v bars", got, d.models[0].warming)
	}
}
