package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// open goes to a view, and waits for its headline.
func (b *tab) open(address, headline string) {
	b.t.Helper()
	b.evaluate(fmt.Sprintf("location.hash = %q", address))
	b.shows("#verdict h2", headline)
}

// says checks what an element has now, with white space as single blanks. A text that begins with ! must be absent.
func (b *tab) says(selector string, texts ...string) {
	b.t.Helper()
	got := strings.Join(strings.Fields(b.text(selector)), " ")
	for _, text := range texts {
		if text, absent := strings.CutPrefix(text, "!"); strings.Contains(got, text) == absent {
			b.t.Errorf("%s has %q: %v. It says: %s", selector, text, absent, got)
		}
	}
}

// all returns the text of each element, with commas between.
func (b *tab) all(selector string) string {
	return b.evaluate(fmt.Sprintf("[...document.querySelectorAll(%q)].map(node => node.textContent)", selector))
}

func (b *tab) click(selector string) { b.mouse(selector, 0.5, chromedp.MouseClickXY) }

// step runs a subtest in the same browser.
func (b *tab) step(name string, run func(t *testing.T)) {
	outer := b.t
	defer func() { b.t = outer }()
	outer.Run(name, func(t *testing.T) {
		b.t = t
		run(t)
	})
}

// flaky passes requests on to a daemon, but for those of one route.
func flaky(t *testing.T, daemon string) (address string, failing *atomic.Value) {
	failing = new(atomic.Value)
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: daemon})
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if failing.Load() == r.URL.Path {
			http.Error(w, "down", http.StatusServiceUnavailable)
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server.URL, failing
}

// dateless finds a time of day that has a weekday in place of its date.
var dateless = regexp.MustCompile(`(Mon|Tue|Wed|Thu|Fri|Sat|Sun) \d\d:\d\d`)

func TestThePageIsTrueOfDesksThatSendTheirOwnFigures(t *testing.T) {
	t.Parallel()
	const last = 249
	var settings strings.Builder
	for _, name := range []string{"amber", "red", "lasting", "corrected", "wide", "both", "yen", "breached", "lacking"} {
		fmt.Fprintf(&settings, "[[portfolio]]\nname = %q\n", name)
	}
	for i := range 100 {
		fmt.Fprintf(&settings, "[[portfolio]]\nname = 'desk %d'\n", i)
	}
	var past deskLines
	past.days("amber", 0, last+1, 6).days("red", 0, last+1, 17)
	for day := range last + 1 {
		past.add("wide", day, `"var":{"0.025":850},"pnl":%d`, calmPnL(day))
		past.add("yen", day, `"var":{"0.01":1.6e9},"pnl":%de6`, 2*calmPnL(day)-1)
		hypothetical := calmPnL(day) + 7
		if day == 200 {
			hypothetical = -1234
		}
		past.add("both", day, `"var":{"0.01":1000},"pnl":%d,"hypothetical_pnl":%d`, calmPnL(day), hypothetical)
		past.add("lacking", day, `"var":{"0.01":1000}`)
		if day != 100 {
			past.add("lacking", day, `"pnl":%d`, calmPnL(day))
		}
	}
	s := newSite(t, "", settings.String())
	d := s.run("--history", past.file(t)).ready()
	send := func(t *testing.T, lines *deskLines) { s.feed(lines.file(t)).exit(0) }
	address, failing := flaky(t, s.http)
	page := openTab(t, address)

	page.step("what the history leaves at fault stands from the start, worst first", func(t *testing.T) {
		page.shows("#verdict h2", "At fault: 3 of 109 portfolios")
		if got := page.all("article h3 a"); got != "Portfolio red,Portfolio amber,Portfolio lacking" {
			t.Errorf("the page opens with %s", got)
		}
		page.says("article", "17 exceptions", "99% VaR for 2024-12-20: the market supports", "pitwatch ack ")
		page.says("#verdict", "A VaR or a P&L is overdue for 1 day")
		said := output(t, "status", "--http", s.http) + output(t, "watch", "--once", "--nats", s.url)
		for _, want := range []string{`portfolio red +at fault: 2024-12-20`, `(?m)^2024.* red var_zone: .*17 exc`} {
			if !regexp.MustCompile(want).MatchString(said) {
				t.Errorf("status and watch lack %s:\n%s", want, said)
			}
		}
		rank := func(name string) float64 { return d.metric(`portfolio_state_rank{group="",portfolio="` + name + `"}`) }
		if rank("red") <= rank("amber") || rank("amber") < 5 || rank("both") != 0 || d.metric("state_rank") != rank("red") {
			t.Errorf("the ranks of red, amber and sound are %v, %v and %v", rank("red"), rank("amber"), rank("both"))
		}
	})

	page.step("an alert that stands has today's figures", func(t *testing.T) {
		send(t, new(deskLines).days("lasting", 0, 55, 8))
		page.open("#/portfolio//lasting", "portfolio lasting")
		page.shows("#verdict", "5 exceptions")
		send(t, new(deskLines).days("lasting", 55, last+1, 8))
		page.shows("#figures", "8 in 250")
		page.shows("#verdict", "8 exceptions in 250 days")
		page.says("#verdict", "!5 exceptions", "As of 2024-12-20")
	})

	page.step("an alert follows a correction", func(t *testing.T) {
		send(t, new(deskLines).days("corrected", 0, last, 9).add("corrected", last, `"var":{"0.01":1000},"pnl":-1500`))
		page.open("#/portfolio//corrected", "portfolio corrected")
		page.shows("#verdict", "red zone, with 10")
		page.shows("#verdict", "Report the exception")
		breach := page.evaluate(`[...document.querySelectorAll('#verdict a')].find(a => a.innerText === 'VaR breach').hash`)
		send(t, new(deskLines).add("corrected", last, `"pnl":-500`))
		page.shows("#verdict", "amber zone, with 9")
		page.says("main", "9 in 250", "!Report the exception")
		page.says("#verdict", "!red zone")
		page.open(breach, "VaR breach: withdrawn")
		page.says("#verdict", "Disregard it", "!Report the exception", "!pitwatch ack")
	})

	page.step("each record of an escalated alert has its own date", func(t *testing.T) {
		send(t, new(deskLines).days("breached", 0, last+1, 10))
		page.open("#/portfolio//breached", "portfolio breached")
		page.shows("#verdict", "10 exceptions in 250 days")
		page.click("#verdict a")
		page.shows("#records", "escalated")
		page.says("#verdict", "As of 2024-12-20", "fired "+weekday(49), "10 exceptions in 250")
		page.says("#records tbody tr", weekday(49), "5 exceptions")
		page.says("#records tbody tr:last-child", weekday(99), "10 exceptions")
		if found := dateless.FindString(page.text("main")); found != "" {
			t.Errorf("%q has no date", found)
		}
	})

	page.step("a VaR has its level", func(*testing.T) {
		page.open("#/portfolio//wide", "Sound: portfolio wide")
		page.says("#figures", "The desk's 97.5% VaR 850", "Supported 97.5% VaR", "Traffic light green", "!99%", "!Basel")
		next := d.status().Groups[0].Portfolios[4].Next
		morning := text.Money(float64(next.SupportedVaR["0.025"]), "")
		page.says("#figures", "Next day's supported 97.5% VaR "+morning+" 2024-12-23")
		page.says("#timeline .legend", "the desk's 97.5% VaR", "supported 97.5% VaR")
	})

	page.step("each P&L has its kind, and an exception its note", func(t *testing.T) {
		send(t, new(deskLines).add("both", 200, `"note":%q,"by":"risk"`, markup))
		page.open("#/portfolio//both", "Sound: portfolio both")
		page.says("#figures", "Actual P&L -360 2024-12-20", "Hypothetical P&L -353", "1 in 250 days of hypothetical P&L")
		page.says("#timeline .legend", "actual P&L", "hypothetical P&L")
		page.shows("#exceptions", markup)
		page.says("#exceptions", "At 99%", weekday(200)+" 1,234 1,000 hypothetical P&L "+markup+" (risk)")
		page.isClean()
	})

	page.step("sums in billions fit a phone", func(t *testing.T) {
		page.open("#/portfolio//yen", "portfolio yen")
		page.isClean()
		page.open("#/?search=yen", "At fault")
		page.says("#portfolios tbody", "2024-12-20", "-721,000,000", "1,600,000,000 99%", "0 in 250")
		const overflows = `[...document.querySelectorAll('#portfolios td')].some(cell => cell.scrollWidth > cell.clientWidth)`
		if page.evaluate(overflows) != "false" {
			t.Error("a figure runs out of its cell")
		}
		page.isClean()
	})

	page.step("a hundred portfolios are searched and sorted, and Back keeps the place", func(t *testing.T) {
		page.open("#/", "At fault")
		page.shows("#portfolios", "Show all 109")
		page.do(chromedp.KeyEvent("/" + kb.Backspace + "desk 4")) // the driver types a key even if its press is cancelled
		page.click("#sort-name")
		page.click("#sort-name")
		const want = "desk 49,desk 48,desk 47,desk 46,desk 45,desk 44,desk 43,desk 42,desk 41,desk 40,desk 4"
		testbed.Eventually(t, "the order", func() bool { return page.all("#portfolios tbody a") == want })
		page.click("#portfolios tbody tr:nth-child(9) a")
		const place = "[Math.round(document.activeElement.getBoundingClientRect().top / 100), document.activeElement.innerText]"
		page.shows("#verdict h2", "Waiting: portfolio desk 41")
		page.evaluate("history.back()")
		page.shows("#verdict h2", "At fault")
		if got := page.evaluate(place); got != "3,desk 41" || page.all("#portfolios tbody a") != want {
			t.Errorf("Back leads to %s, among %s", got, page.all("#portfolios tbody a"))
		}
	})

	page.step("three presses of Tab reach the worst alert", func(*testing.T) {
		page.do(chromedp.Navigate(address))
		page.shows("#verdict h2", "At fault")
		page.do(chromedp.KeyEvent(strings.Repeat(kb.Tab, 3) + kb.Enter))
		page.shows("#verdict h2", "VaR zone")
		page.says("#verdict", "portfolio red")
	})

	page.step("a request that fails says so", func(*testing.T) {
		alert := page.evaluate("location.hash")
		failing.Store("/page/alerts")
		page.shows("#verdict", "could not be fetched")
		page.says("main", "!No such")
		page.open("#/portfolio//red", "At fault: portfolio red")
		page.shows("#alerts", "The alerts could not be fetched")
		page.says("#alerts", "!None")
		failing.Store("/page/portfolio")
		page.shows("#figures", "could not be fetched")
		page.says("main", "At fault", "The charts could not be fetched", "!nothing to draw")
		failing.Store("/page/overview")
		page.shows("#verdict", "The daemon does not answer")
		failing.Store("")
		page.open(alert, "VaR zone")
	})

	page.step("an acknowledged alert leaves the headline, and its desk stays at fault", func(t *testing.T) {
		page.open("#/portfolio//amber", "At fault: portfolio amber")
		command := strings.Fields(strings.Replace(page.text("#verdict code"), `"why"`, "known", 1))
		output(t, append(command[1:], "--by", "risk")...)
		until := command[slices.Index(command, "--until")+1]
		page.open("#/?search=amber&all=news", "At fault")
		page.shows("#acknowledged", "Acknowledged by risk")
		page.says("#acknowledged", "Portfolio amber", "until "+until, ": known")
		page.says("#verdict", "Portfolio lacking", "!Portfolio amber")
		page.says("#portfolios tbody", "at fault acknowledged")
	})
}

func TestThePageIsTrueOfDesksThatAreValuedOnQuotes(t *testing.T) {
	t.Parallel()
	settings := walkSettings + "[[portfolio]]\nname = 'firm'\n"
	for _, name := range []string{"night", "lost", "partly"} {
		settings += fmt.Sprintf("[[portfolio]]\nname = %q\ngroup = 'fx'\n", name)
	}
	settings += "[[portfolio]]\nname = 'hedged'\ngroup = 'fx'\nparent = 'firm'\n"
	const today, limit = 30, `"var":{"0.01":15000}`
	prices := newWalk(1)
	var past deskLines
	for day := range today {
		for _, name := range []string{"night", "lost", "partly"} {
			past.add(name, day, limit+`,"positions":{"EURUSD":1e6}`)
		}
		past.add("hedged", day, limit+`,"positions":{"GBPUSD":1e6}`).add("firm", day, limit)
	}
	s := newSite(t, "", settings)
	d := s.run("--history", csvFile(t, prices.days(0, today, "EURUSD", "GBPUSD")), "--history", past.file(t)).ready()
	address, failing := flaky(t, s.http)
	page := openTab(t, address)
	page.shows("#verdict h2", "Blind: group fx")

	// EURUSD falls by 2.5% for three hours of the night.
	rows := prices.hours(today, 0, 2, "EURUSD", "GBPUSD")
	prices.logs["EURUSD"] -= 0.025
	rows = append(rows, prices.hours(today, 2, 5, "EURUSD", "GBPUSD")...)
	var morning deskLines
	morning.add("night", today, limit).add("hedged", today, limit).add("firm", today, limit)
	morning.add("lost", today, limit+`,"positions":{"XXX":1e6,"YYY":2e6}`)
	morning.add("partly", today, limit+`,"positions":{"EURUSD":-1e4,"GBPUSD":1e4,"XXX":9e6}`)
	s.feed(morning.file(t), csvFile(t, rows)).exit(0)

	page.step("a sound desk has the gap, the contributions and the hedge", func(t *testing.T) {
		page.open("#/portfolio/fx/hedged", "Sound: portfolio hedged")
		page.says("#gap", "The desk's 15,000", "Model", "Volatility", "Correlation", "Unexplained", "Supported")
		page.says("#contributions", "GBPUSD +", "sell 1,000,000 of GBPUSD")
		page.open("#/?sort=name", "At fault")
		if got := page.all("#portfolios tbody a"); got != "firm,hedged,lost,night,partly" {
			t.Errorf("the tree is %s", got)
		}
		page.click("#branch-firm")
		page.says("#portfolios", "firm", "!hedged")
	})

	page.step("positions with no price are not sound, and have no VaR", func(*testing.T) {
		page.open("#/portfolio/fx/lost", "Blind: portfolio lost")
		page.says("#figures", "No price for XXX, YYY", "Supported 99% VaR – none for "+weekday(today))
	})

	page.step("a breach in the night that closes inside the VaR is no exception", func(t *testing.T) {
		page.open("#/portfolio/fx/night", "At fault: portfolio night")
		breach := page.evaluate(`[...document.querySelectorAll('#verdict a')].find(a => a.innerText === 'VaR breach').hash`)
		prices.logs["EURUSD"] += 0.025
		rows := append(prices.hours(today, 5, 21, "EURUSD", "GBPUSD"), prices.hours(today+1, 0, 2, "EURUSD", "GBPUSD")...)
		s.feed(csvFile(t, rows)).exit(0)
		page.open(breach, "VaR breach: closed inside the VaR")
		page.says("#verdict", "!Report the exception")
		page.says("#timeline .legend", "traded P&L")
		if got := page.evaluate("document.querySelector('#timeline svg').querySelectorAll('circle').length"); got != "0" {
			t.Errorf("the chart marks %s exceptions", got)
		}
	})

	page.step("a desk's own P&L leaves nothing out, and is not put down to what has a price", func(t *testing.T) {
		s.feed(new(deskLines).add("partly", today+1, limit+`,"pnl":-40000`).file(t)).exit(0)
		page.open("#/portfolio/fx/partly", "portfolio partly")
		page.shows("#verdict", "passed by a loss of 40,000")
		page.says("#figures", "Actual P&L -40,000", "No price for XXX", "The desk's own P&L is as it was sent")
		page.says("#verdict", "!driven by")
	})

	page.step("charts that cannot be fetched are not empty", func(*testing.T) {
		failing.Store("/page/year")
		defer failing.Store("")
		page.open("#/group/fx?symbol=GBPUSD&model=slow", "group fx")
		page.shows("#charts", "The charts could not be fetched")
	})

	// A restart folds the latest quotes again, and they must not pass for new ones.
	d.kill()
	s.run().ready()
	page.step("after a restart with the feed down nothing is sound", func(t *testing.T) {
		page.open("#/portfolio/fx/hedged", "Blind: portfolio hedged")
		page.says("#verdict", "No quotes from fx since the daemon started")
		page.open("#/portfolio//firm", "Blind: portfolio firm")
		page.open("#/group/fx", "group fx")
		page.says("#models", "!sound", "o quotes since the daemon started")
		if said := output(t, "status", "--http", s.http); strings.Contains(said, "sound") {
			t.Errorf("status says:\n%s", said)
		}
	})
}
