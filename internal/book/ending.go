package book

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// byCorrection ends an alert that rested on a figure which has been replaced.
var byCorrection = alerts.End{Ending: alerts.Withdrawn, Cause: "the figures have been corrected"}

// explainer returns what says how a VaR's alerts end, or nil if none stands. corrected says
// that a correction is what would end them.
func (p *portfolio) explainer(t *tracker, corrected bool) alerts.Explainer {
	if t.alerts.Empty() {
		return nil
	}
	return func(kind alerts.Kind, occasion string, _ []string) (end alerts.End) {
		switch {
		case t.model != "" && p.sendsVaR():
			return alerts.End{Ending: alerts.Withdrawn, Cause: "the desk's own VaR is judged now"}
		case kind == alerts.ModelSilent:
			return end
		case corrected:
			end = byCorrection
		}
		switch kind {
		case alerts.VaRBreach:
			end = t.endOfBreach(occasion, corrected)
		case alerts.VaRZone:
			end.Now = new(countFinding(kind, t.ledger.Count(t.ledger.Level())))
		case alerts.VaRDeskLimit:
			end.Now = t.countAt(occasion)
		}
		if end.Now != nil {
			p.complete(t, end.Now)
		}
		return end
	}
}

// countAt returns the count at the level that an alert on a desk's limit is for, or nil.
func (t *tracker) countAt(occasion string) *alerts.Finding {
	for _, count := range t.ledger.Counts() {
		if text.Percent(count.Level) == occasion {
			return new(countFinding(alerts.VaRDeskLimit, t.ledger.Count(count.Level)))
		}
	}
	return nil
}

// endOfBreach says what has become of the breach of a day.
func (t *tracker) endOfBreach(day string, corrected bool) alerts.End {
	date, _ := time.Parse(time.DateOnly, day) // any other text finds no entry
	e := t.ledger.Get(bars.DayOf(date))
	if e == nil {
		return alerts.End{}
	}
	d, end := t.judged(e), byCorrection
	// A breach that is still news ends only when a correction makes it a smaller one.
	old := d.breached() && e.BreachedOn != t.today
	switch {
	case math.IsNaN(d.limit):
		return alerts.End{Ending: alerts.Withdrawn, Cause: "its day has no VaR at the level that is judged now"}
	case old && d.running():
		return alerts.End{Ending: alerts.Expired, Cause: "a later day has begun, though how its own closed is not known"}
	case old:
		end = alerts.End{Ending: alerts.Exception}
	case !corrected && !d.running():
		end = alerts.End{Ending: alerts.Inside}
	}
	if !math.IsNaN(d.loss()) {
		end.Now = new(d.finding())
	}
	return end
}
