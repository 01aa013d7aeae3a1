package monitor

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
)

// arrive sends each quote when it is due, after the marks that a daemon would have written.
func (d *desk) arrive(quotes []bars.Quote, when func(q *bars.Quote) time.Time) *desk {
	for i, q := range quotes {
		arrival := when(&q)
		d.silence(arrival)
		if i%700 == 3 {
			d.restart()
		}
		d.Quote(slices.Index(d.group.Symbols, q.Symbol), &q, arrival)
	}
	return d
}

func after(lag time.Duration) func(*bars.Quote) time.Time {
	return func(q *bars.Quote) time.Time { return q.Time.Add(lag) }
}

// spoiled has each quote arrive on time, and then changes it.
func spoiled(change func(*bars.Quote)) func(*bars.Quote) time.Time {
	return func(q *bars.Quote) time.Time {
		defer change(q)
		return q.Time
	}
}

func (d *desk) barLines() []string {
	return slices.DeleteFunc(d.lines(), func(l string) bool { return !strings.Contains(l, `"type":"bar"`) })
}

const impatient = "[bars]\ninterval='5m'\nstale_after='10m'\n" + pair + plain

func TestEveryKindOfBlindnessIsToldWithItsCause(t *testing.T) {
	day := market(1, 1, 20*time.Second)
	for name, c := range map[string]struct {
		quotes       []bars.Quote
		when         func(*bars.Quote) time.Time
		firing, text string
	}{
		"never starts":  {nil, nil, "Mon 00:10", "nothing arrives"},
		"fast clock":    {day, after(-5 * time.Minute), "Mon 00:10", "ahead of the clock"},
		"crossed":       {day, spoiled(func(q *bars.Quote) { q.Bid = 2 * q.Ask }), "Mon 00:10", "bids are above"},
		"stuck stamps":  {day, spoiled(func(q *bars.Quote) { q.Time = hours(-72) }), "Mon 00:10", "stand still"},
		"delayed, dies": {day, after(15 * time.Minute), "Tue 00:", "nothing arrives"},
		"backlog, dies": {
			day,
			func(q *bars.Quote) time.Time { return monday.Add(q.Time.Sub(monday)/100).AddDate(0, 0, 2) },
			"Wed 00:24",
			"nothing arrives",
		},
		"drifts, then dies": {
			day,
			func(q *bars.Quote) time.Time { return q.Time.Add(q.Time.Sub(monday) / 100) },
			"Tue 00:",
			"nothing arrives",
		},
	} {
		d := newDesk(impatient)
		if !strings.HasSuffix(name, "dies") {
			d.Check(monday)
		}
		d.arrive(c.quotes, c.when).silence(hours(72))
		got := recordsOf[*AlertRecord](d)
		got = slices.DeleteFunc(got, func(a *AlertRecord) bool { return a.Kind != alerts.FeedStale })
		if len(got) != 1 || len(got[0].Symbols) != 2 || !strings.HasPrefix(got[0].Time.Format("Mon 15:04"), c.firing) ||
			!strings.Contains(got[0].Summary, c.text) {
			t.Errorf("%s: %s in %v", name, d.story(alerts.FeedStale), d.Status().Standing)
		}
		if feeds := d.Status().Feeds; !feeds[0].Stale || !feeds[1].Stale {
			t.Errorf("%s: the feeds are %v", name, feeds)
		}
	}
}

func TestSoundFeedRaisesNothingAndGivesTheBarsOfAFile(t *testing.T) {
	quotes := market(1, 9, 20*time.Second)
	holiday := strings.Replace(impatient, pair, "[bars.calendar]\nbase='fx'\nholidays=['2024-01-10']\n"+pair, 1)
	quotes = slices.DeleteFunc(quotes, func(q bars.Quote) bool { return q.Time.After(hours(46.01)) && q.Time.Before(hours(70)) })
	want := newDesk(holiday).take(quotes...).barLines()
	for _, lag := range []time.Duration{0, -30 * time.Second, 15 * time.Minute} {
		d := newDesk(holiday).arrive(quotes, after(lag))
		first := 0
		if lag < 0 {
			first = 1 // a fast clock is doubted at first
		}
		same(t, d.barLines()[first:], want[first:])
		if d.story(alerts.FeedStale)+d.story(alerts.FeedGap) != "" {
			t.Errorf("a lag of %v gives %s", lag, d.story(alerts.FeedStale))
		}
	}
}

func TestEarlyQuotesCostOnlyThemselves(t *testing.T) {
	const brief = "[bars]\ninterval='2s'\nstale_after='1m'\n" + pair + plain
	quotes := market(1, 1, time.Second)[:1200]
	for _, lag := range []time.Duration{0, 15 * time.Minute} {
		d := newDesk(brief).arrive(quotes[:600], after(lag))
		d.arrive(quotes[597:600], func(q *bars.Quote) time.Time {
			q.Time = q.Time.Add(2 * time.Minute)
			return quotes[599].Time.Add(lag)
		})
		same(t, d.arrive(quotes[600:], after(lag)).lines(), newDesk(brief).arrive(quotes, after(lag)).lines())
	}
}

func TestWaitingLosesNoOldQuotes(t *testing.T) {
	quotes, now := market(1, 2, time.Minute), hours(52*7*24)
	senders := map[string]func(*Monitor, int, *bars.Quote, time.Time){
		"marked":  (*Monitor).PastQuote,
		"by hand": (*Monitor).Quote,
	}
	for name, send := range senders {
		d := newDesk(impatient)
		d.Check(now)
		for i, q := range quotes {
			arrival := now.Add(time.Duration(1+i/1000) * time.Hour)
			d.silence(arrival)
			send(d.Monitor, slices.Index(d.group.Symbols, q.Symbol), &q, arrival)
		}
		same(t, d.barLines(), newDesk(impatient).take(quotes...).barLines())
		story := d.story(alerts.FeedStale)
		if !strings.HasPrefix(story, "firing Mon 00:10 [A B], resolved Mon 00:10") || d.Status().Feeds[0].Stale {
			t.Errorf("%s: the alerts are %s", name, story)
		}
	}
}

func TestSilenceAfterHistoryIsToldAndPublishesNoneOfIt(t *testing.T) {
	d := newDesk(impatient)
	d.BeginHistory()
	d.take(market(1, 1, time.Minute)...).EndHistory()
	d.Check(hours(48))
	d.silence(hours(49))
	d.arrive(slices.DeleteFunc(market(1, 3, time.Minute), func(q bars.Quote) bool { return q.Time.Before(hours(49)) }), after(0))
	story := d.story(alerts.FeedStale)
	if !strings.HasPrefix(story, "firing Wed 00:10 [A B], resolved Wed 01:0") ||
		recordsOf[*BarRecord](d)[0].Time.Before(hours(49)) {
		t.Errorf("the alerts are %s, and the first bar %v", story, recordsOf[*BarRecord](d)[0].Time)
	}
}

func TestGroupOfExternalPITsNeedsNoQuotes(t *testing.T) {
	d := newDesk(pair + "[[group.model]]\nname='theirs'\nkind='external'\n")
	d.Check(monday)
	if d.CheckDue(hours(30)) || !d.NextMark().IsZero() {
		t.Error("it is watched")
	}
	forecast := []byte(`{"type":"forecast","covariance":[[8e-7,4e-7],[4e-7,8e-7]]}`)
	err := d.Submit(Submission{Model: "theirs", Time: hours(1), JSON: forecast})
	if err != nil || !d.CheckDue(hours(1)) {
		t.Errorf("a forecast is scored on quotes, and it is not watched: %v", err)
	}
}
