package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

const seededSettings = walkSettings + `
[[group]]
name = "metals"
symbols = ["XAUUSD"]
model = [{ name = "slow", kind = "riskmetrics", calibrate = false }]
[[portfolio]]
name = "beside"
group = "fx"
[[portfolio]]
name = "across"
groups = ["fx", "metals"]
[[portfolio]]
name = "alone"
[[portfolio]]
name = "marker"
`

// seededFirm makes a firm's input, and knows by itself what may not be called sound.
type seededFirm struct {
	prices *walk
	day    int
	// dead is a symbol that had no quotes on the last day, and unpriced says that an unknown one was held then.
	dead     string
	unpriced bool
	// unfed says that no quote has come since the daemon started.
	unfed bool
	// restated says that a recent P&L of desk alone has been corrected since its last day. That moves the
	// supported VaR of that day, whose record is not published again.
	restated bool
	// losses marks the days on which desk alone passed its VaR.
	losses map[int]bool
}

func (f *seededFirm) nextDay(lines *deskLines) (rows []string) {
	extra := ""
	if f.unpriced {
		extra = `,"XXX":1e6`
	}
	lines.add("beside", f.day, `"var":{"0.01":20000},"positions":{"GBPUSD":1e6%s}`, extra)
	lines.add("across", f.day, `"var":{"0.01":28000},"positions":{"EURUSD":1e6,"XAUUSD":1e6}`)
	f.result(lines, f.day)
	symbols := slices.DeleteFunc([]string{"EURUSD", "GBPUSD", "XAUUSD"}, func(symbol string) bool { return symbol == f.dead })
	f.day++
	f.restated = false
	return f.prices.days(f.day-1, f.day, symbols...)
}

func (f *seededFirm) result(lines *deskLines, day int) {
	pnl := calmPnL(day)
	if f.losses[day] {
		pnl = -1010
	}
	lines.add("alone", day, `"var":{"0.01":1000},"pnl":%d`, pnl)
}

// correct withdraws an exception of a desk that is amber, and else gives it one.
func (f *seededFirm) correct(lines *deskLines, random *rand.Rand) {
	day := random.IntN(f.day)
	if days := slices.Sorted(maps.Keys(f.losses)); len(days) >= 5 {
		day = days[random.IntN(len(days))]
		delete(f.losses, day)
	} else {
		f.losses[day] = true
	}
	f.restated = f.restated || f.day-day <= figures.MaxLate+1
	f.result(lines, day)
}

func (f *seededFirm) mayBeSound(portfolio string) bool {
	switch portfolio {
	case "beside":
		return !f.unfed && !f.unpriced && f.dead != "GBPUSD"
	case "across":
		return !f.unfed && f.dead != "EURUSD" && f.dead != "XAUUSD"
	}
	return len(f.losses) < 5
}

// shownRow is a portfolio's row on the page, by its headings.
type shownRow map[string]string

func (b *tab) rows() map[string]shownRow {
	var rows []shownRow
	testbed.Check(b.t, json.Unmarshal([]byte(b.evaluate(`JSON.stringify([...document.querySelectorAll('#portfolios tbody tr')]
		.map(row => Object.fromEntries([...row.cells].map(cell =>
			[cell.dataset.heading, (cell.querySelector('a') ?? cell.firstChild).textContent]))))`)), &rows))
	byName := map[string]shownRow{}
	for _, row := range rows {
		byName[row["Portfolio"]] = row
	}
	return byName
}

// rowOf returns what a portfolio's records say its row should be: its latest day as last
// published, with the count of the last record of all. It is nil if there are none.
func rowOf(records []string, portfolio string) shownRow {
	var latest, last monitor.PortfolioRecord
	for _, line := range matching(matching(records, `"type":"portfolio"`), `"portfolio":"`+portfolio+`"`) {
		if last = decode[monitor.PortfolioRecord](line); last.TradingDay >= latest.TradingDay {
			latest = last
		}
	}
	if latest.TradingDay == "" {
		return nil
	}
	money := func(amount monitor.Number) string {
		return strings.Replace(text.Money(float64(amount), ""), "NaN", "–", 1)
	}
	return shownRow{
		"Day": latest.TradingDay, "P&L": money(latest.PnL), "Desk's VaR": money(latest.VaR["0.01"]),
		"Supported VaR": money(latest.SupportedVaR["0.01"]), "Exceptions": fmt.Sprintf("%d in %d", last.Exceptions, last.Days),
	}
}

func sameFigure(shown, recorded string) bool {
	number := func(s string) float64 {
		x, _ := strconv.ParseFloat(strings.ReplaceAll(s, ",", ""), 64)
		return x
	}
	return shown == recorded || (number(shown) != 0 && number(shown) == number(recorded))
}

func TestThePageFollowsTheRecordsThroughCorrectionsDeadFeedsAndRestarts(t *testing.T) {
	t.Parallel()
	const historyDays, seed, rounds = 20, 1, 2
	random := rand.New(rand.NewPCG(seed, 1))
	f := &seededFirm{prices: newWalk(seed), unfed: true, losses: map[int]bool{2: true, 5: true, 9: true, 12: true, 16: true}}
	var past deskLines
	var quotes []string
	for range historyDays {
		quotes = append(quotes, f.nextDay(&past)...)
	}
	s := newSite(t, "", seededSettings)
	flags := []string{"--history", csvFile(t, quotes), "--history", past.file(t)}
	d := s.run(flags...).ready()
	page := openTab(t, "http://"+s.http)

	steps := slices.Repeat([]string{"day", "day", "dead", "unpriced", "correction", "correction", "stop", "kill"}, rounds)
	random.Shuffle(len(steps), func(i, j int) { steps[i], steps[j] = steps[j], steps[i] })
	seen := map[string]int{}
	for i, step := range append([]string{"history"}, steps...) {
		var lines deskLines
		var files []string
		switch step {
		case "day", "dead", "unpriced":
			f.unfed, f.dead, f.unpriced = false, "", step == "unpriced"
			if step == "dead" {
				f.dead = []string{"EURUSD", "GBPUSD", "XAUUSD"}[i%3]
			}
			files = []string{csvFile(t, f.nextDay(&lines))}
		case "correction":
			f.correct(&lines, random)
		case "stop", "kill":
			map[string]func(){"stop": d.stop, "kill": d.kill}[step]()
			d, f.unfed = s.run(flags...).ready(), true
		}
		// The page shows the marker's figure only once all before it has been folded.
		marker := 1000 + i
		if lines.Len() > 0 {
			s.feed(append(files, lines.file(t))...).exit(0)
		}
		s.feed(new(deskLines).add("marker", 0, `"pnl":%d`, marker).file(t)).exit(0)
		var rows map[string]shownRow
		testbed.Eventually(t, "the marker", func() bool {
			rows = page.rows()
			return rows["marker"]["P&L"] == text.Money(float64(marker), "")
		})

		js := testbed.Connect(t, s.url)
		records := stored(t, js, config.Ungrouped, 1)
		if f.day > historyDays {
			records = append(records, stored(t, js, "fx", 1)...)
		}
		js.Conn().Close()
		said := output(t, "status", "--http", s.http)
		for name, group := range map[string]string{"beside": "fx", "across": "", "alone": ""} {
			row, state := rows[name], rows[name]["State"]
			seen[name+" "+state]++
			rank := d.metric(fmt.Sprintf(`portfolio_state_rank{group=%q,portfolio=%q}`, group, name))
			if (state == "sound") != (rank == 0) || !regexp.MustCompile("portfolio "+name+" +"+state+":").MatchString(said) {
				t.Errorf("after step %d, %s: %s is %s on the page, with a rank of %v:\n%s", i, step, name, state, rank, said)
			}
			if state == "sound" && !f.mayBeSound(name) {
				t.Errorf("after step %d, %s: %s is sound, with %+v", i, step, name, f)
			}
			recorded := rowOf(records, name)
			if name == "alone" && f.restated {
				delete(recorded, "Supported VaR")
			}
			for heading, want := range recorded {
				seen["figures"]++
				if !sameFigure(row[heading], want) {
					t.Errorf("after step %d, %s: %s of %s is %s, and was %s", i, step, heading, name, row[heading], want)
				}
			}
		}
		if want := fmt.Sprintf("%d in %d", len(f.losses), f.day); rows["alone"]["Exceptions"] != want {
			t.Errorf("after step %d, %s: the count is %s, and should be %s", i, step, rows["alone"]["Exceptions"], want)
		}
	}
	for _, want := range []string{
		"figures", "beside sound", "beside blind", "across sound", "across blind", "alone sound", "alone at fault",
	} {
		if seen[want] == 0 {
			t.Errorf("the steps never showed %s: %v", want, seen)
		}
	}
}
