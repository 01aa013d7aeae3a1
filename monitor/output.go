package monitor

import (
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/release"
	"github.com/pitwatch/pitwatch/internal/history"
)

// Output is where a Monitor reports. Any function may be nil.
type Output struct {
	// Record receives each record, to keep.
	Record func(Record)
	// Types names the types of record to make; nil means all. Leaving some out
	// saves work and changes no other.
	Types []string
	// Brief leaves live_var, gap, contributions and hedge out of portfolio records. That
	// saves work and changes no other field.
	Brief bool
	// Notice receives what belongs in a log.
	Notice func(Notice)
	// Drop receives the Ref of each quote that is not used.
	Drop func(reason bars.Reason, ref int64)
	// Bar receives each bar before any model sees it.
	Bar func(bars.Bar)
	// Prices receives in its place a bar that is PricesOnly. To fold a history
	// again, Monitor.Bar needs both.
	Prices func(bars.Bar)
	// Passage receives what portfolios in another monitor need of the group's quotes.
	Passage func(*Passage)
	// Scored receives each model's verdict on each period, before it learns from it.
	Scored func(*Scored)
	// Omitted receives each return that an external model had sent no forecast of.
	Omitted func(Omission)
}

// Notice is something for the operator that is not an alert.
type Notice struct {
	Warning bool
	Model   string
	Symbol  string
	Time    time.Time
	Text    string
}

// publisher is the one way out of the fold, which all its parts share. It holds back what
// comes from history, and keeps the latest alerts.
type publisher struct {
	Output
	group   string
	symbols []string
	recent  []alerts.Alert
	// releases are for the alerts that fall on them to name.
	releases release.Schedule
	// While past is set, what happened up to pastUntil is learned from but not
	// published.
	past      bool
	pastUntil time.Time
	// inHistory says that a history is being read. Its alerts run their course unpublished.
	inHistory bool
	// news says that the input being folded came through a broker, and so is no part of that past.
	news bool
}

// holdsBack reports whether records are being kept from the output.
func (o *publisher) holdsBack() bool { return o.inHistory || (o.past && !o.news) }

// beginPast holds back everything, until pastUntil is set.
func (o *publisher) beginPast() { o.past, o.pastUntil = true, time.Unix(1<<33, 0) }

func (o *publisher) wants(recordType string) bool {
	return !o.holdsBack() && o.takes(recordType)
}

// takes reports whether the output has any use for a type of record.
func (o *publisher) takes(recordType string) bool {
	return o.Record != nil && (o.Types == nil || slices.Contains(o.Types, recordType))
}

func (o *publisher) header(recordType, model string, t time.Time) Header {
	return Header{Type: recordType, Group: o.group, Model: model, Time: t, Symbols: o.symbols}
}

// Status shows shownAlerts records. History has those of a year, up to keptAlerts.
const shownAlerts, keptAlerts = 50, 5000

func (o *publisher) keep(a alerts.Alert) {
	o.recent = append(o.recent[max(0, len(o.recent)-keptAlerts+1):], a)
	for len(o.recent) > shownAlerts && a.Time.Sub(o.recent[0].Time) > history.Days*24*time.Hour {
		o.recent = o.recent[1:]
	}
}

// review brings standing alerts up to date with the findings, and publishes the changes.
// explain may be nil.
func (o *publisher) review(
	standing *alerts.Book, now time.Time, day bars.Day, findings []alerts.Finding, explain alerts.Explainer,
) {
	if (o.holdsBack() && !o.inHistory) || (len(findings) == 0 && standing.Empty()) {
		return
	}
	o.nameReleases(findings, now, day)
	standing.Taken = o.published
	for _, a := range standing.Review(now, day.String(), findings, explain) {
		if !o.inHistory {
			o.alert(a)
		}
	}
}

// published reports whether an ID is among the recent records'.
func (o *publisher) published(id string) bool {
	for i := range o.recent {
		if o.recent[i].ID == id {
			return true
		}
	}
	return false
}

func (o *publisher) alert(a alerts.Alert) {
	o.keep(a)
	if o.wants("alert") {
		o.Record(&AlertRecord{a})
	}
}

func (o *publisher) notice(n Notice) {
	if o.Notice != nil && (n.Warning || !o.past) {
		o.Notice(n)
	}
}

func (o *publisher) drop(reason bars.Reason, ref int64) {
	if o.Drop != nil {
		o.Drop(reason, ref)
	}
}

func (o *publisher) bar(bar bars.Bar) {
	if bar.PricesOnly {
		if o.Prices != nil {
			o.Prices(bar)
		}
		return
	}
	if o.Bar != nil {
		o.Bar(bar)
	}
	if o.wants("bar") {
		o.Record(&BarRecord{Header: o.header("bar", "", bar.Time), LogPrice: bar.LogPrice, Return: bar.Return})
	}
}

// nameReleases gives each finding the releases that it falls on: those of
// today, since it began.
func (o *publisher) nameReleases(findings []alerts.Finding, now time.Time, day bars.Day) {
	today := o.releases.On(day)
	for i := 0; i < len(findings) && len(today) > 0; i++ {
		f, since := &findings[i], findings[i].Since
		if f.Scope >= alerts.SinceClose || f.Kind == alerts.VaRBreach {
			since = time.Time{} // one before the open is in the day's gap
		}
		f.Release = strings.Join(today.Between(since, now).Names(), " and ")
	}
}
