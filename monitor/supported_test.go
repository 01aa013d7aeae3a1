package monitor_test

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

var futuresBook = futuresMarket + portfolioTable("desk", "USD", "futures")

func expectBetween(t *testing.T, what string, got, least, most float64) {
	t.Helper()
	if !(got >= least && got <= most) {
		t.Errorf("%s is %v, want from %v to %v", what, got, least, most)
	}
}

func TestNewBookOnAWarmMarketHasASupportedVaROnItsFirstDay(t *testing.T) {
	const first = 64
	s := newSeason(3, first+2)
	quotes := s.quotes(seasonMarkets, steady)
	var messages []event
	for _, desk := range []string{"macro", "options", "equity", "linear", "fund"} {
		messages = append(messages, s.morning(desk, first, usualHoldings(desk, asUsual).fields()))
	}
	events := inOrder(quotes, messages...)
	configured := runFirm(t, everyBook, events)

	// Only another book has spanned the groups until then.
	other := portfolioTable("other", "USD", "futures funds fx stocks", "calendar = '24x7'")
	reloaded := newFirm(seasonMarkets + other)
	reload := slices.IndexFunc(events, func(e event) bool { return e.message != "" })
	testbed.Check(t, reloaded.try(events[:reload]...))
	reloaded.reload(everyBook + other)
	testbed.Check(t, reloaded.try(events[reload:]...))
	reloaded.flush()

	for _, name := range booksWithHoldings {
		r := s.records(t, configured, name, first)[0]
		if supportedVaR(t, r) <= 0 || r.LiveVaR == nil || r.Contributions == nil || r.Hedge == nil {
			t.Errorf("the first record is %+v", r)
		}
		added := s.records(t, reloaded, name, first)[0]
		testbed.Near(t, "the VaR of "+name+" after a reload", supportedVaR(t, added), supportedVaR(t, r), 1e-6)
	}
	// A day has 12 steps of 0.3%, and the two markets have a correlation of 0.5.
	deviation := 0.003 * math.Sqrt(12*(2e6*2e6+3e5*3e5-2e6*3e5))
	linear := supportedVaR(t, s.closed(t, configured, "linear", first))
	expectBetween(t, "the VaR in standard deviations", linear/deviation, 2.2, 3.2)
}

func TestReleaseThatHasBeenLargeRaisesTheSupportedVaROnItsDayOnly(t *testing.T) {
	const last = 68
	s := newSeason(4, last+3)
	var releases []time.Time
	var times []string
	for day := 12; day <= last; day += 7 {
		at := s.opens(day).Add(15*time.Hour + 30*time.Minute)
		releases = append(releases, at)
		times = append(times, at.Format(time.RFC3339))
	}
	quotes := s.quotes(futuresMarket, func(at time.Time) float64 {
		follows := func(release time.Time) bool { return at.After(release) && at.Sub(release) <= 6*time.Hour }
		if slices.ContainsFunc(releases, follows) {
			return 6
		}
		return 1
	})
	for _, holdings := range []string{`"positions":{"US500":1e6}`, `"quantities":{"US500":4},"gamma":{"US500":-0.001}`} {
		events := inOrder(quotes, s.morning("desk", last-2, holdings))
		told := runFirm(t, futuresBook+"[[release]]\nname='payrolls'\ntimes=['"+strings.Join(times, "','")+"']\n", events)
		untold := runFirm(t, futuresBook, events)
		ratio := func(day int) float64 {
			return supportedVaR(t, s.closed(t, told, "desk", day)) / supportedVaR(t, s.closed(t, untold, "desk", day))
		}
		onTheDay := supportedVaR(t, s.closed(t, told, "desk", last)) / supportedVaR(t, s.closed(t, told, "desk", last-1))
		expectBetween(t, "the VaR on the day, over that of the day before", onTheDay, 1.5, 3.5)
		expectBetween(t, "what the schedule does to the day before", ratio(last-1), 0.3, 1)
		expectBetween(t, "what the schedule does to the day after", ratio(last+1), 0.3, 1)
	}
}

// liveDay is the day on which the live VaR is tried.
const liveDay = 31

// liveAt returns a desk's live VaR in its last record of liveDay that is no later than so long after the opening.
func (s *season) liveAt(t *testing.T, f *firm, after time.Duration) float64 {
	t.Helper()
	const day = liveDay
	for _, r := range slices.Backward(s.records(t, f, "desk", day)) {
		if r.Time.Sub(s.opens(day)) <= after && r.LiveVaR != nil {
			return float64(*r.LiveVaR)
		}
	}
	t.Fatalf("there is no live VaR %v into %v", after, s.days[day])
	return 0
}

func TestLiveVaRFollowsATradeAndABurstWithinTheDay(t *testing.T) {
	const day = liveDay
	for name, holdings := range map[string][2]string{
		"money": {`"positions":{"US500":1e6}`, `"positions":{"US500":3e6}`},
		"gamma": {`"quantities":{"US500":4},"gamma":{"US500":-0.001}`, `"quantities":{"US500":12},"gamma":{"US500":-0.003}`},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSeason(5, day+3)
			noon := s.opens(day).Add(12 * time.Hour)
			run := func(burst float64, trades ...event) *firm {
				quotes := newSeason(5, day+3).quotes(futuresMarket, func(at time.Time) float64 {
					if at.After(noon) && at.Sub(noon) <= 6*time.Hour {
						return burst
					}
					return 1
				})
				return runFirm(t, futuresBook, inOrder(quotes, append(trades, s.morning("desk", day, holdings[0]))...))
			}
			calm, traded, stormy := run(1), run(1, trade("desk", noon.Add(time.Minute), holdings[1])), run(8)
			over := func(f *firm, after time.Duration) float64 {
				return s.liveAt(t, f, after) / s.liveAt(t, calm, after)
			}
			testbed.Near(t, "the live VaR before the trade", over(traded, 12*time.Hour), 1, 0)
			testbed.Near(t, "the live VaR before the burst", over(stormy, 12*time.Hour), 1, 0)
			expectBetween(t, "the live VaR of three times the holdings", over(traded, 14*time.Hour), 2.9, 3.1)
			expectBetween(t, "the live VaR after the burst", over(stormy, 18*time.Hour), 1.5, 8)

			morning := supportedVaR(t, s.closed(t, calm, "desk", day))
			expectBetween(t, "the first live VaR over the supported", s.liveAt(t, calm, 2*time.Hour)/morning, 0.9, 1.15)
			for _, f := range []*firm{traded, stormy} {
				testbed.Near(t, "the day's supported VaR", supportedVaR(t, s.closed(t, f, "desk", day)), morning, 0)
			}
			next := supportedVaR(t, s.closed(t, calm, "desk", day+1))
			expectBetween(t, "the last live VaR over the next supported", s.liveAt(t, calm, 24*time.Hour)/next, 0.95, 1.05)
		})
	}
}

var notFinite = regexp.MustCompile(`NaN|Inf\b`)

// expectFinite checks every figure that the supported VaR gives a record.
func expectFinite(t *testing.T, r *monitor.PortfolioRecord) {
	t.Helper()
	figures := fmt.Sprint(r.SupportedVaR, r.SupportedES, r.Contributions, r.Gap, r.Hedge)
	negative := r.SupportedVaR["0.01"] < 0
	if r.LiveVaR != nil {
		figures += fmt.Sprint(" ", *r.LiveVaR)
		negative = negative || *r.LiveVaR < 0
	}
	if notFinite.MatchString(figures) || negative {
		t.Fatalf("%s has %s at %v", r.Portfolio, figures, r.Time)
	}
}

func TestOddBooksGiveOnlyFiniteFigures(t *testing.T) {
	const days = 34
	// none is the supported VaR of a book that has none, and some stands for any above 0.
	const none, some = -1, 1
	books := []struct {
		name, fields string
		want         float64
	}{
		{"flat", `"positions":{},"var":{"0.01":100}`, 0},
		{"zeros", `"quantities":{"US500":0},"gamma":{"US500":0},"var":{"0.01":100},"pnl":0`, 0},
		{"flat with fees", `"positions":{},"var":{"0.01":1},"pnl":-5`, some},
		{"own cash", `"quantities":{"USD":1e6},"var":{"0.01":100}`, 0},
		{"foreign cash", `"quantities":{"EUR":1e6},"var":{"0.01":100}`, some},
		{"unpriced", `"quantities":{"NOSUCH":5,"CHF":1e6},"var":{"0.01":100}`, none},
		{"unpriced with results", `"quantities":{"NOSUCH":5},"var":{"0.01":100},"pnl":-300`, some},
		{"never quoted", `"positions":{"CORN":1e6},"var":{"0.01":100}`, none},
		{"never moving", `"positions":{"OIL":1e6},"var":{"0.01":100}`, 0},
		{"gamma on what never moves", `"gamma":{"OIL":-5},"var":{"0.01":100}`, 0},
		{"theta earned", `"theta":500,"var":{"0.01":100}`, 0},
		{"theta paid", `"theta":-500,"var":{"0.01":100}`, some},
		{"long gamma", `"gamma":{"US500":0.5},"var":{"0.01":100}`, 0},
		{"VaR of 0", `"positions":{"US500":1e6},"var":{"0.01":0}`, some},
		{"all 0", `"var":{"0.01":0},"pnl":0`, 0},
		{"no result but 0", `"var":{"0.01":100},"pnl":0`, 0},
		{"tiny VaR", `"positions":{"US500":1e14},"var":{"0.01":1e-300},"pnl":1e14`, some},
		{"odd level", `"quantities":{"US500":1},"gamma":{"US500":-0.1},"var":{"0.4":1}`, some},
		{"only PITs", `"positions":{"US500":1e6},"pit":0`, some},
	}
	s := newSeason(6, days)
	quotes := slices.DeleteFunc(s.quotes(seasonMarkets, steady), func(e event) bool { return e.quote.Symbol == "CORN" })
	for i := range quotes {
		if q := &quotes[i].quote; q.Symbol == "OIL" {
			q.Bid, q.Ask = 80, 80
		}
	}
	settings := seasonMarkets + portfolioTable("parent", "USD", "")
	var messages []event
	for _, b := range books {
		settings += portfolioTable(b.name, "USD", "futures funds fx", "parent = 'parent'")
		for day := range days {
			messages = append(messages, s.morning(b.name, day, b.fields))
		}
	}
	f := newFirm(settings)
	for i, e := range inOrder(quotes, messages...) {
		_ = f.try(e) // some holdings are named as unpriced
		if i%1000 == 999 {
			f.restart()
			f.status()
		}
	}
	for _, r := range f.flush().reports {
		expectFinite(t, r)
	}
	for _, a := range f.alerts {
		if line := testbed.Must(json.Marshal(a)); notFinite.Match(line) {
			t.Errorf("an alert is %s", line)
		}
	}
	for _, b := range books {
		got := float64(none)
		if loss, known := s.closed(t, f, b.name, days-2).SupportedVaR["0.01"]; known {
			got = min(float64(loss), some)
		}
		if got != b.want {
			t.Errorf("%q has the supported VaR %v, want %v", b.name, got, b.want)
		}
	}
}
