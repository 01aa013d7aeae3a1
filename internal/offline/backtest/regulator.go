package backtest

import (
	"fmt"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

// The regulator's tests are of the last 250 days, wherever a sample is split.

// testCounts reports the ledger's count at each level.
func (d *deskTests) testCounts() {
	for _, level := range d.ledger.Levels() {
		count := d.ledger.Count(level)
		if count.Days == 0 {
			continue
		}
		row := d.row(string(count.Kind)).over(count.From, count.To, count.Missing)
		row.DaysWithoutFigures = d.ledger.DaysWithoutFigures(count)
		d.portfolio.Rows = append(d.portfolio.Rows, countRows(row, count)...)
		judged := level == d.ledger.Level()
		d.checkCount(count, judged)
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
	words := fmt.Sprintf("%s to the %s VaR%s in the last %s",
		text.Plural(c.Exceptions, "exception"), text.Percent(c.Level), against(string(c.Kind)), text.Plural(c.Days, "day"))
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
	}
	f.doubtful = f.doubtful || (judged && c.Zone() == "amber")
}

// countFault says whether losses or missing figures are what makes a count too high.
func countFault(c ledger.Count) string {
	breaches := c.Exceptions - c.Missing
	if basel.Zone(breaches, c.Level) == "red" || stats.AtLeast(breaches, c.Days-c.Missing, c.Level) < rare {
		return varTooLow
	}
	return "figures missing"
}

// attributionWindow holds both kinds of P&L on those of the last 250 days that have both.
type attributionWindow struct {
	hypothetical, theoretical []float64
	from, to                  bars.Day
	// lacking counts the other days.
	lacking int
}

func lastYearOf(l *ledger.Ledger) (w attributionWindow) {
	for i := range slices.Backward(l.Entries) {
		e := &l.Entries[i]
		// A day that has only its VaR so far is not yet in the window.
		if !e.HasFigures() || (w.to == 0 && !e.Reported()) {
			continue
		}
		w.from, w.to = e.Day, max(w.to, e.Day)
		if math.IsNaN(e.Hypothetical) || math.IsNaN(e.Theoretical) {
			w.lacking++
		} else {
			w.hypothetical = append(w.hypothetical, e.Hypothetical)
			w.theoretical = append(w.theoretical, e.Theoretical)
		}
		if len(w.hypothetical)+w.lacking == basel.Days {
			break
		}
	}
	slices.Reverse(w.hypothetical)
	slices.Reverse(w.theoretical)
	return w
}

// testAttribution runs the two tests of P&L attribution (MAR32.34). Either of them red is red.
func (d *deskTests) testAttribution() {
	if d.get(hypotheticalPnL, 0) == nil || d.get(theoreticalPnL, 0) == nil {
		return
	}
	w := lastYearOf(d.ledger)
	spearman, ks, zones := stats.Attribution(w.hypothetical, w.theoretical)
	r := d.row(hypotheticalPnL).over(w.from, w.to, w.lacking)
	r.Zone = zones[0]
	d.add(r, "pla_spearman", spearman)
	r.Zone = zones[1]
	d.add(r, "pla_ks", ks)

	span := fmt.Sprintf("over %s from %v to %v", text.Plural(ks.N, "day"), w.from, w.to)
	if w.lacking > 0 {
		span += fmt.Sprintf(" (%d more lack a figure)", w.lacking)
	}
	correlation := fmt.Sprintf("a rank correlation of %.3f", spearman.Statistic)
	if spearman.Reason != "" {
		correlation = "no rank correlation"
	}
	words := fmt.Sprintf("with %s and a distance of %.3f %s", correlation, ks.Statistic, span)
	switch {
	case slices.Contains(zones[:], "red"):
		d.fault("P&L attribution fails", "P&L attribution is red, %s", words)
	case spearman.Reason != "":
		d.doubtIf(w.lacking > ks.N, "P&L attribution is not tested %s, since %s", span, spearman.Reason)
	case slices.Contains(zones[:], "amber"):
		d.doubt("P&L attribution is amber, %s", words)
	default:
		d.doubtIf(w.lacking > ks.N, "P&L attribution is green %s", span)
	}
}

// doubtIf is doubt if the condition holds, and else note.
func (f *findings) doubtIf(doubtful bool, format string, args ...any) {
	if doubtful {
		f.doubt(format, args...)
	} else {
		f.note(format, args...)
	}
}
