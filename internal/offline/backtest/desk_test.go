package backtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// loneGroup returns the portfolios with no group, in a market that trades every day.
func loneGroup() *Group {
	calendar := bars.Calendar{Zone: time.UTC, Close: 17 * time.Hour, Weekdays: []time.Weekday{0, 1, 2, 3, 4, 5, 6}}
	return newGroup(&Report{}, config.Group{Portfolios: []config.Portfolio{{}}}, bars.Grid{Calendar: calendar})
}

func judge(l *ledger.Ledger) *Portfolio {
	p := &Portfolio{Notes: l.Warnings()}
	p.testDesk(l, tableOf(l), &Options{})
	return p
}

// judged judges so many days, each given as the figures of its message, which come in any order.
func judged(days int, figures func(day int) string) *Portfolio {
	g := loneGroup()
	for _, day := range rand.New(rand.NewPCG(1, 1)).Perm(days) {
		message := fmt.Appendf(nil, `{"trading_day":"%v",%s}`, bars.Day(18000+day), figures(day))
		_ = g.takeFigures(&ingest.External{JSON: message}) // the notes name what is left out
	}
	return judge(g.desks[""].ledger)
}

func (p *Portfolio) find(test string) Row {
	return p.Rows[slices.IndexFunc(p.Rows, func(r Row) bool { return r.Test == test })]
}

// losing gives a loss of some times the VaR on every 19th day from the first, so many times.
func losing(first, times int, multiple float64) func(int) string {
	return func(day int) string {
		pnl := 50 * math.Sin(float64(day))
		if day >= first && (day-first)%19 == 0 && (day-first)/19 < times {
			pnl = -100 * multiple
		}
		return fmt.Sprintf(`"pnl":%v,"var":{"0.01":-100}`, pnl)
	}
}

func TestVerdictsAreFirmOnTails(t *testing.T) {
	for _, c := range []struct {
		days, first, times int
		multiple           float64
		headline, says     string
	}{
		{250, 5, 3, 1.1, "adequate", "green, with 3 exceptions"},
		{250, 5, 0, 1.1, "adequate", "multiplier of 1.50"},
		{250, 5, 12, 1, "adequate", "0 exceptions"},
		{250, 5, 5, 1.1, "in doubt", "multiplier of 1.70"},
		{250, 5, 12, 1.1, "VaR too low", "red, with 12 exceptions"},
		{250, 5, 13, 1.1, "VaR too low", "loses its model"},
		{250, 5, 4, 3, "tail too thin", "3.0 times the 1% VaR on 4"},
		{1000, 5, 4, 3, "tail too thin", "green"},
		{250, 5, 1, 12, "tail too thin", "12.0 times"},
		{1500, 300, 12, 1.1, "VaR too low at times", "12 times in the 250 days"},
		{2500, 5, 2, 1.1, "VaR too high", "25.0 were due"},
		{60, 5, 1, 1.1, "not judged", "has 60"},
		{90, 5, 5, 1.1, "VaR too low", "5 times in 90 days"},
	} {
		if v := judged(c.days, losing(c.first, c.times, c.multiple)).Verdict; v.Headline != c.headline ||
			!strings.Contains(v.String(), c.says) {
			t.Errorf("%+v gives %v", c, v)
		}
	}
}

func TestBaselCountsEachPnLApartAndMissingFiguresToo(t *testing.T) {
	p := judged(301, func(day int) string {
		pnl, hypothetical := 1, 1
		switch day {
		case 20, 60, 70: // the first is before the window
			pnl = -101
		case 80, 90, 100:
			hypothetical = -101
		case 110:
			return `"pnl":1,"hypothetical_pnl":1`
		case 120, 300: // the last has yet to close
			return `"var":{"0.01":100}`
		case 130:
			return `"pnl":1,"hypothetical_pnl":1,"var":{"0.01":-100}`
		}
		return fmt.Sprintf(`"pnl":%d,"hypothetical_pnl":%d,"var":{"0.01":100}`, pnl, hypothetical)
	})
	if r := p.find("basel"); *r.Exceptions != 6 || r.N != 250 || r.Series != hypotheticalPnL || r.Zone != "amber" ||
		r.Multiplier != 1.76 {
		t.Errorf("%d exceptions in %+v", *r.Exceptions, r)
	}
	if r := p.find("kupiec"); *r.Exceptions != 3 || r.N != 297 || len(p.Notes) != 1 ||
		!strings.Contains(p.Notes[0], "changes sign on 1 day") {
		t.Errorf("%+v, with the notes %q", r, p.Notes)
	}
}

func TestFigureIsMissingOnlyOnceItHasBegunAndCannotCome(t *testing.T) {
	for _, c := range []struct {
		figure                 string
		from, to, days, missed int
	}{
		{`"var":{"0.01":100}`, 0, 100, 200, 0}, {`"hypothetical_pnl":1`, 0, 200, 250, 0}, {`"pnl":1`, 0, 100, 250, 0},
		{`"pnl":1`, 289, 300, 250, 0}, {`"pnl":1`, 288, 300, 250, 1}, {`"var":{"0.01":100}`, 287, 300, 250, 2},
	} {
		p := judged(300, func(day int) string {
			return strings.Join(slices.DeleteFunc([]string{`"pnl":1`, `"hypothetical_pnl":1`, `"var":{"0.01":100}`},
				func(figure string) bool {
					return figure == c.figure && day >= c.from && day < c.to
				}), ",")
		})
		if r := p.find("basel"); r.N != c.days || *r.Exceptions != c.missed {
			t.Errorf("%+v gives %d exceptions in %d days", c, *r.Exceptions, r.N)
		}
	}
}

func TestFiguresThatAreNotWhatTheySeemAreNoted(t *testing.T) {
	for want, figures := range map[string]func(int) string{
		"":                                       losing(5, 3, 1.1),
		"the P&L is usually 3e+05 times the VaR": func(int) string { return `"pnl":30000,"var":{"0.01":0.1}` },
		"the P&L is usually 0.0003 times the VaR": func(int) string { return `"pnl":30,"var":{"0.01":100000}` },
		"there are no figures between 2019-07-22 and 2019-09-11": func(day int) string {
			if day >= 100 && day < 150 {
				return `"theoretical_pnl":1`
			}
			return losing(5, 3, 1.1)(day)
		},
	} {
		if notes := strings.Join(judged(250, figures).Notes, "; "); !strings.HasPrefix(notes, want) ||
			(notes == "") != (want == "") {
			t.Errorf("the notes are %q, not %q", notes, want)
		}
	}
}

// student judges a desk whose P&L is Student's t, and whose ES is some times the true one.
func student(seed uint64, days int, dof, es float64) Verdict {
	law, l := distuv.StudentsT{Sigma: 1, Nu: dof, Src: rand.NewPCG(seed, 7)}, loneGroup().desks[""].ledger
	deep, q := -law.Quantile(0.01), -law.Quantile(0.025)
	shortfall := q + es*(law.Prob(q)/0.025*(dof+q*q)/(dof-1)-q)
	for day := range bars.Day(days) {
		pnl := law.Rand()
		testbed.Must(l.Enter(&figures.Message{
			Day: day + 1, PnL: &pnl, PIT: new(law.CDF(pnl)),
			VaR: []figures.Risk{{Level: 0.01, Loss: deep}, {Level: 0.025, Loss: q}},
			ES:  []figures.Risk{{Level: 0.025, Loss: shortfall}},
		}))
		l.Edit(day + 1).Closed = true
		l.Reach(day + 1)
	}
	return judge(l).Verdict
}

func TestTrueDesksAreSeldomFaulted(t *testing.T) {
	trials := 200
	if testbed.Long() {
		trials = 1000
	}
	for _, days := range []int{250, 2500} {
		faulted, doubted := 0, 0
		for seed := range uint64(trials) {
			if v := student(seed, days, 4, 1); v.Judged && !v.Sound {
				faulted++
			} else if !v.Sound {
				doubted++
			}
		}
		t.Logf("%d days: %d faulted and %d in doubt, of %d", days, faulted, doubted, trials)
		if faulted > trials/20 {
			t.Error("too many")
		}
	}
	if v := student(1, 2500, 4, 0.3); v.Headline != "ES too low" {
		t.Errorf("an ES too near its VaR gives %v", v)
	}
}

func TestAttributionFailsAModelThatMissesTheRisk(t *testing.T) {
	for noise, want := range map[float64]string{0.1: "adequate", 2: "P&L attribution fails"} {
		random := rand.New(rand.NewPCG(2, 2))
		p := judged(250, func(int) string {
			pnl := random.NormFloat64()
			return fmt.Sprintf(`"hypothetical_pnl":%v,"theoretical_pnl":%v,"var":{"0.01":2.6}`, pnl,
				pnl+noise*random.NormFloat64())
		})
		if p.Verdict.Headline != want {
			t.Errorf("a noise of %v gives %v", noise, p.Verdict)
		}
	}
}

func TestPITsOfTheLossAndOfThePnLAgree(t *testing.T) {
	spectral := func(sign float64) float64 {
		return *judged(200, func(day int) string {
			pnl := 3 * math.Sin(float64(day))
			return fmt.Sprintf(`"pnl":%v,"pit":%v`, pnl-0.5, distuv.UnitNormal.CDF(sign*(pnl-0.5)))
		}).find("spectral").Statistic
	}
	if a, b := spectral(1), spectral(-1); a < 5 || math.Abs(a-b) > 1e-9 {
		t.Errorf("the statistics are %v and %v", a, b)
	}
}

func TestHoldingsUnlikeTheDesksPnLAreNamed(t *testing.T) {
	move := func(day int) float64 { return float64(day*day%17 - 8) }
	for name, c := range map[string]struct {
		held   func(day int) float64
		warned bool
	}{
		"alike":        {func(day int) float64 { return move(day) + float64(day%3) }, false},
		"the opposite": {func(day int) float64 { return -move(day) }, true},
		"in yen":       {func(day int) float64 { return 150 * move(day) }, true},
	} {
		table := newDeskTable()
		for day := range 60 {
			table.set(bars.Day(day), figure{name: actualPnL}, move(day))
			table.set(bars.Day(day), figure{name: tradedPnL}, c.held(day))
		}
		if got := table.unlikeHoldings(); (got != nil) != c.warned {
			t.Errorf("%s: the warnings are %q", name, got)
		}
	}
}
