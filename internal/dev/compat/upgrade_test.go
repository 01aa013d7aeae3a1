package compat

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// checkUpgrades hands a release's state to today's version in the midst of a storm. It asks
// for no forecast's value, since a later version may well forecast and detect better.
// withDesks adds portfolios and a receiver.
func checkUpgrades(t *testing.T, released, today version, withDesks bool) {
	quotes := simulate(t, released)
	for _, c := range []upgradeCase{
		{name: "jetstream", broker: embedded},
		{name: "killed", broker: embedded, killed: true},
		{name: "plain", broker: plain, lost: 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			newUpgrade(t, c, quotes, withDesks).check(released, today)
		})
	}
}

// upgradeCase is one way in which a release leaves its state.
type upgradeCase struct {
	name   string
	broker broker
	// killed leaves records in the stream that are ahead of the snapshot.
	killed bool
	// lost counts the bars with no return: with no JetStream, any restart is a gap.
	lost int
}

// upgrade is a site that goes from a release to today's version, with its input and its records.
type upgrade struct {
	upgradeCase
	*site
	quotes market
	// desks and webhook are nil for a release that has no portfolios.
	desks   deskDays
	webhook *webhook
	streams []string
	// published returns every record so far.
	published func() []record
}

func newUpgrade(t *testing.T, c upgradeCase, quotes market, withDesks bool) *upgrade {
	u := &upgrade{upgradeCase: c, quotes: quotes, streams: []string{"PITWATCH_OUT_fx"}}
	config := defaults
	if withDesks {
		u.desks = newDeskDays()
		u.webhook = newWebhook(t)
		u.streams = append(u.streams, "PITWATCH_OUT_=portfolios")
		config += portfolios + u.webhook.config()
	}
	u.site = newSite(t, config, c.broker)
	if c.broker == plain {
		u.published = listen(t, testbed.Connect(t, u.url).Conn())
	}
	return u
}

// play starts a version, and returns once it has published what the input between two times gives.
func (u *upgrade) play(v version, from, until time.Time) *daemon {
	d := u.run(v)
	if u.broker == embedded {
		u.published = stored(u.t, u.url, u.streams)
	}
	files := []string{u.quotes.file(u.t, from, until)}
	if u.desks != nil {
		files = append(files, u.desks.file(u.t, from, until))
	}
	d.feed(u.published, until, files...)
	d.await("a record of each desk's P&L", func() bool { return u.desks.answered(u.published(), from, until) })
	return d
}

// runRelease leaves the release's state behind. It returns the release's records, and
// the time that its input has reached.
func (u *upgrade) runRelease(released version) (records []record, handover time.Time) {
	d := u.play(released, beginning, midStorm)
	records = u.published()
	if u.webhook != nil {
		d.await("the webhook's outage", u.webhook.hasRefused)
	}
	if u.broker == embedded {
		// Old input ages out. Were it all there, a version could pass with no snapshot.
		input := testbed.Must(testbed.Connect(u.t, u.url).Stream(u.t.Context(), "PITWATCH_IN"))
		testbed.Check(u.t, input.Purge(u.t.Context(), jetstream.WithPurgeKeep(100)))
	}
	d.stop()
	if !u.killed {
		return records, midStorm
	}
	handover = midStorm.Add(2 * bar)
	d = u.play(released, midStorm, handover)
	records = u.published()
	d.end(os.Kill)
	return records, handover
}

func (u *upgrade) check(released, today version) {
	t := u.t
	before, handover := u.runRelease(released)
	if u.webhook != nil {
		u.webhook.mend()
	}
	d := u.play(today, handover, end)
	all := u.published()
	after := recordsAfter(t, before, all)
	alerts := standing(before)

	checkWarm(t, after, handover.Truncate(bar).Add(time.Duration(1+u.lost)*bar))
	checkOnce(t, all)
	checkResolved(t, alerts, after)
	if u.desks != nil {
		checkDeskAlerts(t, alerts)
		u.desks.checkYears(t, after)
		if u.broker == embedded {
			u.webhook.checkDelivered(d, all, 0)
		} else {
			// With no JetStream, the alerts that wait for a receiver end with their daemon.
			u.webhook.checkDelivered(d, after, takenBeforeOutage)
		}
	}
	d.stop()
}

// recordsAfter returns the records that follow the release's, which must be as it wrote them.
func recordsAfter(t *testing.T, before, all []record) (after []record) {
	groups := byGroup(all)
	for group, old := range byGroup(before) {
		if !startsWith(groups[group], old) {
			t.Fatalf("the release's records of group %q are no longer in the stream as it wrote them", group)
		}
		after = append(after, groups[group][len(old):]...)
	}
	return after
}

// checkWarm wants a score for each bar left in the day, for that day and for the next.
func checkWarm(t *testing.T, after []record, first time.Time) {
	dayEnd := time.Date(2024, 3, 13, 21, 0, 0, 0, time.UTC)
	scored := func(model string, at time.Time) {
		if !slices.ContainsFunc(after, func(r record) bool { return r.Time.Equal(at) && r.scores(model) }) {
			t.Errorf("%s has no score at %v", model, at)
		}
	}
	for at := first; !at.After(dayEnd); at = at.Add(bar) {
		scored("riskmetrics", at)
	}
	scored("realized", dayEnd)
	scored("realized", dayEnd.AddDate(0, 0, 1))
}

// checkOnce fails if a record comes twice. It compares what records are about, since a repeat need not have the same bytes.
func checkOnce(t *testing.T, all []record) {
	type about struct {
		kind, model, id, status string
		time                    time.Time
		// A desk's figures amend a day with no change of time.
		portfolio, day    string
		closed, corrected bool
		pnl               float64
	}
	seen := map[about]bool{}
	for _, r := range all {
		key := about{kind: r.Type, model: r.Model, id: r.ID, status: r.Status, time: r.Time}
		if r.Type == "portfolio" || r.Type == "ledger" {
			key.portfolio = r.Portfolio
			key.day = r.TradingDay
			key.closed = r.Closed
			key.corrected = r.Corrected
			key.pnl = r.PnL
		}
		if r.Status == "firing" || r.Status == "resolved" {
			key.time = time.Time{}
		}
		if seen[key] {
			t.Errorf("published twice: %s", r.text)
		}
		seen[key] = true
	}
}

// standing returns the models' and the portfolios' alerts that have fired and not resolved.
func standing(all []record) (alerts []record) {
	for _, r := range all {
		switch {
		case r.Status == "firing" && !strings.HasPrefix(r.Kind, "feed_"):
			alerts = append(alerts, r)
		case r.Status == "resolved":
			alerts = slices.DeleteFunc(alerts, func(a record) bool { return a.ID == r.ID })
		}
	}
	return alerts
}

func checkResolved(t *testing.T, alerts, all []record) {
	if len(alerts) == 0 {
		t.Error("the release left no alert standing")
	}
	for _, a := range alerts {
		if !slices.ContainsFunc(all, func(r record) bool { return r.ID == a.ID && r.Status == "resolved" }) {
			t.Errorf("never resolved: %s", a.text)
		}
	}
}
