package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

// metric returns the value of a series, given as it is written.
func (p *process) metric(series string) float64 {
	p.t.Helper()
	_, body := p.get("/metrics")
	found := regexp.MustCompile(`(?m)^pitwatch_` + regexp.QuoteMeta(series) + ` (\S+)$`).FindSubmatch(body)
	if found == nil {
		p.t.Fatalf("the metrics lack %s", series)
	}
	return testbed.Must(strconv.ParseFloat(string(found[1]), 64))
}

func TestTheMorningsFigureIsTheComingDaysSupportedVaR(t *testing.T) {
	t.Parallel()
	const settings = `
[bars]
interval = "1d"
[[group]]
name = "fx"
symbols = ["EURUSD", "GBPUSD"]
[[portfolio]]
name = "g10"
group = "fx"
currency = "USD"
`
	const labels = `{group="fx",portfolio="g10"}`
	closes := func(from, to int) string {
		var rows strings.Builder
		rows.WriteString("date,EURUSD,GBPUSD\n")
		for i := from; i < to; i++ {
			fmt.Fprintf(&rows, "%s,%v,%v\n", weekday(i), 1.1+0.003*float64(i*i%7), 1.3+0.004*float64(i*i%5))
		}
		return testbed.File(t, "closes.csv", rows.String())
	}
	morning := func(i int) string {
		return testbed.File(t, "desk.jsonl", fmt.Sprintf(`{"type":"portfolio","portfolio":"g10","trading_day":%q,`+
			`"positions":{"EURUSD":1e7,"GBPUSD":-4e6},"var":{"0.01":%d}}`+"\n", weekday(i), 200000+i))
	}
	s := newSite(t, "", settings)
	d := s.run().ready()
	desk := func() monitor.PortfolioStatus { return d.status().Groups[0].Portfolios[0] }
	s.feed(morning(0), closes(0, 30)).exit(0)
	d.await("the last close", func() bool { return desk().TradingDay == weekday(29) && desk().Next != nil })
	next := desk().Next
	promised := float64(next.SupportedVaR["0.01"])
	if next.TradingDay != weekday(30) || !(promised > 0) || d.metric("portfolio_next_supported_var"+labels) != promised {
		t.Fatalf("the coming day is %+v", next)
	}
	said := output(t, "status", "--http", s.http)
	if !strings.Contains(said, weekday(30)+"; supported 99% VaR "+text.Money(promised, "USD")) || strings.Contains(said, "own") {
		t.Errorf("status says:\n%s", said)
	}

	s.feed(morning(30), closes(30, 31)).exit(0)
	d.await("the next close", func() bool { return desk().TradingDay == weekday(30) && desk().Closed })
	testbed.Near(t, "the day's supported VaR", d.metric("portfolio_supported_var"+labels), promised, 1e-6)
	gap := 0.0
	for _, part := range []string{"model", "volatility", "correlation", "unexplained"} {
		gap += d.metric(`portfolio_var_gap{group="fx",part="` + part + `",portfolio="g10"}`)
	}
	testbed.Near(t, "the sum of the gap's parts", gap, promised-200030, 1e-6)
	testbed.Near(t, "the ES", d.metric("portfolio_supported_es"+labels), float64(next.SupportedES["0.01"]), 1e-6)
	testbed.Near(t, "the live VaR", d.metric("portfolio_live_var"+labels), float64(*desk().LiveVaR), 0)
}

// weekday returns the date of a trading day, counted from Monday 8 January 2024.
func weekday(i int) string { return weekdayDate(265 + i) }
