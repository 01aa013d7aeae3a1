package notify

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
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
	// resendEndsFor is how long Alertmanager's API asks for a resolved alert to be sent again.
	resendEndsFor = 5 * time.Minute
	// refreshBatch is how many alerts one request refreshes.
	refreshBatch = 256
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
func (r *Receiver) transition(next, before *record, now time.Time) []postableAlert {
	a := &next.Alert
	changes := []postableAlert{r.postable(a, now)}
	if before == nil {
		return changes
	}
	ended := before.Alert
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

// noteEnds keeps the alerts that a transition has ended, to be sent again.
func (q *groupQueue) noteEnds(changes []postableAlert, now time.Time) {
	for _, change := range changes {
		if change.EndsAt.Before(now) {
			q.ended = append(q.ended, change)
		}
	}
	q.ended = q.ended[max(0, len(q.ended)-maxQueued):]
}

// toRefresh returns what Alertmanager is to be sent again, or false if that is not known yet.
func (q *groupQueue) toRefresh(r *Receiver, now time.Time) (again []postableAlert, known bool) {
	var stands map[string]bool
	if q.group != nil {
		stands, known = q.group.Standing()
		if !known {
			return nil, false
		}
	}
	for id, sent := range q.standing {
		// The record that resolved an alert may wait still, or have been missed.
		if q.group == nil || stands[id] {
			again = append(again, r.postable(&sent.Alert, now))
		}
	}
	q.ended = slices.DeleteFunc(q.ended, func(end postableAlert) bool {
		sent := q.standing[end.Labels["id"]]
		standsAgain := sent != nil && string(sent.Severity) == end.Labels["severity"]
		return standsAgain || now.Sub(end.EndsAt) > resendEndsFor+skew
	})
	return append(again, q.ended...), true
}

// refresh sends Alertmanager one group's standing and lately resolved alerts again, if that is
// due, and reports whether it was.
func (s *sender) refresh(ctx context.Context) bool {
	if s.form != formAlertmanager {
		return false
	}
	now := time.Now()
	for _, q := range s.queues {
		if now.Sub(q.refreshed) < s.refreshEvery || !q.ready() {
			continue
		}
		again, known := q.toRefresh(s.Receiver, now)
		if !known {
			continue
		}
		q.refreshed = now
		q.refreshing = len(again) > 0
		for batch := range slices.Chunk(again, refreshBatch) {
			body, err := json.Marshal(batch)
			f := s.attempt(ctx, q, body, err)
			if f != nil && f.final {
				s.fail("it refuses the standing alerts: " + f.cause)
			}
			if f != nil {
				break
			}
		}
		return true
	}
	return false
}
