package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/live/refusal"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

// acknowledge offers the current message, which is an ack, to each of the daemon's groups. If
// none takes it, the daemon says so for those groups, and the sender puts the answers together.
func (w *worker) acknowledge() error {
	arrival := w.message.Arrival
	if w.message.History {
		arrival = time.Time{} // so that a file's ack gives the record that replay does
	}
	message, fault := route.ParseAck(w.message.Data, arrival)
	answer := refusal.OfAck{ID: message.ID, AckTime: message.Time}
	var writer *group
	for i, g := range w.groups {
		name := w.Config.Groups[i].Name
		if !g.takes(w.message) {
			answer.Others = append(answer.Others, name)
			continue
		}
		if fault == nil && (g.Acknowledge(message.ID, message.Ack) || g.acknowledgeStateLoss(message)) {
			return nil
		}
		answer.Groups = append(answer.Groups, name)
		writer = g
	}
	if fault == nil {
		fault = route.ErrNoSuchAlert
	}
	record := refusal.New(route.AckAddress, fault)
	record.OfAck = answer
	writer.refuse(record, "")
	if answer.Others != nil && errors.Is(fault, route.ErrNoSuchAlert) {
		return nil // another daemon may have the alert
	}
	return fmt.Errorf("the ack of %q: %w", message.ID, fault)
}

// acknowledgeStateLoss is Acknowledge for the one alert that no monitor holds.
func (g *group) acknowledgeStateLoss(message route.Ack) bool {
	w := g.worker
	loss := g.stateLost
	if loss.ID == "" || loss.ID != message.ID {
		return false
	}
	loss.Ack = &message.Ack
	if loss.Ack.Time.IsZero() {
		loss.Ack.Time = w.message.Arrival.UTC()
	}
	g.stateLost = loss
	record := monitor.NewAckRecord(&loss)
	g.handlePublishError(record, g.writeOutsideFold(record))
	return true
}

// storedAck returns the ack that the group's stream has for an alert of which only one of its kind can stand, or nil.
func (g *group) storedAck(ctx context.Context, a *alerts.Alert) (*alerts.Ack, error) {
	record := monitor.AckRecord{Group: a.Group, Kind: a.Kind}
	last, err := store.LastOn(ctx, g.records, g.worker.layout.Stored(g.settings.Name)+record.Subject())
	if err != nil {
		return nil, err
	}
	var held *alerts.Ack
	if json.Unmarshal(last.Data, &record) == nil && record.ID == a.ID {
		held = &record.Ack
	}
	return held, nil
}

// withoutLapsedAcks returns the alerts as they are by the wall clock, which the fold does not have.
func withoutLapsedAcks(standing []alerts.Alert, now time.Time) []alerts.Alert {
	standing = slices.Clone(standing)
	for i := range standing {
		if !standing[i].Ack.Holds(now) {
			standing[i].Ack = nil
		}
	}
	return standing
}
