package monitor

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

const differences = "returns='difference'\n"

// moves lists every return and total return.
func (d *desk) moves() (all []float64) {
	for _, r := range recordsOf[*BarRecord](d) {
		all = append(all, r.Return...)
	}
	for _, r := range recordsOf[*DayRecord](d) {
		all = append(all, r.TotalReturn...)
	}
	return all
}

func (d *desk) reconfigure(text string) {
	c := load(text)
	d.Monitor = testbed.Must(d.Reconfigure(c.Bars, c.Groups[0]))
}

// requoted returns the quotes with A's prices changed after a time.
func requoted(quotes []bars.Quote, after time.Time, change func(float64) float64) []bars.Quote {
	quotes = slices.Clone(quotes)
	for i := range quotes {
		if q := &quotes[i]; q.Symbol == "A" && q.Time.After(after) {
			q.Bid, q.Ask = change(q.Bid), change(q.Ask)
		}
	}
	return quotes
}

func adjusted(day, by string) string {
	return fmt.Sprintf("adjustment=[{symbol='A', trading_day='%s', %s}]\n", day, by)
}

func TestNoMoveHoldsAnAdjustment(t *testing.T) {
	quotes := market(3, 10, time.Minute)
	quarter := func(price float64) float64 { return price / 4 }
	for _, c := range []struct {
		name, bars, group, day, by string
		eve                        time.Time
		change                     func(float64) float64
	}{
		{"round the clock", "", "", "2024-01-10", "factor=0.25", hours(46), quarter},
		{"within max_jump", "", "", "2024-01-10", "factor=0.99", hours(46), func(p float64) float64 { return 0.99 * p }},
		{"over a weekend", "", "", "2024-01-15", "factor=0.25", hours(130), quarter},
		{"with quotes after hours", "calendar='nyse'", "", "2024-01-10", "factor=0.25", hours(53.75), quarter},
		{"on a holiday", "calendar='nyse'", "", "2024-01-15", "factor=0.25", hours(161.75), quarter},
		{"daily bars", "interval='1d'", "", "2024-01-10", "factor=0.25", hours(46), quarter},
		{"a roll of a level", "", differences, "2024-01-10", "shift=-7", hours(46), func(p float64) float64 { return p - 7 }},
	} {
		t.Run(c.name, func(t *testing.T) {
			settings := "[bars]\n" + c.bars + "\n" + pair + c.group
			want := newDesk(settings).take(quotes...)
			got := newDesk(settings + adjusted(c.day, c.by))
			got.out.Drop = func(reason bars.Reason, _ int64) { t.Errorf("a quote is dropped as %s", reason) }
			jumps := 0
			countJumps := func(n Notice) { jumps += strings.Count(n.Text, "makes a jump") }
			got.out.Notice = countJumps
			moves := got.take(requoted(quotes, c.eve, c.change)...).moves()
			if jumps != 0 {
				t.Error("a right adjustment is warned of")
			}
			twice := newDesk(settings + adjusted(c.day, c.by))
			twice.out.Notice = countJumps
			twice.take(quotes...)
			if jumps != 1 && c.by != "factor=0.99" {
				t.Errorf("on prices that are adjusted already there are %d warnings", jumps)
			}
			if len(moves) != len(want.moves()) || len(moves) < 10 {
				t.Fatalf("%d moves, want %d", len(moves), len(want.moves()))
			}
			for i, move := range want.moves() {
				if !math.IsNaN(move) {
					testbed.Near(t, "a move", moves[i], move, 1e-12)
				}
			}
			last := func(d *desk) float64 {
				all := recordsOf[*BarRecord](d)
				return all[len(all)-1].LogPrice[0]
			}
			if c.group == "" {
				testbed.Near(t, "the last price", math.Exp(last(got)), c.change(math.Exp(last(want))), 1e-12)
			} else {
				testbed.Near(t, "the last level", last(got), c.change(last(want)), 1e-12)
			}
		})
	}
}

func TestAnAdjustmentMayComeAtAnyTimeBeforeItsDay(t *testing.T) {
	split := adjusted("2024-01-24", "factor=0.5")
	a := load(pair + split).Groups[0].Adjustments[0]
	quotes := requoted(market(4, 20, 5*time.Minute), hours(382), func(price float64) float64 { return price / 2 })
	want, half := newDesk(pair+split).take(quotes...).lines(), len(quotes)/2

	d := newDesk(pair).take(quotes[:half]...)
	d.reconfigure(pair + split)
	same(t, d.take(quotes[half:]...).lines(), want)

	d = newDesk(pair).take(quotes[:half]...)
	wrong := a
	wrong.Factor = 2
	for _, sent := range []config.Adjustment{wrong, a, a} {
		if err := d.Adjust(sent); err != nil {
			t.Fatal(err)
		}
	}
	d.restart()
	d.reconfigure(pair)
	same(t, d.take(quotes[half:]...).lines(), want)
	if err := d.Adjust(a); err != nil {
		t.Errorf("a late repeat is refused: %v", err)
	}
	if err := d.Adjust(wrong); err == nil || !strings.HasPrefix(err.Error(), "too late") {
		t.Errorf("a late correction gives %v", err)
	}
	if err := newDesk(pair + split).Adjust(wrong); err == nil || !strings.Contains(err.Error(), "the configuration adjusts A") {
		t.Errorf("a message against the configuration gives %v", err)
	}
}

func TestLevelsSurviveARestartAtAnyQuote(t *testing.T) {
	quotes := requoted(market(5, 1, 7*time.Minute), time.Time{}, func(price float64) float64 { return price - 1.1 })
	d := newDesk(pair + differences)
	for _, q := range quotes {
		d.take(q).restart()
	}
	same(t, d.lines(), newDesk(pair+differences).take(quotes...).lines())
}

func TestAChangeOfReturnsStartsTheModelsAnew(t *testing.T) {
	quotes := requoted(market(6, 4, 5*time.Minute), time.Time{}, func(price float64) float64 { return 100 * price })
	d := newDesk(pair).take(quotes[:len(quotes)/2]...)
	d.reconfigure(pair + differences)
	if seen := d.Status().Models[0].Seen; seen != 0 {
		t.Errorf("the model has learned from %d log returns", seen)
	}
	d.records = nil
	for _, move := range d.take(quotes[len(quotes)/2:]...).moves() {
		if math.Abs(move) > 10 {
			t.Fatalf("a move of %v runs from a log price to a level", move)
		}
	}
}

func TestAYieldMayRestAndItsNextMoveCounts(t *testing.T) {
	d := newDesk("[bars]\ninterval='1d'\ncalendar='24x7'\n[[group]]\nname='g'\nsymbols=['A']\n" + differences)
	day := 0
	level := 0.0
	stand := func(days int, at float64) {
		for range days {
			d.take(bars.Quote{Symbol: "A", Time: monday.AddDate(0, 0, day), Dated: true, Bid: at, Ask: at})
			day++
		}
	}
	for i := range 150 {
		stand(1+i%5+i/100*(i%9), level)
		level = 0.01 - level
	}
	stand(20, level)
	d.records = slices.DeleteFunc(d.records, func(r Record) bool {
		a, ok := r.(*AlertRecord)
		return ok && a.Kind == alerts.Shock
	})
	stand(2, 0.25)
	if d.story(alerts.FeedFrozen) != "" || !strings.HasPrefix(d.story(alerts.Shock), "firing") {
		t.Errorf("frozen: %q, shock: %q; want only the shock", d.story(alerts.FeedFrozen), d.story(alerts.Shock))
	}
	stand(100, 0.25)
	if !strings.HasPrefix(d.story(alerts.FeedFrozen), "firing") {
		t.Error("a feed that has truly stuck raises nothing")
	}
}
