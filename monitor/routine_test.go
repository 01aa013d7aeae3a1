package monitor

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
)

// results sends a VaR of 100 for each day, with a loss of 150 on those that breached picks, and else an ordinary result.
func (d *desk) results(t *testing.T, days []bars.Day, breached func(i int) bool) {
	t.Helper()
	for i, day := range days {
		pnl := []int{30, -30}[i%2]
		if breached(i) {
			pnl = -150
		}
		testbed.Check(t, d.figures(day, `"var":{"0.01":100},"pnl":%d`, pnl))
	}
}

// everyFifth picks so many days from the first on.
func everyFifth(n int) func(int) bool { return func(i int) bool { return i%5 == 0 && i < 5*n } }

func (d *desk) alertsOf(kind alerts.Kind) []*AlertRecord {
	return slices.DeleteFunc(recordsOf[*AlertRecord](d), func(a *AlertRecord) bool { return a.Kind != kind })
}

// stages lists the records of one kind, with their alerts numbered by id.
func (d *desk) stages(kind alerts.Kind) string {
	var ids, stages []string
	for _, a := range d.alertsOf(kind) {
		if !slices.Contains(ids, a.ID) {
			ids = append(ids, a.ID)
		}
		stage := fmt.Sprint(slices.Index(ids, a.ID)+1, " ", a.Status, " ", a.Severity, " ", a.Ending)
		stages = append(stages, strings.TrimSpace(stage))
	}
	return strings.Join(stages, ", ")
}

// standing returns the one alert of a kind that stands, which a restart must leave as it is.
func (d *desk) standing(t *testing.T, kind alerts.Kind) alerts.Alert {
	t.Helper()
	before := d.Status().Standing
	d.restart()
	if after := d.Status().Standing; !reflect.DeepEqual(after, before) {
		t.Fatalf("a restart turns\n%+v\ninto\n%+v", before, after)
	}
	found := slices.DeleteFunc(before, func(a alerts.Alert) bool { return a.Kind != kind })
	if len(found) != 1 {
		t.Fatalf("these %s alerts stand: %+v", kind, found)
	}
	return found[0]
}

func expectText(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q lacks %q", got, part)
		}
	}
}

func expectEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is\n%v\nand should be\n%v", what, got, want)
	}
}

func TestStandingAlertHasTodaysFigures(t *testing.T) {
	d := newDesk(lone)
	days := d.days(60)
	d.results(t, days, everyFifth(8))
	a, first := d.standing(t, alerts.VaRZone), d.firstAlert(alerts.VaRZone)
	expectText(t, first.Summary, "5 exceptions in 21 days")
	expectText(t, a.Summary, "99% VaR is in the amber zone, with 8 exceptions in 60 days, counted on its actual P&L")
	if a.Statistic != 8 || !a.Fired.Equal(first.Time) || !a.AsOf.Equal(d.grid.LastBar(days[59])) {
		t.Errorf("it stands as %+v", a)
	}
	for _, line := range d.lines() {
		if strings.Contains(line, `"fired"`) || strings.Contains(line, `"as_of"`) {
			t.Fatalf("a record has the fields of a status: %s", line)
		}
	}
}

func TestStandingAlertOfAFeedHasTodaysSymbols(t *testing.T) {
	d := newDesk(impatient)
	d.arrive(market(1, 1, time.Minute), after(0))
	d.silence(hours(25))
	onlyA := func(q bars.Quote) bool { return q.Symbol != "A" || q.Time.Before(hours(25)) || q.Time.After(hours(28)) }
	d.arrive(slices.DeleteFunc(market(1, 2, time.Minute), onlyA), after(0))
	a, first := d.standing(t, alerts.FeedStale), d.firstAlert(alerts.FeedStale)
	if len(first.Symbols) != 2 || !slices.Equal(a.Symbols, []string{"B"}) || a.Statistic < 3*3600 || a.ID != first.ID {
		t.Errorf("%+v stands as %+v", first, a)
	}
	expectText(t, a.Summary, "has come for B since 8 Jan 2024")
}

func TestRedZoneGivesWayToAmber(t *testing.T) {
	d := newDesk(lone)
	days := d.days(251)
	d.results(t, days[:60], everyFifth(10))
	testbed.Check(t, d.figures(days[5], `"pnl":-50`))
	const red = "1 firing warning, 1 escalated critical, "
	expectEqual(t, "the story", d.stages(alerts.VaRZone), red+"1 resolved critical withdrawn, 2 firing warning")
	expectText(t, d.alertsOf(alerts.VaRZone)[2].Summary, "red VaR zone alert", "is withdrawn", "corrected", "9 exceptions")
	expectText(t, d.standing(t, alerts.VaRZone).Summary, "amber zone, with 9 exceptions")

	d = newDesk(lone)
	d.results(t, days, everyFifth(10))
	expectEqual(t, "the story", d.stages(alerts.VaRZone), red+"1 resolved critical mended, 2 firing warning")
}

func TestLateFigureWithdrawsTheExceptionThatItWas(t *testing.T) {
	d := newDesk(lone)
	days := d.days(40)
	d.results(t, days[:20], everyFifth(4))
	testbed.Check(t, d.figures(days[20], `"pnl":1`))
	d.results(t, days[21:], everyFifth(0))
	testbed.Check(t, d.figures(days[20], `"var":{"0.01":100}`))
	expectEqual(t, "the story", d.stages(alerts.VaRZone), "1 firing warning, 1 resolved warning withdrawn")
}

func TestEachFiringOfACorrectedBreachHasItsOwnID(t *testing.T) {
	d := newDesk(lone)
	days := d.days(2)
	for _, pnl := range []int{-150, -50, -150, -50, -900, -120} {
		testbed.Check(t, d.figures(days[0], `"var":{"0.01":100},"pnl":-10,"hypothetical_pnl":%d`, pnl))
		d.restart()
	}
	testbed.Check(t, d.figures(days[1], `"var":{"0.01":100},"pnl":1`))
	expectEqual(t, "the story", d.stages(alerts.VaRBreach), "1 firing warning, 1 resolved warning withdrawn, "+
		"2 firing warning, 2 resolved warning withdrawn, 3 firing critical, 3 resolved critical withdrawn, "+
		"4 firing warning, 4 resolved warning exception")
	all := d.alertsOf(alerts.VaRBreach)
	expectText(t, all[0].Summary, "99% VaR of 100", "loss of 150 in its hypothetical P&L")
	expectText(t, all[1].Summary, "is withdrawn", "loss of 50")
	expectText(t, all[1].Advice, "Disregard it")
	expectText(t, all[7].Summary, "stands as an exception", "loss of 120")
	expectText(t, all[7].Advice, "Report the exception")
}

// dip is a fall of A during 10 January that is over by the close, unless it lasts.
func dip(lasts bool) func(time.Time, int) float64 {
	return func(at time.Time, symbol int) float64 {
		began := !at.Before(time.Date(2024, 1, 10, 16, 0, 0, 0, time.UTC))
		if symbol == 0 && began && (lasts || at.Before(time.Date(2024, 1, 10, 18, 0, 0, 0, time.UTC))) {
			return -0.08
		}
		return 0
	}
}

func TestBreachThatClosesInsideIsNoException(t *testing.T) {
	d := newDesk(withBook)
	d.trading("2024-01-12", dip(false), func(day bars.Day) {
		testbed.Check(t, d.figures(day, `"positions":{"A":1000000},"var":{"0.01":60000}`))
	})
	expectEqual(t, "the story", d.stages(alerts.VaRBreach), "1 firing warning, 1 resolved warning inside")
	for _, a := range d.alertsOf(alerts.VaRBreach) {
		if a.TradingDay != "2024-01-10" || a.Advice == "" || strings.Contains(a.Advice, "Report the exception") {
			t.Errorf("a record is %+v", a)
		}
	}
	testbed.Check(t, d.figures("2024-01-10", `"pnl":-70000`))
	expectText(t, d.standing(t, alerts.VaRBreach).Summary, "for 2024-01-10", "70,000 USD in its actual P&L")
}

func TestHoldingsDriveADesksLossOnlyIfTheyExplainIt(t *testing.T) {
	for pnl, want := range map[int][]string{-100_000: {"A"}, -900_000: {}} {
		d := newDesk(withBook)
		d.trading("2024-01-11", dip(true), func(day bars.Day) {
			_ = d.figures(day, `"positions":{"A":1000000,"Z":5000000},"var":{"0.01":95000}`) // Z has no price
		})
		d.Flush()
		testbed.Check(t, d.figures("2024-01-10", `"pnl":%d`, pnl))
		a := d.standing(t, alerts.VaRBreach)
		if !slices.Equal(a.Symbols, want) || strings.Contains(a.Summary, "no price") ||
			strings.Contains(a.Summary, "driven by") != (len(want) > 0) {
			t.Errorf("a P&L of %d gives %+v", pnl, a)
		}
	}
}

func TestAlertOfARemovedPortfolioIsWithdrawn(t *testing.T) {
	d := newDesk(lone)
	days := d.days(31)
	d.results(t, days[:30], everyFifth(5))
	d.reconfigure("[[portfolio]]\nname='other'\n")
	testbed.Check(t, d.figures(days[30], `"pnl":1`))
	expectEqual(t, "the story", d.stages(alerts.VaRZone), "1 firing warning, 1 resolved warning withdrawn")
}

func TestAckHoldsUntilItsTimeOrAnEscalation(t *testing.T) {
	d := newDesk(lone)
	days := d.days(60)
	d.results(t, days[:25], everyFifth(5))
	id := d.standing(t, alerts.VaRZone).ID
	if d.Acknowledge("unknown", alerts.Ack{}) || !d.Acknowledge(id, alerts.Ack{Note: "known", Until: days[30].Time()}) {
		t.Fatal("the wrong ack is taken")
	}
	expectEqual(t, "the subject", recordsOf[*AckRecord](d)[0].Subject(), "acks.fx%2Edesk.var_zone")
	d.results(t, days[25:30], everyFifth(1))
	if ack := d.standing(t, alerts.VaRZone).Ack; ack == nil || !ack.Time.Equal(d.grid.LastBar(days[24])) {
		t.Errorf("the ack is %+v", ack)
	}
	d.results(t, days[30:35], everyFifth(1))
	expectEqual(t, "the ack after its time", d.standing(t, alerts.VaRZone).Ack, nil)
	d.Acknowledge(id, alerts.Ack{})
	d.results(t, days[35:], everyFifth(3))
	a := d.standing(t, alerts.VaRZone)
	if a.ID != id || a.Severity != alerts.Critical || a.Ack != nil {
		t.Errorf("after the escalation it is %+v", a)
	}
}

func TestHistoryLeavesItsFaultsStandingUnderTheIDsOfAReplay(t *testing.T) {
	replayed, d := newDesk(lone), newDesk(lone)
	days := d.days(60)
	replayed.results(t, days, everyFifth(10))
	want := replayed.standing(t, alerts.VaRZone)
	d.BeginHistory()
	d.results(t, days, everyFifth(10))
	d.Acknowledge(want.ID, alerts.Ack{Note: "known"})
	d.restart()
	expectEqual(t, "the number of records in the history", len(d.records), 0)
	d.EndHistory()
	expectEqual(t, "the story", d.stages(alerts.VaRZone), "1 firing critical")
	expectEqual(t, "the breaches", d.stages(alerts.VaRBreach), "")
	expectEqual(t, "the ack", recordsOf[*AckRecord](d)[0].Note, "known")
	a := d.standing(t, alerts.VaRZone)
	if a.ID != want.ID || a.Summary != want.Summary || d.firstAlert(alerts.VaRZone).Summary != want.Summary || a.Ack == nil {
		t.Errorf("%+v stands, and should be as %+v", a, want)
	}
}

func TestHistoryLeavesAModelsLastingFaultStanding(t *testing.T) {
	d := newDesk(pair + strings.ReplaceAll(plain, "0.94", "0.999"))
	d.BeginHistory()
	storm := simulate.Break{From: hours(24 * 30), Until: hours(24 * 40), Scale: 3}
	d.take(market(1, 32, 10*time.Minute, storm)...).EndHistory()
	a := d.Status().Standing[0]
	first := d.firstAlert(alerts.VolatilityUnderstated)
	if first.Status != alerts.Firing || first.ID != a.ID || !a.Fired.Before(a.AsOf) {
		t.Errorf("%+v is published, and %+v stands", first, a)
	}
	expectEqual(t, "the shocks", d.stages(alerts.Shock), "")
}

func TestCorrectionAfterAHistoryNeedsNoLiveQuote(t *testing.T) {
	d := newDesk(withBook)
	d.BeginHistory()
	d.trading("2024-01-10", falls(0), func(day bars.Day) { testbed.Check(t, d.figures(day, `"var":{"0.01":100}`)) })
	d.results(t, d.days(5), func(int) bool { return true })
	d.EndHistory()
	testbed.Check(t, d.Figures("my book", []byte(`{"trading_day":"2024-01-03","pnl":1}`), midnight("2024-01-10")))
	expectEqual(t, "the story", d.stages(alerts.VaRZone), "1 firing warning, 1 resolved warning withdrawn")
}

func TestEveryDayOfTheCountTakesACorrection(t *testing.T) {
	d := newDesk(withBook)
	var sent []bars.Day
	d.trading("2025-03-01", falls(0), func(day bars.Day) {
		if day%7 != 0 { // the window is longer than 260 days, since these take no place in it
			sent = append(sent, day)
		}
	})
	d.Flush()
	for i, day := range sent[len(sent)-200:] {
		testbed.Check(t, d.figures(day, `"var":{"0.01":100,"0.025":80},"pnl":%d`, 30*(i%3-1)))
	}
	for _, day := range slices.Backward(sent[len(sent)-205 : len(sent)-200]) {
		testbed.Check(t, d.figures(day, `"var":{"0.01":100,"0.025":80},"pnl":1`))
	}
	supported := fmt.Sprint(d.Status().Portfolios[0].SupportedVaR)
	for i, day := range sent[len(sent)-205 : len(sent)-15] {
		before := len(recordsOf[*PortfolioRecord](d))
		testbed.Check(t, d.figures(day, `"pnl":-5000`))
		testbed.Check(t, d.figures(day, `"var":{"0.025":81}`))
		records := recordsOf[*PortfolioRecord](d)[before:]
		if len(records) != 2 || !records[0].Corrected || !records[1].Corrected || records[1].Exceptions != i+1 ||
			records[1].TradingDay != day.String() {
			t.Fatalf("the corrections of %v give %+v", day, records)
		}
	}
	expectEqual(t, "the supported VaR", fmt.Sprint(d.Status().Portfolios[0].SupportedVaR), supported)
}

func TestNoteIsKeptAndIsNoFigure(t *testing.T) {
	plain, d := newDesk(lone), newDesk(lone)
	withoutLedger := func(d *desk) {
		d.records = slices.DeleteFunc(d.records, func(r Record) bool { return strings.HasPrefix(r.Subject(), "ledger.") })
	}
	days := d.days(270)
	holiday := days[262]
	for i, day := range days {
		for _, each := range []*desk{plain, d} {
			if day != holiday {
				testbed.Check(t, each.figures(day, `"var":{"0.01":100},"pnl":%d`, 7*(i%23)-110))
			}
		}
		if i != 265 {
			continue
		}
		for _, noted := range []bars.Day{days[20], holiday, days[267]} {
			testbed.Check(t, d.figures(noted, `"note":"the auction","by":"risk"`))
			r := d.lastPortfolio()
			if r.TradingDay != noted.String() || !r.Corrected || r.Note != "the auction" || r.By != "risk" {
				t.Errorf("a note on %v gives %+v", noted, r)
			}
			withoutLedger(d)
			d.records = d.records[:len(d.records)-1]
		}
		d.restart()
	}
	withoutLedger(d)
	withoutLedger(plain)
	lines := d.lines()
	withNote := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "auction") })
	expectText(t, lines[withNote], days[267].String())
	lines[withNote] = strings.Replace(lines[withNote], `"note":"the auction","by":"risk",`, "", 1)
	same(t, lines, plain.lines())

	testbed.Check(t, d.figures(days[20], `"pnl":2`))
	expectEqual(t, "the note after a correction", d.lastPortfolio().Note, "the auction")
	testbed.Check(t, d.figures(holiday, `"note":"","by":"risk"`))
	if r := d.lastPortfolio(); r.TradingDay != holiday.String() || r.Note+r.By != "" {
		t.Errorf("an empty note gives %+v", r)
	}
}

func TestNoteIsNoSignOfLife(t *testing.T) {
	d := newDesk(lone)
	days := d.days(5)
	d.results(t, days[:1], everyFifth(0))
	for _, day := range days[1:] {
		testbed.Check(t, d.figures(day, `"note":"still down"`))
		testbed.Check(t, d.Figures("other", fmt.Appendf(nil, `{"trading_day":"%v","pnl":1}`, day), time.Time{}))
	}
	expectEqual(t, "the story", d.stages(alerts.ModelSilent), "1 firing warning")
}

func TestAlertsFollowRandomCorrectionsThroughRestarts(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 27))
	steady, d := newDesk(lone), newDesk(lone)
	days, sent := d.days(400), 0
	for sent < len(days) {
		i := sent
		if sent > 0 && random.IntN(3) > 0 {
			i = max(0, sent-1-random.IntN([]int{1, 40, 250}[random.IntN(3)]))
		} else {
			sent++
		}
		pnl := []int{-900, -150, -50, 40}[min(random.IntN(55), 2+i%2)]
		for _, each := range []*desk{steady, d} {
			testbed.Check(t, each.figures(days[i], `"var":{"0.01":100},"pnl":%d`, pnl))
		}
		if random.IntN(20) == 0 {
			d.restart()
		}
		status, zone := d.Status(), "green"
		for _, a := range status.Standing {
			if a.Kind == alerts.VaRZone {
				zone = map[alerts.Severity]string{alerts.Warning: "amber", alerts.Critical: "red"}[a.Severity]
				expectEqual(t, "the alert's count", int(a.Statistic), status.Portfolios[0].Exceptions)
			}
		}
		expectEqual(t, "the alert's zone", zone, status.Portfolios[0].Zone)
	}
	same(t, d.lines(), steady.lines())
	lives := map[string]string{}
	for _, a := range recordsOf[*AlertRecord](d) {
		lives[a.ID] += string(a.Status[0])
		if !slices.Contains([]string{"f", "fe", "fr", "fer"}, lives[a.ID]) || (a.Ending != "") != (a.Status == alerts.Resolved) {
			t.Fatalf("%+v makes the life %s", a, lives[a.ID])
		}
	}
	expectText(t, d.stages(alerts.VaRZone), "critical withdrawn")
}

func TestPricedHoldingsDoNotDriveTheRiskOfADeskThatHasOthers(t *testing.T) {
	for held, want := range map[string][]string{`"A":1000000`: {"A"}, `"A":1000000,"Z":-900000`: {}} {
		d := newDesk(withBook)
		d.trading("2024-04-01", falls(0), func(day bars.Day) {
			_ = d.figures(day, `"positions":{%s},"var":{"0.01":8000}`, held) // Z has no price
			if records := recordsOf[*PortfolioRecord](d); len(records) > 0 {
				r := records[len(records)-1]
				_ = d.figures(r.TradingDay, `"pnl":%v`, r.TradedPnL) // the first day has none
			}
		})
		if a := d.standing(t, alerts.VaRUnderstated); !slices.Equal(a.Symbols, want) {
			t.Errorf("with %s it is %+v", held, a)
		}
	}
}

// Figures come for any day in any order, while the desk is taken out of the settings and put back.
func TestNoIDComesBackOnceItHasResolved(t *testing.T) {
	for seed := range uint64(40) {
		random, d := rand.New(rand.NewPCG(seed, 0)), newDesk(lone)
		days := d.days(12)
		for step := range 60 {
			day := days[random.IntN(2+step/6)]
			switch random.IntN(12) {
			case 0:
				d.reconfigure(strings.Replace(lone, "fx.desk", "fx.dsek", 1))
				testbed.Check(t, d.figures(days[len(days)-1], `"pnl":1`))
				d.reconfigure(lone)
			case 1:
				d.restart()
			case 2, 3:
				_ = d.figures(days[random.IntN(len(days))], `"var":{"0.01":100}`) // a refusal is as good
			default:
				_ = d.figures(day, `"var":{"0.01":100},"pnl":%d`, []int{-50, -150, -900}[random.IntN(3)])
			}
		}
		stages := map[string]alerts.Status{}
		for _, a := range recordsOf[*AlertRecord](d) {
			if was, seen := stages[a.ID]; was == alerts.Resolved || seen == (a.Status == alerts.Firing) {
				t.Fatalf("seed %d: %s is %s after %q", seed, a.Kind, a.Status, was)
			}
			stages[a.ID] = a.Status
		}
		if len(stages) < 5 {
			t.Fatalf("seed %d raises only %d alerts", seed, len(stages))
		}
	}
}
