package notify

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
)

// Receiver is one [[notify]] table, or one instance of its cluster, with its secrets looked up. It holds
// only plain values, so that a reload can compare two.
type Receiver struct {
	Name   string
	filter Filter
	// form is the key that gave the URL.
	form string
	page string
	endpoint
}

const (
	formSlack        = "slack"
	formAlertmanager = "alertmanager"
)

// Receivers reads the secrets of the configured receivers, and checks their filters.
func Receivers(c *config.Config) (receivers []Receiver, err error) {
	var groups, portfolios []string
	for _, g := range c.Markets() {
		groups = append(groups, g.Name)
	}
	for _, g := range c.Groups {
		for _, p := range g.Portfolios {
			portfolios = append(portfolios, p.Name)
		}
	}
	for _, n := range c.Notify {
		filter := Filter{Severity: alerts.Severity(n.Severity), Kinds: n.Kinds, Groups: n.Groups, Portfolios: n.Portfolios}
		fault := filter.Check()
		if len(c.Groups) > 0 {
			fault = cmp.Or(fault, checkNames("group", n.Groups, groups), checkNames("portfolio", n.Portfolios, portfolios))
		}
		var endpoints []endpoint
		if fault == nil {
			endpoints, fault = endpointsOf(&n)
		}
		if fault != nil {
			err = errors.Join(err, fmt.Errorf("notify %s: %w", n.Name, fault))
		}
		form, _ := n.Target()
		// Each instance of a cluster has its own place, so one that is down holds up no other.
		for i, e := range endpoints {
			r := Receiver{Name: n.Name, form: form, page: n.Page, filter: filter, endpoint: e}
			if i > 0 {
				r.Name = fmt.Sprintf("%s/%d", n.Name, i+1)
			}
			if form == formAlertmanager && !strings.HasSuffix(strings.TrimSuffix(r.url.Path, "/"), alertsPath) {
				r.url = r.url.JoinPath(alertsPath)
			}
			receivers = append(receivers, r)
		}
	}
	return receivers, err
}

// body words the first of some records for the receiver, and returns how many it has taken. Only
// Slack takes more than one. before is the record of the first's alert that was last sent, or nil.
func (r *Receiver) body(records []*record, before *record, now time.Time) (body []byte, taken int, err error) {
	switch r.form {
	case formSlack:
		message, taken := r.slackMessage(records)
		body, err = json.Marshal(message)
		return body, taken, err
	case formAlertmanager:
		body, err = json.Marshal(r.transition(records[0], before, now))
		return body, 1, err
	}
	return records[0].data, 1, nil
}

const testKind alerts.Kind = "test"

func (r *Receiver) link(a *alerts.Alert) string {
	if r.page == "" || a.Kind == testKind {
		return r.page
	}
	return strings.TrimSuffix(r.page, "/") + "/#/alert/" + url.PathEscape(a.ID)
}

// Test sends one alert of the kind "test", whatever the filters, and does not try again.
func (r *Receiver) Test(ctx context.Context) (err error) {
	now := time.Now().UTC().Truncate(time.Second)
	test := record{Alert: alerts.Alert{
		Type:       "alert",
		ID:         "test-" + strings.ToLower(rand.Text()[:11]),
		Time:       now,
		TradingDay: now.Format(time.DateOnly),
		Since:      now,
		Status:     alerts.Firing,
		Severity:   r.filter.Severity,
		Kind:       testKind,
		Symbols:    []string{},
		Summary:    "This is a test of the receiver " + r.Name + ", and nothing is wrong",
	}}
	test.data, err = json.Marshal(test.Alert)
	if err != nil {
		return err
	}
	body, _, err := r.body([]*record{&test}, nil, now)
	if err != nil {
		return err
	}
	client := r.newClient()
	defer client.CloseIdleConnections()
	if f := client.post(ctx, body); f != nil {
		return errors.New(f.cause)
	}
	return nil
}
