package daemon

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/driver/status"
)

// board is where the workers put their parts of the daemon's status, each under its name.
type board struct {
	mu         sync.Mutex
	conditions map[string]condition
	tallies    map[string]tally
	// kept lists the ledgers that no portfolio has.
	kept map[string][]status.KeptLedger
}

// condition is how a worker is doing. It is ready if it has no problem.
type condition struct {
	lag     int64
	problem string
}

// tally is a copy of a worker's counters.
type tally struct {
	quotes  int64
	dropped map[bars.Reason]int64
}

// setStatus replaces the status while no worker runs. The daemon is ready if problem is empty.
func (d *Daemon) setStatus(groups []status.Group, problem string) {
	d.board.mu.Lock()
	defer d.board.mu.Unlock()
	d.board.conditions = map[string]condition{"": {problem: problem}}
	d.publishStatus(groups)
}

// clearBoard has the daemon's problem stand until each of the crew's workers has shown its own condition.
func (c *crew) clearBoard() {
	b := &c.board
	b.mu.Lock()
	defer b.mu.Unlock()
	b.conditions = map[string]condition{}
	for _, w := range c.workers {
		b.conditions[w.name] = condition{problem: c.Problem()}
	}
	maps.DeleteFunc(b.kept, func(name string, _ []status.KeptLedger) bool {
		_, stays := b.conditions[name]
		return !stays
	})
}

// show puts the worker's part in the status. Of groups it takes those of its input. Call it with the fold at rest.
func (w *worker) show(groups []status.Group, c condition) {
	b := &w.board
	b.mu.Lock()
	defer b.mu.Unlock()
	b.conditions[w.name] = c
	b.tallies[w.name] = w.counters.tally()
	all := slices.Clone(w.status.Load().Groups)
	for i, member := range w.members {
		if member {
			all[i] = groups[i]
		}
	}
	w.publishStatus(all)
}

// showProblem leaves the groups as they were last shown.
func (w *worker) showProblem(problem string) {
	w.show(w.status.Load().Groups, condition{problem: problem})
}

// swapKept replaces the worker's kept ledgers, and returns those before.
func (w *worker) swapKept(kept []status.KeptLedger) (before []status.KeptLedger) {
	b := &w.board
	b.mu.Lock()
	defer b.mu.Unlock()
	before = b.kept[w.name]
	b.kept[w.name] = kept
	w.publishStatus(w.status.Load().Groups)
	return before
}

// publishStatus puts the parts together. Call it with the board locked.
func (d *Daemon) publishStatus(groups []status.Group) {
	b := &d.board
	s := status.Daemon{
		Version: d.Version, Broker: d.Broker, JetStream: d.hasJetStream, Groups: groups, Dropped: map[bars.Reason]int64{},
	}
	for _, name := range slices.Sorted(maps.Keys(b.conditions)) {
		s.Lag += b.conditions[name].lag
		s.Problem = cmp.Or(s.Problem, b.conditions[name].problem)
	}
	s.Ready = s.Problem == ""
	for _, reason := range status.Reasons {
		s.Dropped[reason] = 0
	}
	for _, t := range b.tallies {
		s.Quotes += t.quotes
		for _, reason := range status.Reasons {
			s.Dropped[reason] += t.dropped[reason]
		}
	}
	for _, kept := range b.kept {
		s.KeptLedgers = append(s.KeptLedgers, kept...)
	}
	slices.SortFunc(s.KeptLedgers, func(a, b status.KeptLedger) int {
		return cmp.Or(cmp.Compare(a.Portfolio, b.Portfolio), cmp.Compare(a.Group, b.Group))
	})
	d.status.Store(&view{Daemon: s, grids: d.grids})
}
