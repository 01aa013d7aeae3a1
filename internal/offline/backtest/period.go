package backtest

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
)

// The first pass folds all the input, since later bars close the last day and later messages may correct it.
// What it gives for the days after Until is left out.

// untilDay returns the last day that counts.
func (o *Options) untilDay() bars.Day {
	if o.Until.IsZero() {
		return math.MaxInt64
	}
	return bars.DayOf(o.Until)
}

// counts reports whether a day is in the report.
func (g *Group) counts(day bars.Day) bool { return day <= g.report.untilDay() }

// countsAlert reports whether an alert's record had come by the close of the last day that counts.
func (g *Group) countsAlert(a *alerts.Alert) bool {
	if g.report.Until.IsZero() {
		return true
	}
	grid := &g.grid
	if d := g.desks[a.Portfolio]; d != nil {
		grid = d.grid
	}
	_, closes := grid.Hours(g.report.untilDay())
	return !a.Time.After(closes) && a.TradingDay <= g.report.untilDay().String()
}

// findPeriod notes the first and the last day that have a bar or a result.
func (r *Report) findPeriod() error {
	r.first, r.last = math.MaxInt64, math.MinInt64
	cover := func(day bars.Day) { r.first, r.last = min(r.first, day), max(r.last, day) }
	for _, g := range r.Groups {
		if len(g.Bars) > 0 {
			cover(g.Bars[0].Day)
			cover(g.Bars[len(g.Bars)-1].Day)
		}
		for _, d := range g.desks {
			for i := range d.ledger.Entries {
				if e := &d.ledger.Entries[i]; e.Closed {
					cover(e.Day)
				}
			}
		}
	}
	r.end = r.last
	if r.Until.IsZero() {
		return nil
	}
	r.end = r.untilDay()
	if r.first > r.last {
		return fmt.Errorf("%w: no day up to --until %v has a bar or a P&L", ErrUsage, r.untilDay())
	}
	return nil
}

// Period has the dates of a report. Each is empty if there is none.
type Period struct {
	// From and To are the first and the last day that have a bar or a result.
	From  string `json:"from,omitempty"`
	To    string `json:"to,omitempty"`
	Split string `json:"split,omitempty"`
	Until string `json:"until,omitempty"`
}

// Period returns the report's dates.
func (r *Report) Period() (p Period) {
	if r.first <= r.last {
		p.From, p.To = r.first.String(), r.last.String()
	}
	if !r.Split.IsZero() {
		p.Split = r.Split.Format(time.DateOnly)
	}
	if !r.Until.IsZero() {
		p.Until = r.Until.Format(time.DateOnly)
	}
	return p
}

// String says in sentences which days a report is on.
func (p Period) String() string {
	if p.From == "" {
		return "No day has a bar or a P&L."
	}
	words := fmt.Sprintf("The period is %s to %s", p.From, cmp.Or(p.Until, p.To))
	switch p.Until {
	case "":
		words += "."
	case p.To:
		words += ", by --until."
	default:
		words += fmt.Sprintf(", by --until, and its last figures are of %s.", p.To)
	}
	if p.Split == "" {
		return words + " There is no --split."
	}
	return words + " By --split, the sample that is judged begins on " + p.Split + "; a count of 250 days may begin before."
}
