package measure

import (
	"math"

	"github.com/pitwatch/pitwatch/alerts"
)

// split counts the exceptions of the desks' VaR by whether a warning stood when their day began.
type split struct{ warned, unwarned ExceptionCount }

// splitBy takes a warning, which says for each of a book's judged days whether it stood.
func splitBy(books []*bookHistory, warning func(*bookHistory) []bool) (s split) {
	for _, b := range books {
		stands := warning(b)
		for i, d := range b.judged() {
			switch {
			case math.IsNaN(d.desk):
			case stands[i]:
				s.warned.add(d.exception())
			default:
				s.unwarned.add(d.exception())
			}
		}
	}
	return s
}

func (s split) exceptions() int { return s.warned.Exceptions + s.unwarned.Exceptions }

// forewarned returns the share of the exceptions that fell on warned days.
func (s split) forewarned() float64 { return float64(s.warned.Exceptions) / float64(s.exceptions()) }

// standing returns the share of the days that were warned.
func (s split) standing() float64 {
	return float64(s.warned.Days) / float64(s.warned.Days+s.unwarned.Days)
}

// earlyWarning sets var_understated beside the rival's warning, and beside the regulator's zone.
type earlyWarning struct {
	alert, rival, zone split
	// perYear is how often the alert fired for a book, and most that for the book where it fired most.
	perYear, most float64
}

// overRival returns the exceptions that the alert forewarned over those that the rival did.
func (w *earlyWarning) overRival() float64 { return w.alert.forewarned() / w.rival.forewarned() }

func earlyWarningOf(books []*bookHistory) (w earlyWarning) {
	w.alert = splitBy(books, func(b *bookHistory) []bool { return b.standing(alerts.VaRUnderstated) })
	w.zone = splitBy(books, func(b *bookHistory) []bool { return b.standing(alerts.VaRZone) })
	w.rival = matchRival(books, w.alert.warned.Days)
	for _, b := range books {
		rate := b.firingsPerYear()
		w.perYear += rate / float64(len(books))
		w.most = max(w.most, rate)
	}
	return w
}

func (b *bookHistory) firingsPerYear() float64 {
	days, fired := b.judged(), 0.0
	for _, a := range b.alerts {
		if a.Kind == alerts.VaRUnderstated && a.Status == alerts.Firing && a.Time.After(b.days[len(b.days)-len(days)-1].begins) {
			fired++
		}
	}
	return fired / (days[len(days)-1].begins.Sub(days[0].begins).Hours() / (24 * 365.25))
}

// rivalWarning is on above a multiple of the desk's VaR, and off below 0.8 of that.
func (b *bookHistory) rivalWarning(multiple float64) (on []bool) {
	stands := false
	for _, d := range b.judged() {
		ratio := d.rival / d.desk
		stands = ratio > multiple || (stands && ratio >= 0.8*multiple)
		on = append(on, stands)
	}
	return on
}

// matchRival finds by bisection the highest multiple at which the rival's warning stands on at least so many days.
func matchRival(books []*bookHistory, days int) split {
	at := func(multiple float64) split {
		return splitBy(books, func(b *bookHistory) []bool { return b.rivalWarning(multiple) })
	}
	low, high := 0.0, 10.0
	for high-low > 1e-5 {
		if middle := (low + high) / 2; at(middle).warned.Days >= days {
			low = middle
		} else {
			high = middle
		}
	}
	return at(low)
}
