package monitor

import "github.com/pitwatch/pitwatch/alerts"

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
