package monitor

import (
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
)

// alertBooks yields everything that holds standing alerts.
func (m *Monitor) alertBooks(yield func(*alerts.Book) bool) {
	books := []*alerts.Book{&m.feedAlerts}
	for _, model := range m.models {
		books = append(books, &model.alerts)
	}
	for i := range m.orphans {
		books = append(books, &m.orphans[i])
	}
	for _, book := range books {
		if !yield(book) {
			return
		}
	}
	m.books.Alerts(yield)
}

// Acknowledge gives a standing alert an ack and publishes that, or reports that the group
// has no such alert. An ack with no time gets that of the alert's latest figures.
func (m *Monitor) Acknowledge(id string, ack alerts.Ack) bool {
	for book := range m.alertBooks {
		if a, found := book.Acknowledge(id, ack); found {
			m.out.news = true
			m.out.ack(&a)
			m.out.news = false
			return true
		}
	}
	return false
}

// Refire gives a standing alert a new ID, since its end was published outside the fold and an ID
// belongs to one firing. The caller publishes the alert, as Status then gives it.
// It returns the new ID, or "" if no such alert stands.
func (m *Monitor) Refire(id string) string {
	for book := range m.alertBooks {
		newID, found := book.Refire(id)
		if !found {
			continue
		}
		// Its past stays with it. A status may share the records, so they are copied.
		m.out.recent = slices.Clone(m.out.recent)
		for i := range m.out.recent {
			if m.out.recent[i].ID == id {
				m.out.recent[i].ID = newID
			}
		}
		return newID
	}
	return ""
}

// announceAlerts publishes the alerts that a history has left standing, with their acks.
func (m *Monitor) announceAlerts() {
	m.out.news = true
	for book := range m.alertBooks {
		for _, a := range book.Announce() {
			m.out.alert(a.Record())
			m.out.ack(&a)
		}
	}
	m.out.news = false
}

// ack publishes an alert's, if it has one.
func (o *publisher) ack(a *alerts.Alert) {
	if a.Ack != nil && o.wants("ack") {
		o.Record(NewAckRecord(a))
	}
}
