package daemon

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/monitor"
)

// A ledger follows its portfolio's name. A group looks for each of its names among all the ledgers
// that are known, takes a copy of the newest, and gives that the messages which it has missed.

// ledgerSearch is what the groups look in, as of one place in the input.
type ledgerSearch struct {
	position int64
	byName   map[string][]book.Summary
	// homes counts the configured groups that have each name.
	homes map[string]int
	// loaded holds the stored monitors that ledgers were copied from.
	loaded map[string]*monitor.Monitor
	// apart says of some groups whether they run under another daemon's settings alone.
	apart map[string]bool
}

// searchLedgers returns the search, which has this daemon's groups as they are in memory.
func (w *worker) searchLedgers() *ledgerSearch {
	if w.search != nil && w.search.position == w.position {
		return w.search
	}
	s := &ledgerSearch{
		position: w.position, byName: map[string][]book.Summary{}, homes: map[string]int{},
		loaded: map[string]*monitor.Monitor{}, apart: map[string]bool{},
	}
	var all []book.Summary
	for name, stored := range w.survey.all() {
		if g, _ := w.named(name); g == nil {
			all = append(all, stored.ledgers...)
		}
	}
	for g := range w.ownGroups() {
		if !g.fresh() {
			all = append(all, g.Ledgers()...)
		}
	}
	slices.SortStableFunc(all, func(a, b book.Summary) int { return strings.Compare(a.Group, b.Group) })
	for _, l := range all {
		s.byName[l.Portfolio] = append(s.byName[l.Portfolio], l)
	}
	for _, g := range w.Config.Groups {
		for _, p := range g.Portfolios {
			s.homes[p.Name]++
		}
	}
	w.search = s
	return s
}

// followLedgers has each of the group's portfolios go on from the newest ledger of its name, and
// reports whether that has changed anything. was has the group's settings until now, and s is from then.
func (g *group) followLedgers(s *ledgerSearch, was config.Group) (changed bool, err error) {
	had := portfolioNames(was)
	for _, p := range g.settings.Portfolios {
		followed, err := g.followLedger(s, p.Name, !had[p.Name])
		if err != nil {
			return false, fmt.Errorf("the ledger of portfolio %q: %w", p.Name, err)
		}
		changed = changed || followed
	}
	for _, source := range g.settings.Sources {
		had = nil
		if i := route.Named(was.Sources, source.Name); i >= 0 {
			had = portfolioNames(was.Sources[i])
		}
		for _, child := range source.Portfolios {
			if had[child.Name] {
				continue
			}
			followed, err := g.followHoldings(s, source.Name, child.Name)
			if err != nil {
				return false, fmt.Errorf("the holdings of portfolio %q: %w", child.Name, err)
			}
			changed = changed || followed
		}
	}
	g.followed = true
	return changed, nil
}

func portfolioNames(g config.Group) map[string]bool {
	names := make(map[string]bool, len(g.Portfolios))
	for _, p := range g.Portfolios {
		names[p.Name] = true
	}
	return names
}

// followLedger is followLedgers for one portfolio. One that is not new to the group and has a
// ledger takes only a later copy of that, as when the group has had another name for a while.
func (g *group) followLedger(s *ledgerSearch, name string, isNew bool) (changed bool, err error) {
	here, known := g.settings.Name, s.byName[name]
	// A blank one counts for a new portfolio, since its group may have taken messages after its last save.
	candidates := known
	if own := slices.IndexFunc(known, func(l book.Summary) bool { return l.Group == here }); own >= 0 && !isNew {
		candidates = slices.DeleteFunc(slices.Clone(known), func(l book.Summary) bool {
			return l.Blank || (!known[own].Blank && !l.Replaces(known[own]))
		})
	}
	newest, err := g.worker.newestLedger(s, here, candidates)
	if err != nil {
		return false, err
	}
	if newest == nil {
		// It begins here. If another desk of its name once did too, the two must not pass for one.
		if !isNew || !slices.ContainsFunc(known, func(l book.Summary) bool { return l.Origin == here }) {
			return false, nil
		}
		g.ResumeLedger(name, book.Lineage{Origin: fmt.Sprint(here, "#", len(known)+1)}, func(func([]byte, time.Time) bool) {})
		return true, nil
	}
	lineage := newest.Lineage
	for _, l := range known {
		if l.Origin == lineage.Origin {
			lineage.Moves = max(lineage.Moves, l.Moves+1)
		}
	}
	if err := g.takeUp(s, g.Monitor, newest, lineage); err != nil {
		return false, err
	}
	g.log.Info().Str("portfolio", name).Str("from", newest.Group).Msg("the portfolio goes on from its ledger")
	return true, nil
}

// followHoldings gives the parents here the holdings of a child that runs beside its own group.
func (g *group) followHoldings(s *ledgerSearch, home, name string) (changed bool, err error) {
	newest, err := g.worker.newestLedger(s, home, s.byName[name])
	if err != nil || newest == nil || newest.Blank {
		return false, err
	}
	return true, g.takeUp(s, g.Source(home), newest, newest.Lineage)
}

// newestLedger returns the one for a portfolio of the given group, or nil. Where two groups share
// its name, only the group's own will do.
func (w *worker) newestLedger(s *ledgerSearch, home string, candidates []book.Summary) (newest *book.Summary, err error) {
	for i, l := range candidates {
		shared := l.Group != home && s.homes[l.Portfolio] > 1
		if !shared && !l.Kept {
			shared, err = w.runsApart(s, l.Group)
			if err != nil {
				return nil, err
			}
		}
		if !shared && (newest == nil || l.Compare(*newest) > 0) {
			newest = &candidates[i]
		}
	}
	return newest, nil
}

// runsApart reports whether a live daemon has a group that this one has never had in its settings.
func (w *worker) runsApart(s *ledgerSearch, group string) (apart bool, err error) {
	_, wasConfigured := w.roster.Groups[group]
	if _, configured := w.named(group); configured || wasConfigured || !w.hasJetStream {
		return false, nil
	}
	apart, asked := s.apart[group]
	if !asked {
		apart, err = w.awaitHeartbeat(w.writeCtx, group)
		s.apart[group] = apart
	}
	return apart, err
}

// awaitHeartbeat reports whether a daemon that has a group in its settings is alive. A dead one's claim expires.
func (w *worker) awaitHeartbeat(ctx context.Context, group string) (bool, error) {
	heartbeats := map[string]uint64{}
	for {
		peers, err := w.layout.Peers(ctx, w.js, w.Dir.ID)
		claimed := false
		for _, p := range peers {
			if p.Groups[group] == nil {
				continue
			}
			if before, seen := heartbeats[p.ID]; seen && p.Heartbeat > before {
				return true, nil
			}
			heartbeats[p.ID], claimed = p.Heartbeat, true
		}
		if err != nil || !claimed {
			return false, err
		}
		time.Sleep(100 * time.Millisecond)
	}
}

// takeUp has a portfolio of the given monitor, which is the group's or a source of it, go on from a ledger.
func (g *group) takeUp(s *ledgerSearch, m *monitor.Monitor, l *book.Summary, lineage book.Lineage) (err error) {
	broughtBack := l.Group == g.settings.Name && m == g.Monitor // by the new settings
	if !l.Blank && !broughtBack {
		from, err := g.worker.holderOf(s, l.Group)
		if err != nil {
			return err
		}
		if from == nil || !m.CopyLedger(l.Portfolio, from) {
			return fmt.Errorf("it has just left the state of group %s", l.Group)
		}
	}
	m.ResumeLedger(l.Portfolio, lineage, g.missed(m.Group().Name, l, s.homes[l.Portfolio] > 1, &err))
	return err
}

// holderOf returns a group's monitor, from memory or from its snapshot, or nil.
func (w *worker) holderOf(s *ledgerSearch, group string) (*monitor.Monitor, error) {
	if g, _ := w.named(group); g != nil {
		return g.Monitor, nil
	}
	if m := s.loaded[group]; m != nil {
		return m, nil
	}
	listed, err := w.listSnapshots(w.writeCtx)
	if err != nil || listed[group].Snapshots == nil {
		return nil, err
	}
	s.loaded[group], _, err = loadMonitor(w.writeCtx, listed[group].Snapshots)
	return s.loaded[group], err
}

// missed yields the messages for a ledger that came after its last, and that the group has read
// past. If its name is shared, they must name its home. A fault ends them, and is put in failed.
func (g *group) missed(home string, l *book.Summary, shared bool, failed *error) iter.Seq2[[]byte, time.Time] {
	w := g.worker
	return func(yield func([]byte, time.Time) bool) {
		if w.input == nil {
			return
		}
		var subjects []string
		for _, address := range route.PortfolioAddresses(l.Portfolio) {
			subjects = append(subjects, w.submissions+address)
		}
		for msg, err := range w.input.Since(w.writeCtx, subjects, l.Arrival, uint64(g.position())) {
			if err != nil {
				*failed = err
				return
			}
			e, err := route.Parse(strings.TrimPrefix(msg.Subject, w.submissions), msg.Data)
			isFor := e.Type == "portfolio" && e.Portfolio == l.Portfolio &&
				(e.Group == config.Label(home) || (!shared && (e.Group == "" || e.Group == l.Group)))
			if err == nil && isFor && !yield(e.JSON, msg.Time) {
				return
			}
		}
	}
}
