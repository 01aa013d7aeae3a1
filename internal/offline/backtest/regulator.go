package backtest

import (
	"fmt"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

// The regulator's tests are of the last 250 days, wherever a sample is split.

// testCounts reports the ledger's count at each level.
func (d *deskTests) testCounts() {
	levels := d.ledger.Levels()
	if levels == nil {
		levels = []float64{d.ledger.Level()} // it may send PITs alone
	}
	for _, level := range levels {
		count := d.ledger.Count(level)
		if count.Days == 0 {
			continue
		}
		row := d.row(string(count.Kind)).over(count.From, count.To, count.Missing)
		row.DaysWithoutFigures = d.ledger.DaysWithoutFigures(count)
		d.portfolio.Rows = append(d.portfolio.Rows, countRows(row, count)...)
		judged := level == d.ledger.Level()
		d.about = subject{string(count.Kind), level}
		d.checkCount(count, judged)
		if judged && d.end-count.To > longestHoliday {
			d.doubt("its last day that can be counted is %v, and the report runs to %v, so nothing is known of its VaR since",
				count.To, d.end)
		}
		if judged && row.DaysWithoutFigures > 0 {
			d.note("%s between %v and %v had no figures, and may be holidays; they are not counted",
				text.Plural(row.DaysWithoutFigures, "trading day"), count.From, count.To)
		}
	}
}

// over returns the row with the dates of its window, and how many days in it lack a figure.
func (r Row) over(from, to bars.Day, missing int) Row {
	r.From, r.To, r.MissingFigures = from.String(), to.String(), missing
	return r
}

// countRows returns the traffic light of a count, and the desk's limit if its level has one.
func countRows(r Row, c ledger.Count) []Row {
	r.Level, r.Exceptions, r.Zone = c.Level, new(c.Exceptions), c.Zone()
	light := r.with("basel", stats.Figure(c.Days, 1-stats.AtLeast(c.Exceptions+1, c.Days, c.Level)))
	if c.Level == basel.Level {
		light.Multiplier = basel.Multiplier(c.Exceptions)
	}
	limit := basel.DeskLimit(c.Level)
	if limit == 0 {
		return []Row{light}
	}
	r.Zone = basel.Light(!c.OverLimit(), c.OverLimit())
	return []Row{light, r.with("basel_desk_limit", stats.Figure(c.Days, float64(limit)))}
}

// checkCount words a count. Its zone decides only at the level that is judged; at another,
// only the desk's limit does.
func (f *findings) checkCount(c ledger.Count, judged bool) {
	limit := basel.DeskLimit(c.Level)
	words := fmt.Sprintf("%s to the %s VaR%s in the %s to %v", text.Plural(c.Exceptions, "exception"),
		text.Percent(c.Level), against(string(c.Kind)), text.Plural(c.Days, "day"), c.To)
	if c.Missing > 0 {
		words += fmt.Sprintf(" (%d for a missing figure)", c.Missing)
	}
	if judged {
		words = basel.ZoneName(c.Zone(), c.Level) + ", with " + words
	}
	if c.Level == basel.Level {
		words += fmt.Sprintf(" and a multiplier of %.2f by Basel's MAR32.9", basel.Multiplier(c.Exceptions))
	}
	switch {
	case c.OverLimit():
		words += fmt.Sprintf(", which is over the limit of %d, so the desk loses its model", limit)
	case limit > 0 && c.Level != basel.Level:
		words += fmt.Sprintf(", which is within the desk's limit of %d", limit)
	}
	if judged || c.Zone() != "green" {
		f.lead = append(f.lead, words)
	}
	if c.OverLimit() || (judged && c.Zone() == "red") {
		f.faults = once(f.faults, countFault(c))
		f.blame(&f.faulted)
	}
	if judged && c.Zone() == "amber" {
		f.doubtful = true
		f.blame(&f.doubted)
	}
}

// countFault says whether losses or missing figures are what makes a count too high.
func countFault(c ledger.Count) string {
	breaches := c.Exceptions - c.Missing
	if basel.Zone(breaches, c.Level) == "red" || stats.AtLeast(breaches, c.Days-c.Missing, c.Level) < rare {
		return varTooLow
	}
	return "figures missing"
}
