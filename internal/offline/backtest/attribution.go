package backtest

import (
	"fmt"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

// Attribution is the outcome of the two tests of P&L attribution (MAR32.34).
type Attribution struct {
	// Zone is empty if they could not be made.
	Zone string
	// Words give their statistics and their dates, or say why there are none.
	Words string
}

// notTested stands for the zone of an attribution that has none.
const notTested = "not tested"

// attributionWindow holds both kinds of P&L on those of the last 250 days that have both.
type attributionWindow struct {
	hypothetical, theoretical []float64
	from, to                  bars.Day
	// lacking counts the other days, and trailing those of them that come after latest, the last day with both.
	lacking, trailing int
	latest            bars.Day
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
			if w.hypothetical == nil {
				w.latest, w.trailing = e.Day, w.lacking
			}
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

// shortcoming says why the window's days cannot clear a desk, or is empty.
func (w *attributionWindow) shortcoming() string {
	switch {
	case w.trailing > figures.MaxLate:
		return fmt.Sprintf("no day after %v has both a hypothetical and a theoretical P&L", w.latest)
	case w.lacking > len(w.hypothetical):
		return "most days lack a hypothetical or a theoretical P&L"
	}
	return ""
}

// testAttribution runs the two tests. Either of them red is red.
func (d *deskTests) testAttribution() {
	a := &d.portfolio.Attribution
	if d.get(hypotheticalPnL, 0) == nil || d.get(theoreticalPnL, 0) == nil {
		a.Words = "P&L attribution is not tested, since it needs both a hypothetical and a theoretical P&L"
		return
	}
	w := lastYearOf(d.ledger)
	spearman, ks, lights := stats.Attribution(w.hypothetical, w.theoretical)
	shortcoming := w.shortcoming()
	for i, light := range lights {
		if shortcoming != "" && light == "green" {
			lights[i] = ""
		}
	}
	r := d.row(hypotheticalPnL).over(w.from, w.to, w.lacking)
	r.Zone = lights[0]
	d.add(r, "pla_spearman", spearman)
	r.Zone = lights[1]
	d.add(r, "pla_ks", ks)

	span := fmt.Sprintf("over %s from %v to %v", text.Plural(ks.N, "day"), w.from, w.to)
	if w.lacking > 0 {
		span += fmt.Sprintf(" (%d more lack a figure)", w.lacking)
	}
	correlation := "a rank correlation of " + decimalsBeside(spearman.Statistic, 3, 0.7, 0.8)
	if spearman.Reason != "" {
		correlation = "no rank correlation"
	}
	a.Zone = worstZone(lights[0], lights[1])
	a.Words = fmt.Sprintf("P&L attribution is %s, with %s and a distance of %s %s",
		a.Zone, correlation, decimalsBeside(ks.Statistic, 3, 0.09, 0.12), span)
	switch {
	case a.Zone == "red":
		d.fault("P&L attribution fails", "%s", a.Words)
	case a.Zone == "amber":
		d.doubt("%s", a.Words)
	case shortcoming != "":
		*a = Attribution{Words: fmt.Sprintf("P&L attribution is not tested %s, since %s", span, shortcoming)}
		d.doubt("%s", a.Words)
	case spearman.Reason != "":
		*a = Attribution{Words: fmt.Sprintf("P&L attribution is not tested %s, since %s", span, spearman.Reason)}
		d.note("%s", a.Words)
	default:
		d.note("%s", a.Words)
	}
}
