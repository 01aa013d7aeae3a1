package status

import (
	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// Acknowledged gives an ack to a person.
func Acknowledged(ack *alerts.Ack) string {
	words := "acknowledged"
	if ack.By != "" {
		words += " by " + ack.By
	}
	if !ack.Until.IsZero() {
		words += " until " + ack.Until.UTC().Format("2006-01-02 15:04Z")
	}
	if ack.Note != "" {
		words += ": " + ack.Note
	}
	return text.Printable(words)
}

// WatchLine gives the record of an alert, or of its ack, to a person. It ends with the id, which an ack needs.
func WatchLine(a *alerts.Alert) string {
	shown := *a
	if a.Type == "ack" {
		shown.Status, shown.Summary = "ack", Acknowledged(a.Ack)
	}
	return Line(&shown) + " [" + text.Printable(a.ID) + "]"
}
