package alerts

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

// Book keeps the standing alerts of one model, of one VaR of a portfolio, or of one group's feed.
type Book struct {
	Group, Model, Portfolio string
	// Join is how long after an alert fires the same fault in another symbol
	// counts as the same event. After that it gets an alert of its own.
	Join time.Duration
	// Taken, if set, reports whether an ID has been published. No new alert is given one that has.
	Taken func(id string) bool

	standing []entry
	// firings are the latest. Corrections can fire one fault again at the same time, and it then needs another ID.
	firings []firing
}

// firing counts the alerts that would have had one ID.
type firing struct {
	ID    string    `json:"id"`
	Time  time.Time `json:"time"`
	Count int       `json:"count"`
}

// Update takes every fault that is seen now and returns the records to publish.
// A fault that lasts stays one alert, and an alert with no finding resolves.
func (b *Book) Update(now time.Time, tradingDay string, findings []Finding) []Alert {
	return b.Review(now, tradingDay, findings, nil)
}

// Review is Update for a caller who can say why an alert ends. explain may be nil.
func (b *Book) Review(now time.Time, tradingDay string, findings []Finding, explain Explainer) (records []Alert) {
	for i := range b.standing {
		b.standing[i].found = b.standing[i].found[:0]
	}
	for k := range findings {
		f := &findings[k]
		i := b.find(now, f)
		if i < 0 {
			i = len(b.standing)
			b.standing = append(b.standing, b.open(now, f))
		}
		b.standing[i].found = append(b.standing[i].found, *f)
	}
	ended := false
	// An alert that takes another's place is appended, and so is reached in turn.
	for i := 0; i < len(b.standing); i++ {
		e := &b.standing[i]
		if len(e.found) > 0 && !e.givesWay() {
			if e.update(now, tradingDay) {
				records = append(records, e.record())
			}
			continue
		}
		ended = true
		records = append(records, e.resolve(now, tradingDay, explain))
		if len(e.found) > 0 {
			successor := b.open(now, &e.found[0])
			successor.found = e.found
			b.standing = append(b.standing, successor)
		}
	}
	if ended {
		b.standing = slices.DeleteFunc(b.standing, func(e entry) bool { return e.Status == Resolved })
	}
	return records
}

// Empty reports whether no alert stands.
func (b *Book) Empty() bool { return len(b.standing) == 0 }

// Standing returns the unresolved alerts, oldest first, with their latest summaries and figures.
func (b *Book) Standing() []Alert {
	standing := make([]Alert, len(b.standing))
	for i := range b.standing {
		standing[i] = b.standing[i].current()
	}
	return standing
}

// Announce is for alerts whose records were never published. Each becomes one that fires
// now, with its latest figures, and is returned as Standing would.
func (b *Book) Announce() []Alert {
	for i := range b.standing {
		b.standing[i].announce()
	}
	return b.Standing()
}

// Acknowledge gives a standing alert an ack, in place of any that it has, and returns that
// alert. An ack with no time gets that of the alert's figures.
func (b *Book) Acknowledge(id string, ack Ack) (_ Alert, found bool) {
	i := slices.IndexFunc(b.standing, func(e entry) bool { return e.ID == id })
	if i < 0 {
		return Alert{}, false
	}
	e := &b.standing[i]
	a := e.current()
	if ack.Time.IsZero() {
		ack.Time = a.AsOf
	}
	e.Ack, a.Ack = &ack, &ack
	return a, true
}

// Refire gives a standing alert a new ID, and returns that. It is for one whose end was published
// by someone else. Its record is yet to be published.
func (b *Book) Refire(id string) (newID string, found bool) {
	i := slices.IndexFunc(b.standing, func(e entry) bool { return e.ID == id })
	if i < 0 {
		return "", false
	}
	e := &b.standing[i]
	e.announce()
	e.ID = digest("%s refired", id)
	return e.ID, true
}

// savedBook is a Book's stored form. Earlier releases stored only the list of entries.
type savedBook struct {
	Standing []entry  `json:"standing,omitempty"`
	Firings  []firing `json:"firings,omitempty"`
}

// MarshalBinary saves the standing alerts.
func (b *Book) MarshalBinary() ([]byte, error) {
	saved := savedBook{Standing: slices.Clone(b.standing), Firings: b.firings}
	for i := range saved.Standing {
		e := &saved.Standing[i]
		e.Worded = new(e.latest())
	}
	return json.Marshal(saved)
}

// UnmarshalBinary restores the standing alerts.
func (b *Book) UnmarshalBinary(data []byte) (err error) {
	var saved savedBook
	if bytes.HasPrefix(data, []byte("[")) {
		err = json.Unmarshal(data, &saved.Standing)
	} else {
		err = json.Unmarshal(data, &saved)
	}
	b.standing, b.firings = saved.Standing, saved.Firings
	return err
}

// find returns the index of the alert that a finding belongs to, or -1.
func (b *Book) find(now time.Time, f *Finding) int {
	joins := -1
	for i := range b.standing {
		switch e := &b.standing[i]; {
		case e.Kind != f.Kind || e.Occasion != f.Occasion:
		case slices.Contains(e.Active, f.Symbol):
			return i
		case joins < 0 && (f.Occasion != "" || now.Sub(e.Fired) <= b.Join):
			joins = i
		}
	}
	return joins
}

func (b *Book) open(now time.Time, f *Finding) entry {
	return entry{
		Occasion: f.Occasion,
		Alert: Alert{
			Type: "alert", ID: b.newID(now, f), Group: b.Group, Model: b.Model, Portfolio: b.Portfolio, Kind: f.Kind, Fired: now,
		},
	}
}

func (b *Book) newID(now time.Time, f *Finding) string {
	id := digest("%q%q%q%q%d%s%s", b.Group, b.Model, f.Kind, f.Symbol, now.UnixNano(), f.Occasion, b.Portfolio)
	b.firings = slices.DeleteFunc(b.firings, func(old firing) bool { return old.Time.Before(now) })
	i := slices.IndexFunc(b.firings, func(old firing) bool { return old.ID == id })
	if i < 0 {
		b.firings = append(b.firings, firing{ID: id, Time: now, Count: 1})
		return b.untaken(id)
	}
	b.firings[i].Count++
	return b.untaken(digest("%s again %d", id, b.firings[i].Count))
}

// untaken steps past the IDs that the firings do not know of: a desk's time can go back, and a
// change of settings can give it a new book.
func (b *Book) untaken(id string) string {
	for b.Taken != nil && b.Taken(id) {
		id = digest("%s taken", id)
	}
	return id
}

func digest(format string, args ...any) string {
	sum := sha256.Sum256(fmt.Appendf(nil, format, args...))
	return fmt.Sprintf("%x", sum[:8])
}
