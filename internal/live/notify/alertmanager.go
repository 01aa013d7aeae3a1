package notify

import (
	"maps"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
)

const (
	alertsPath = "/api/v2/alerts"
	// Alertmanager ends an alert that is not sent again within its lifetime, and forgets
	// all of them when it restarts.
	refreshEvery = 30 * time.Second
	lifetime     = 10 * time.Minute
	// skew is how far Alertmanager's clock may be behind. It ignores an end that lies ahead.
	skew = 5 * time.Second
)

// postableAlert is an alert in version 2 of Alertmanager's API.
type postableAlert struct {
	Labels       map[string]string `json:"labels"`
	Annotations  map[string]string `json:"annotations"`
	StartsAt     time.Time         `json:"startsAt"`
	EndsAt       time.Time         `json:"endsAt"`
	GeneratorURL string            `json:"generatorURL,omitempty"`
}

// transition returns what takes Alertmanager from one record of an alert to the next. The
// labels are an alert's identity there, so a new severity ends one alert and starts another.
func (r *Receiver) transition(a, before *alerts.Alert, now time.Time) []postableAlert {
	changes := []postableAlert{r.postable(a, now)}
	if before == nil {
		return changes
	}
	ended := *before
	ended.Status = alerts.Resolved
	if before.Severity != a.Severity {
		return append(changes, r.postable(&ended, now))
	}
	if a.Status == alerts.Resolved {
		changes[0].StartsAt = r.postable(&ended, now).StartsAt
	}
	return changes
}

func (r *Receiver) postable(a *alerts.Alert, now time.Time) postableAlert {
	// The alert's time is the market's, which need not be the clock's.
	past := now.Add(-skew)
	p := postableAlert{
		Labels: map[string]string{
			"alertname": string(a.Kind),
			"job":       "pitwatch",
			"id":        a.ID,
			"kind":      string(a.Kind),
			"severity":  string(a.Severity),
			"group":     config.Label(a.Group),
			"model":     a.Model,
			"portfolio": a.Portfolio,
		},
		// The symbols of an alert can grow, so they are no label.
		Annotations: map[string]string{
			"summary": a.Summary,
			"symbols": strings.Join(a.Symbols, ","),
			"since":   a.Since.UTC().Format(time.RFC3339),
		},
		StartsAt:     past.Add(-time.Second),
		EndsAt:       now.Add(lifetime),
		GeneratorURL: r.link(a),
	}
	maps.DeleteFunc(p.Labels, func(_, value string) bool { return value == "" })
	if a.Time.Before(p.StartsAt) {
		p.StartsAt = a.Time
	}
	if a.Status == alerts.Resolved {
		p.EndsAt = past
	}
	return p
}
