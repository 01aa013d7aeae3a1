package notify

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
)

// Receiver is one [[notify]] table, with its URL looked up.
type Receiver struct {
	Name   string
	filter Filter
	// form is the key that gave the URL.
	form string
	url  *url.URL
	page string
}

const (
	formSlack        = "slack"
	formAlertmanager = "alertmanager"
)

// Receivers reads the URLs of the configured receivers, and checks their filters.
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
		form, secret := n.Target()
		filter := Filter{Severity: alerts.Severity(n.Severity), Kinds: n.Kinds, Groups: n.Groups, Portfolios: n.Portfolios}
		r := Receiver{Name: n.Name, form: form, page: n.Page, filter: filter}
		fault := r.filter.Check()
		if len(c.Groups) > 0 {
			fault = cmp.Or(fault, checkNames("group", n.Groups, groups), checkNames("portfolio", n.Portfolios, portfolios))
		}
		if fault == nil {
			r.url, fault = secret.Reveal(os.Getenv, os.ReadFile)
			if fault != nil {
				fault = URLError{fault}
			}
		}
		if fault != nil {
			err = errors.Join(err, fmt.Errorf("notify %s: %w", n.Name, fault))
			continue
		}
		if form == formAlertmanager && !strings.HasSuffix(strings.TrimSuffix(r.url.Path, "/"), alertsPath) {
			r.url = r.url.JoinPath(alertsPath)
		}
		receivers = append(receivers, r)
	}
	return receivers, err
}

// URLError says that a URL cannot be had from where the settings say it is.
type URLError struct{ error }

// record is an alert record, and the bytes that were published.
type record struct {
	alerts.Alert
	data     []byte
	sequence uint64
	stored   time.Time
}

// body words a record for the receiver. before is the alert's record that was last sent, or nil.
func (r *Receiver) body(next *record, before *alerts.Alert) ([]byte, error) {
	switch r.form {
	case formSlack:
		return json.Marshal(slackMessageOf(&next.Alert, r.link(&next.Alert)))
	case formAlertmanager:
		return json.Marshal(r.transition(&next.Alert, before, time.Now()))
	}
	return next.data, nil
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
	body, err := r.body(&test, nil)
	if err != nil {
		return err
	}
	if f := post(ctx, r.url, body); f != nil {
		return errors.New(f.cause)
	}
	return nil
}
