package compat

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// portfolios adds two desks to the defaults, one with a group and one without.
const portfolios = `
[[portfolio]]
name = "g10"
group = "fx"
[[portfolio]]
name = "credit"
`

// deskNames are the desks of portfolios. Both send the same VaR and P&L.
var deskNames = []string{"g10", "credit"}

// deskDay is one day of a desk's figures.
type deskDay struct {
	date             string
	valueAtRisk, pnl int
	// varSent and pnlSent are when the two messages go out.
	varSent, pnlSent time.Time
}

// deskDays lists a desk's days, oldest first.
type deskDays []deskDay

// newDeskDays begins over a year before the storm. The desk meets the storm in the amber
// zone, after a run of large losses, and then mends its VaR. The three oldest exceptions
// leave the 250 days soon afterwards, which turns the zone green.
func newDeskDays() (days deskDays) {
	const closes = 23 * time.Hour // after the close of the FX day, in summer and in winter
	for day := beginning.AddDate(-1, 0, 0); day.Before(end); day = day.AddDate(0, 0, 1) {
		weekend := day.Weekday() == time.Saturday || day.Weekday() == time.Sunday
		holiday := day.Format("01-02") == "12-25" || day.Format("01-02") == "01-01"
		if weekend || holiday {
			continue
		}
		d := deskDay{date: day.Format(time.DateOnly), valueAtRisk: 20_000, pnl: 8000, varSent: day, pnlSent: day.Add(closes)}
		if len(days)%2 == 0 {
			d.pnl = -d.pnl
		}
		if day.After(midStorm) {
			d.valueAtRisk = 200_000
		}
		days = append(days, d)
	}
	storm := days.index(midStorm)
	for _, before := range []int{247, 245, 243, 4, 3, 2, 1} {
		days[storm-before].pnl = -50_000
	}
	// One P&L is late, so that a killed daemon has a desk's records ahead of its snapshot too.
	days[storm-1].pnlSent = midStorm.Add(bar)
	return days
}

// index returns the place of the day that holds a time.
func (days deskDays) index(at time.Time) int {
	return slices.IndexFunc(days, func(d deskDay) bool { return d.date == at.Format(time.DateOnly) })
}

// file writes the messages that are sent between two times, and returns the file's path.
// The figures from before the first quote are sent with it.
func (days deskDays) file(t *testing.T, from, until time.Time) string {
	var lines strings.Builder
	send := func(at time.Time, name, date, fields string) {
		if at.Before(until) && (!at.Before(from) || from.Equal(beginning)) {
			fmt.Fprintf(&lines, `{"type":"portfolio","portfolio":%q,"trading_day":%q,%s}`+"\n", name, date, fields)
		}
	}
	for _, d := range days {
		valueAtRisk := fmt.Sprintf(`"var":{"0.01":%d}`, d.valueAtRisk)
		// The storm lifts EURUSD, so a short position passes its VaR.
		send(d.varSent, "g10", d.date, valueAtRisk+`,"positions":{"EURUSD":-1400000}`)
		send(d.varSent, "credit", d.date, valueAtRisk)
		for _, name := range deskNames {
			send(d.pnlSent, name, d.date, fmt.Sprintf(`"pnl":%d`, d.pnl))
		}
	}
	return testbed.File(t, "desks.jsonl", lines.String())
}

// result returns a desk's last record of a day's own P&L, if there is one.
func (d deskDay) result(name string, all []record) (record, bool) {
	for _, r := range slices.Backward(all) {
		if r.Type == "portfolio" && r.Portfolio == name && r.TradingDay == d.date && r.Closed && r.PnL == float64(d.pnl) {
			return r, true
		}
	}
	return record{}, false
}

// answered reports whether each P&L that is sent between two times has its record.
func (days deskDays) answered(all []record, from, until time.Time) bool {
	for _, d := range days {
		if d.pnlSent.Before(from) || !d.pnlSent.Before(until) {
			continue
		}
		for _, name := range deskNames {
			if _, found := d.result(name, all); !found {
				return false
			}
		}
	}
	return true
}

// checkYears wants each day from the storm on to count the exceptions of the last 250
// days, most of which only the release was sent.
func (days deskDays) checkYears(t *testing.T, after []record) {
	for i := days.index(midStorm); i < days.index(end); i++ {
		exceptions := 0
		for _, d := range days[i-249 : i+1] {
			if -d.pnl > d.valueAtRisk {
				exceptions++
			}
		}
		zone := "green"
		if exceptions >= 5 {
			zone = "amber"
		}
		for _, name := range deskNames {
			if r, _ := days[i].result(name, after); r.Days != 250 || r.Exceptions != exceptions || r.Zone != zone {
				t.Errorf("on %s, %s should be %s with %d of 250; its record is %s", days[i].date, name, zone, exceptions, r.text)
			}
		}
	}
}

// checkDeskAlerts makes sure that the release left each kind of a desk's alert to be resolved.
func checkDeskAlerts(t *testing.T, standing []record) {
	for _, name := range deskNames {
		for _, kind := range []string{"var_understated", "var_zone", "var_breach"} {
			if !slices.ContainsFunc(standing, func(a record) bool { return a.Portfolio == name && a.Kind == kind }) {
				t.Errorf("the release left no %s standing for %s", kind, name)
			}
		}
	}
}
