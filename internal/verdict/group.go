package verdict

import (
	"fmt"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// Model is what a model's verdict rests on.
type Model struct {
	Name, Horizon string
	Alerts        bool
	// Its detectors are on once Seen has reached Needed.
	Seen, Needed int
}

func (m *Model) warming() bool { return m.Seen < m.Needed }

// Group judges a group and each of its models. standing has all of the group's alerts.
func Group(market *Market, models []Model, standing []alerts.Alert, outside ...Concern) (Verdict, []Verdict) {
	feed := slices.Concat(outside, market.concerns(alertsOf(standing, "")))
	concerns := slices.Clone(feed)
	var verdicts []Verdict
	var watching, warming []string
	for _, m := range models {
		own := alertsOf(standing, m.Name)
		verdicts = append(verdicts, m.judge(own, feed))
		for i := range own {
			concerns = append(concerns, OfAlert(&own[i]))
		}
		if m.warming() {
			warming = append(warming, m.Name)
		} else if m.Alerts {
			watching = append(watching, m.Name)
		}
	}
	switch {
	case len(concerns) > 0:
	case watching != nil:
		reason := "nothing says that " + text.List(watching) + " no longer fit the market"
		if len(watching) == 1 {
			reason = "nothing says that " + watching[0] + " no longer fits the market"
		}
		if warming != nil {
			reason += "; still warming up: " + text.List(warming)
		}
		return Verdict{State: Sound, Reason: reason}, verdicts
	case warming != nil:
		concerns = append(concerns, unjudged(Warming, "no model can raise an alert yet"))
	default:
		concerns = append(concerns, unjudged(AlertsOff, "every model is scored, and none alerts"))
	}
	return of(concerns), verdicts
}

// Ungrouped judges the monitor of the portfolios that run beside no one group. It has a state
// only while it has an alert of its own.
func Ungrouped(standing []alerts.Alert) Verdict {
	var none Market
	if concerns := none.concerns(alertsOf(standing, "")); concerns != nil {
		return of(concerns)
	}
	return Verdict{}
}

// alertsOf returns those of a model or, for no name, of the feed.
func alertsOf(standing []alerts.Alert, model string) (own []alerts.Alert) {
	for _, a := range standing {
		if a.Model == model && a.Portfolio == "" {
			own = append(own, a)
		}
	}
	return own
}

// judge takes the model's standing alerts, and the concerns of its group's feed.
func (m *Model) judge(standing []alerts.Alert, feed []Concern) Verdict {
	concerns := slices.Clone(feed)
	for i := range standing {
		concerns = append(concerns, OfAlert(&standing[i]))
	}
	switch {
	case m.warming():
		reason := fmt.Sprintf("it has seen %d of the %s that it needs", m.Seen, text.Plural(m.Needed, m.Horizon))
		concerns = append(concerns, unjudged(Warming, reason))
	case len(concerns) > 0:
	case m.Alerts:
		return Verdict{State: Sound, Reason: "no detector has reached its threshold"}
	default:
		concerns = append(concerns, unjudged(AlertsOff, "it is scored, and raises no alert"))
	}
	return of(concerns)
}
