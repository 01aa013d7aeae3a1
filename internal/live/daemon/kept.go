package daemon

import (
	"context"
	"maps"
	"slices"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// tendLedgers warns of the ledgers that no portfolio goes on from. It removes those that are to be
// forgotten, and those of which another group has stored a later copy.
func (w *worker) tendLedgers(ctx context.Context) error {
	kept, err := w.keptLedgers(ctx)
	if err == nil && len(kept) > 0 {
		err = w.updateSurvey(ctx)
	}
	if err != nil {
		w.Log.Debug().Err(err).Msg("the kept ledgers could not be looked at") // the next time may do
		return nil
	}
	stored := map[string][]book.Summary{}
	for _, group := range w.survey.all() {
		for _, l := range group.ledgers {
			stored[l.Portfolio] = append(stored[l.Portfolio], l)
		}
	}
	var shown []status.KeptLedger
	unwanted := map[string][]string{}
	for _, l := range kept {
		forgotten, copies := slices.Contains(w.Config.Ledgers.Forget, l.Portfolio), stored[l.Portfolio]
		if forgotten || (l.Kept && slices.ContainsFunc(copies, func(c book.Summary) bool { return c.Replaces(l) })) {
			unwanted[l.Group] = append(unwanted[l.Group], l.Portfolio)
		} else if !slices.ContainsFunc(copies, func(c book.Summary) bool { return c.Follows(l) }) {
			shown = append(shown, describeKept(l))
		}
	}
	for group, names := range unwanted {
		w.dropLedgers(ctx, group, names)
	}
	w.showKept(shown)
	return nil
}

// keptLedgers lists those that the worker's groups keep. That of the shared input adds all those of groups that no daemon has.
func (w *worker) keptLedgers(ctx context.Context) (kept []book.Summary, err error) {
	w.mu.Lock()
	for g := range w.ownGroups() {
		kept = append(kept, slices.DeleteFunc(g.Ledgers(), func(l book.Summary) bool { return !l.Kept })...)
	}
	w.mu.Unlock()
	var removed map[string]surveyed
	if w.layout.Stream == "" {
		removed = w.survey.all()
	}
	maps.DeleteFunc(removed, func(name string, s surveyed) bool {
		_, configured := w.named(name)
		return configured || !slices.ContainsFunc(s.ledgers, func(l book.Summary) bool { return !l.Blank })
	})
	var peers []store.Peer
	if len(removed) > 0 && w.hasJetStream {
		peers, err = w.layout.Peers(ctx, w.js, w.Dir.ID)
	}
	for name, s := range removed {
		if !slices.ContainsFunc(peers, func(p store.Peer) bool { return p.Groups[name] != nil }) {
			kept = append(kept, s.ledgers...)
		}
	}
	return slices.DeleteFunc(kept, func(l book.Summary) bool { return l.Blank }), err
}

func describeKept(l book.Summary) status.KeptLedger {
	kept := status.KeptLedger{Portfolio: l.Portfolio, Group: config.Label(l.Group)}
	if l.Today != 0 {
		kept.TradingDay = l.Today.String()
	}
	return kept
}

// showKept puts the list in the status, and logs what is new in it.
func (w *worker) showKept(kept []status.KeptLedger) {
	warned := map[status.KeptLedger]bool{}
	for _, l := range w.swapKept(kept) {
		warned[l] = true
	}
	for _, l := range kept {
		if !warned[l] {
			log := replay.GroupLog(w.Log, l.Group)
			log.Warn().Str("portfolio", l.Portfolio).Msg(l.Advice())
		}
	}
}

// dropLedgers removes some from a group that this daemon has, or that none has.
func (w *worker) dropLedgers(ctx context.Context, group string, names []string) {
	log := replay.GroupLog(w.Log, group)
	if g, _ := w.named(group); g != nil {
		w.mu.Lock()
		for _, name := range names {
			g.DropLedger(name)
		}
		g.saveWanted = true
		w.mu.Unlock()
	} else if err := w.dropStoredLedgers(ctx, group, names); err != nil {
		log.Warn().Err(err).Msg("the ledgers that are to be forgotten could not be removed yet")
		return
	}
	for _, name := range names {
		if slices.Contains(w.Config.Ledgers.Forget, name) {
			log.Info().Str("portfolio", name).Msg("the ledger is forgotten, as ledgers.forget asks")
		}
	}
}

func (w *worker) dropStoredLedgers(ctx context.Context, group string, names []string) error {
	listed, err := w.listSnapshots(ctx)
	snapshots := listed[group].Snapshots
	if err != nil || snapshots == nil {
		return err
	}
	m, at, err := loadMonitor(ctx, snapshots)
	if err != nil || m == nil {
		return err
	}
	for _, name := range names {
		m.DropLedger(name)
	}
	snapshot, err := m.Snapshot(at)
	if err == nil {
		err = snapshots.Save(ctx, snapshot)
	}
	if err == nil {
		w.survey.set(group, surveyed{revision: snapshots.Revision(), input: at.Stream, ledgers: m.Ledgers()})
	}
	return err
}
