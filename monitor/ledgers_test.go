package monitor

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func nothingMissed(func([]byte, time.Time) bool) {}

func TestRemovedPortfolioGoesOnAsIfItHadStayed(t *testing.T) {
	stayed, removed := newDesk(lone), newDesk(lone)
	days := stayed.days(60)
	stayed.results(t, days[:50], everyFifth(6))
	removed.results(t, days[:50], everyFifth(6))
	for _, settings := range []string{strings.Replace(lone, "fx.desk", "fx.deks", 1), "[[portfolio]]\nname='other'\n", lone} {
		removed.reconfigure(settings)
		removed.restart()
	}
	stayed.results(t, days[50:], everyFifth(1))
	removed.results(t, days[50:], everyFifth(1))
	if got, want := removed.lines(), stayed.lines(); !slices.Equal(got, want) {
		t.Errorf("there are %d records and not %d, of which the last is\n%s", len(got), len(want), got[len(got)-1])
	}
}

// A new group reads all of the input, though the ledger that it takes over has had a part of it.
func TestCopiedLedgerPassesOverWhatItHasHad(t *testing.T) {
	const settings = pair + plain + "[[portfolio]]\nname='book'\ngroup='g'\n"
	quotes := market(1, 70, time.Hour)
	fold := func(d *desk, quotes []bars.Quote) {
		var today bars.Day
		for _, q := range quotes {
			if day := d.grid.Day(q.Time); day != today {
				today = day
				const form = `{"trading_day":"%v","var":{"0.01":9000},"positions":{"A":%d}}`
				message := fmt.Appendf(nil, form, day, 1e6+1000*int(day%7))
				_ = d.Figures("book", message, q.Time) // the first day has no price before it
			}
			d.take(q)
		}
	}
	unbroken := newDesk(settings)
	fold(unbroken, quotes)
	for _, cut := range []int{len(quotes) * 3 / 4, len(quotes)*3/4 + 13, len(quotes)*3/4 + 26} {
		before, after := newDesk(settings), newDesk(settings)
		fold(before, quotes[:cut])
		after.CopyLedger("book", before.Monitor)
		after.ResumeLedger("book", book.Lineage{}, nothingMissed)
		after.restart()
		fold(after, quotes)
		got, all := recordsOf[*PortfolioRecord](after), recordsOf[*PortfolioRecord](unbroken)
		if news := len(all) - len(recordsOf[*PortfolioRecord](before)); len(got) < news || len(got) > news+1 {
			t.Fatalf("there are %d records, want %d", len(got), news)
		}
		for i, want := range all[len(all)-len(got):] {
			expectEqual(t, "a record", string(testbed.Must(json.Marshal(got[i]))), string(testbed.Must(json.Marshal(want))))
		}
		if after.lastPortfolio().SupportedVaR == nil {
			t.Error("there is no supported VaR to compare")
		}
	}
}

func TestVaRThatIsFarAheadDoesNotPutOffSilence(t *testing.T) {
	d := newDesk(lone)
	testbed.Check(t, d.Figures("other", []byte(`{"trading_day":"2024-02-02","var":{"0.01":100}}`), hours(10)))
	d.silence(hours(24 * 11))
	expectEqual(t, "the story", d.story(alerts.ModelSilent), "firing Fri 22:00 []")

	// A desk that sends its VaRs well ahead shows by its results that it is alive.
	d = newDesk(lone)
	days := d.days(20)[4:]
	for _, day := range days {
		testbed.Check(t, d.Figures("other", fmt.Appendf(nil, `{"trading_day":"%v","var":{"0.01":100}}`, day), hours(1)))
	}
	for _, day := range days {
		d.silence(d.grid.LastBar(day))
		testbed.Check(t, d.Figures("other", fmt.Appendf(nil, `{"trading_day":"%v","pnl":1}`, day), d.grid.LastBar(day)))
	}
	expectEqual(t, "the story", d.story(alerts.ModelSilent), "")
}

func TestPortfolioRecordHasABound(t *testing.T) {
	var positions, levels []string
	for i := range 9999 {
		positions = append(positions, fmt.Sprintf(`"%04d%s":1000`, i, strings.Repeat("<", 90)))
	}
	for i := range 16 {
		levels = append(levels, fmt.Sprintf(`"%v":%v`, 0.01+float64(i)/177, 1e5/float64(3+i)))
	}
	fields := fmt.Sprintf(`"positions":{"A":1e6,%s},"var":{%s},"es":{%[2]s},"pnl":-1e6,"hypothetical_pnl":-1e6,"note":%q,"by":%q`,
		strings.Join(positions, ","), strings.Join(levels, ","), strings.Repeat("<", 1000), strings.Repeat("<", 100))
	d := newDesk(pair + plain + "[[portfolio]]\nname='book'\ngroup='g'\n")
	quotes := market(1, 2, time.Hour)
	d.take(quotes[:len(quotes)/2]...)
	_ = d.figures(d.grid.Day(quotes[len(quotes)/2].Time), "%s", fields) // it names what has no price
	d.take(quotes[len(quotes)/2:]...)
	last := d.lastPortfolio()
	if len(last.Unpriced) == 0 || len(last.Unpriced)+last.UnpricedOmitted != 9999 {
		t.Errorf("it names %d unpriced positions, and counts %d more", len(last.Unpriced), last.UnpricedOmitted)
	}
	largest := len(slices.MaxFunc(d.lines(), func(a, b string) int { return len(a) - len(b) }))
	if bound := book.MaxReportBytes(&d.group); int64(largest) > bound || int64(largest) < bound/2 {
		t.Errorf("the largest record has %d bytes, and the bound is %d", largest, bound)
	}
}
