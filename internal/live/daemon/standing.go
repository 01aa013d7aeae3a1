package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/internal/live/watch"
	"github.com/pitwatch/pitwatch/monitor"
)

// This file keeps the standing alerts right when state is lost. Its records are about
// the daemon and not its input, so they are written outside the fold.

// publishOutsideFold publishes alerts that no input gave, each with its ack if it has one.
func (g *group) publishOutsideFold(standing ...alerts.Alert) error {
	for _, a := range standing {
		if err := g.writeOutsideFold(&monitor.AlertRecord{Alert: a.Record()}); err != nil {
			return err
		}
		if a.Ack == nil {
			continue
		}
		if err := g.writeOutsideFold(monitor.NewAckRecord(&a)); err != nil {
			return err
		}
	}
	return nil
}

func (g *group) writeOutsideFold(r monitor.Record) error {
	w := g.worker
	data, err := json.Marshal(r)
	if err == nil && g.writer != nil {
		err = g.writer.Append(w.writeCtx, w.layout.Stored(g.settings.Name)+r.Subject(), data)
	} else if err == nil {
		err = g.sendUnstored(r, data)
	}
	if err == nil {
		g.logRecord(r)
	}
	return err
}

// publishFromHistory publishes the alerts that a history has left standing, once they are
// saved. before are those that stood without it.
func (g *group) publishFromHistory(before []alerts.Alert) error {
	if g.records == nil {
		missing, _ := compareStanding(g.Status().Standing, before, "")
		return g.publishOutsideFold(missing...)
	}
	g.needsReconcile = true
	if g.catchingUp() {
		return nil
	}
	return g.reconcile()
}

// resolve ends alerts that no monitor holds.
func (g *group) resolve(ending, why string, standing ...alerts.Alert) error {
	for _, a := range standing {
		a = a.Ended(time.Now().UTC(), alerts.End{Ending: ending, Cause: why})
		if g.grid != nil {
			a.TradingDay = g.grid.Day(a.Time).String()
		}
		if err := g.publishOutsideFold(a); err != nil {
			return err
		}
	}
	return nil
}

// detectStateLoss raises state_lost if the group starts afresh although it has run before, and
// notes whether its stream may disagree with its monitor.
func (g *group) detectStateLoss(ctx context.Context, hadState bool) error {
	w := g.worker
	now := time.Now().UTC()
	book := alerts.Book{Group: g.settings.Name}
	findings := []alerts.Finding{{Kind: alerts.StateLost, Since: now}}
	loss := book.Update(now, g.grid.Day(now).String(), findings)[0]
	loss.Fired, loss.AsOf = now, now
	loss.Symbols = append(loss.Symbols, g.settings.Symbols...)
	if g.records != nil {
		g.stateLost = alerts.Alert{} // it is read from the stream below
		if info := g.records.CachedInfo(); info.State.LastSeq == 0 && g.recorded {
			g.log.Warn().Str("stream", info.Config.Name).
				Msg("the stream of records was lost, and is made anew from the last snapshot")
		}
		stored := w.layout.Stored(g.settings.Name)
		last, err := store.LastOn(ctx, g.records, stored+">")
		if err != nil {
			return err
		}
		// Whatever was written outside the fold is an alert, or about one.
		g.needsReconcile = last.Sequence == 0 ||
			strings.HasPrefix(last.Subject, stored+"alerts.") || strings.HasPrefix(last.Subject, stored+"acks.")
		hadState = hadState || g.records.CachedInfo().State.LastSeq > 0
		record := &monitor.AlertRecord{Alert: loss}
		last, err = store.LastOn(ctx, g.records, stored+record.Subject())
		if err != nil {
			return err
		}
		var earlier alerts.Alert
		if json.Unmarshal(last.Data, &earlier) == nil && earlier.Status != alerts.Resolved {
			earlier.Fired, earlier.AsOf = earlier.Time, earlier.Time
			earlier.Ack, err = g.storedAck(ctx, &earlier)
			if err != nil {
				return err
			}
			g.stateLost = earlier
			g.needsReconcile = true
		}
	}
	if g.stateLost.ID != "" || !g.fresh() || !hadState {
		return nil
	}
	if err := g.publishOutsideFold(loss); err != nil {
		return err
	}
	g.stateLost = loss
	g.needsReconcile = true
	return nil
}

// reconcileAlerts keeps the alerts that stand in each stream equal to those of its monitor.
func (w *worker) reconcileAlerts(context.Context) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	for g := range w.ownGroups() {
		if w.storeErr != nil || g.catchingUp() {
			continue
		}
		if err := errors.Join(g.reconcile(), g.resolveStateLoss()); err != nil {
			return err
		}
	}
	return nil
}

// reconcile publishes the alerts that stand only in the monitor, and resolves those that
// stand only in the stream.
func (g *group) reconcile() error {
	if !g.needsReconcile || g.records == nil {
		return nil
	}
	w := g.worker
	stored, resolved, err := watch.Standing(w.writeCtx, w.js, g.records.CachedInfo())
	if err == nil {
		err = g.refire(resolved)
	}
	if err != nil {
		return err
	}
	missing, orphaned := compareStanding(g.Status().Standing, stored, g.stateLost.ID)
	for _, a := range missing {
		err = errors.Join(err, g.publishOutsideFold(a))
	}
	g.needsReconcile = false
	return errors.Join(err, g.resolve(alerts.Withdrawn, "the state that it rested on is lost", orphaned...))
}

// refire gives new IDs to the monitor's alerts that the stream has resolved, as it does while a group is removed.
func (g *group) refire(resolved map[string]bool) error {
	changed := false
	for _, a := range g.Status().Standing {
		for id := a.ID; resolved[id]; id = g.Refire(id) {
			changed = true
		}
	}
	if !changed {
		return nil
	}
	g.shownAt = -1
	g.tracesStale = true
	return g.save(g.position())
}

// compareStanding returns the monitor's alerts that the stream lacks, and the stream's that
// the monitor lacks. The state_lost alert is in no monitor, and so is never an orphan.
func compareStanding(inMonitor, inStream []alerts.Alert, stateLostID string) (missing, orphaned []alerts.Alert) {
	has := func(list []alerts.Alert, id string) bool {
		return slices.ContainsFunc(list, func(a alerts.Alert) bool { return a.ID == id })
	}
	for _, a := range inMonitor {
		if !has(inStream, a.ID) {
			missing = append(missing, a)
		}
	}
	for _, a := range inStream {
		if a.ID != stateLostID && !has(inMonitor, a.ID) {
			orphaned = append(orphaned, a)
		}
	}
	return missing, orphaned
}

// resolveStateLoss resolves state_lost once the group publishes again, and a model can alert.
func (g *group) resolveStateLoss() error {
	loss := g.stateLost
	if loss.ID == "" || !g.producing {
		return nil
	}
	models := g.Status().Models
	warm := func(m monitor.ModelStatus) bool { return m.Seen >= m.Needed }
	if len(models) > 0 && !slices.ContainsFunc(models, warm) {
		return nil
	}
	g.stateLost = alerts.Alert{}
	return g.resolve(alerts.Mended, "the group is being watched again", loss)
}
