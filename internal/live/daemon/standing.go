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

// aside publishes alert records that no input gave.
func (g *group) aside(records ...alerts.Alert) error {
	s := g.shift
	for _, a := range records {
		r := &monitor.AlertRecord{Alert: a}
		data, err := json.Marshal(r)
		if err == nil && g.writer != nil {
			err = g.writer.Append(s.writes, s.layout.Stored(g.settings.Name)+r.Subject(), data)
		} else if err == nil {
			err = g.sendUnstored(r, data)
		}
		if err != nil {
			return err
		}
		g.logRecord(r)
	}
	return nil
}

// resolve ends alerts that no monitor holds.
func (g *group) resolve(why string, standing ...alerts.Alert) error {
	for _, a := range standing {
		a.Time = time.Now().UTC()
		a.Status = alerts.Resolved
		a.Summary = "The " + string(a.Kind) + " alert is closed, since " + why
		if g.grid != nil {
			a.TradingDay = g.grid.Day(a.Time).String()
		}
		if err := g.aside(a); err != nil {
			return err
		}
	}
	return nil
}

// noteLoss raises state_lost if the group starts afresh although it has run before, and
// notes whether its stream may disagree with its monitor.
func (g *group) noteLoss(ctx context.Context, hadState bool) error {
	s := g.shift
	now := time.Now().UTC()
	book := alerts.Book{Group: g.settings.Name}
	findings := []alerts.Finding{{Kind: alerts.StateLost, Since: now}}
	loss := book.Update(now, g.grid.Day(now).String(), findings)[0]
	loss.Symbols = append(loss.Symbols, g.settings.Symbols...)
	if g.records != nil {
		delete(s.losses, g.settings.Name) // it is read from the stream below
		if info := g.records.CachedInfo(); info.State.LastSeq == 0 && s.recorded[g.settings.Name] {
			g.log.Warn().Str("stream", info.Config.Name).
				Msg("the stream of records was lost, and is made anew from the last snapshot")
		}
		stored := s.layout.Stored(g.settings.Name)
		last, err := store.LastOn(ctx, g.records, stored+">")
		if err != nil {
			return err
		}
		// Whatever was written outside the fold is an alert.
		g.unchecked = last.Sequence == 0 || strings.HasPrefix(last.Subject, stored+"alerts.")
		hadState = hadState || g.records.CachedInfo().State.LastSeq > 0
		record := &monitor.AlertRecord{Alert: loss}
		last, err = store.LastOn(ctx, g.records, stored+record.Subject())
		if err != nil {
			return err
		}
		var earlier alerts.Alert
		if json.Unmarshal(last.Data, &earlier) == nil && earlier.Status != alerts.Resolved {
			s.losses[g.settings.Name] = earlier
			g.unchecked = true
		}
	}
	if _, stands := s.losses[g.settings.Name]; stands || !g.fresh() || !hadState {
		return nil
	}
	if err := g.aside(loss); err != nil {
		return err
	}
	s.losses[g.settings.Name] = loss
	g.unchecked = true
	return nil
}

// settle keeps the alerts that stand in each stream equal to those of its monitor.
func (s *shift) settle(context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for g := range s.ownGroups() {
		if s.broken != nil || g.catchingUp() {
			continue
		}
		if err := errors.Join(g.reconcile(), g.endLoss()); err != nil {
			return err
		}
	}
	return nil
}

// reconcile publishes the alerts that stand only in the monitor, and resolves those that
// stand only in the stream.
func (g *group) reconcile() error {
	if !g.unchecked || g.records == nil {
		return nil
	}
	s := g.shift
	stored, err := watch.Standing(s.writes, s.js, g.records.CachedInfo())
	if err != nil {
		return err
	}
	missing, orphaned := compareStanding(g.Status().Standing, stored, s.losses[g.settings.Name].ID)
	for _, a := range missing {
		err = errors.Join(err, g.aside(a))
	}
	g.unchecked = false
	return errors.Join(err, g.resolve("the state that it rested on is lost", orphaned...))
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

// endLoss resolves state_lost once the group publishes again, and a model can alert.
func (g *group) endLoss() error {
	loss, stands := g.shift.losses[g.settings.Name]
	if !stands || !g.flowing {
		return nil
	}
	models := g.Status().Models
	warm := func(m monitor.ModelStatus) bool { return m.Seen >= m.Needed }
	if len(models) > 0 && !slices.ContainsFunc(models, warm) {
		return nil
	}
	delete(g.shift.losses, g.settings.Name)
	return g.resolve("the group is being watched again", loss)
}
