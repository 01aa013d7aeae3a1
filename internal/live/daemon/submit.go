package daemon

import (
	"errors"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/live/refusal"
	"github.com/pitwatch/pitwatch/monitor"
)

// submit delivers external input, such as a forecast or a desk's figures, and answers what
// is refused. The address is the end of its subject.
func (w *worker) submit(address string) error {
	groups := w.Config.Groups
	e, err := route.Parse(address, w.message.Data)
	if err == nil {
		err = route.CheckOwner(groups, address, e.Type)
	}
	if err == nil && e.Type == "ack" {
		return w.acknowledge()
	}
	open := w.openMonitor
	if err == nil && e.Type == "portfolio" && w.outdated > 0 {
		w.deliverUnderOldSettings(&e)
		open = w.openIfConfigured
	}
	var found []int
	if err == nil {
		found, err = route.Find(groups, &e)
	}
	if err != nil {
		home, portfolio := route.Home(groups, address)
		w.groups[home].refuse(refusal.New(address, err), portfolio)
	}
	for _, i := range found {
		if fault := route.DeliverTo([]int{i}, groups, &e, w.message.Arrival, open); fault != nil {
			w.groups[i].refuse(refusal.New(address, fault), e.Portfolio)
			err = errors.Join(err, fault)
		}
	}
	// A portfolio's address may look like that of a group which it is not in.
	name, _, _ := strings.Cut(address, ".")
	if g, configured := w.named(name); configured && !g.takes(w.message) && e.Type != "portfolio" {
		return nil // its faults are for the group's own daemon to count
	}
	return err
}

// answersFor reports whether an address belongs to a group of the worker's input. Every input
// has the message, and its refusal is to count once.
func (w *worker) answersFor(address string) bool {
	home, _ := route.Home(w.Config.Groups, address)
	return w.members[home]
}

// openMonitor is the route.Opener of the current message.
func (w *worker) openMonitor(i int) (*monitor.Monitor, *bars.Grid) {
	g := w.groups[i]
	if !g.takes(w.message) {
		return nil, nil
	}
	g.tracesStale = true
	return g.Monitor, g.grid
}

// openIfConfigured passes over the groups that still run under their snapshots' settings.
func (w *worker) openIfConfigured(i int) (*monitor.Monitor, *bars.Grid) {
	if g := w.groups[i]; g != nil && g.differs {
		return nil, nil
	}
	return w.openMonitor(i)
}

// deliverUnderOldSettings gives a desk's message to those groups, as it was given before the
// restart. They may have portfolios that the configuration now puts elsewhere, or lacks.
func (w *worker) deliverUnderOldSettings(e *ingest.External) {
	for i, g := range w.groups {
		if g == nil || !g.differs {
			continue
		}
		groups := append(slices.Clone(g.Group().Sources), g.Group())
		open := func(k int) (*monitor.Monitor, *bars.Grid) {
			if k < len(groups)-1 {
				return nil, nil
			}
			return w.openMonitor(i)
		}
		_ = route.Deliver(groups, e, w.message.Arrival, open) // any fault was answered then
	}
}

// refuse answers the current message, if the group is this daemon's and has not done so under older
// settings. The record follows the message's others, so it moves no cursor of theirs, and a restart does not repeat it.
func (g *group) refuse(r *refusal.Record, portfolio string) {
	if g == nil || g.differs || !g.takes(g.worker.message) {
		return
	}
	w := g.worker
	r.Group = config.Label(g.settings.Name)
	r.Portfolio = portfolio
	r.Time = w.message.Arrival.UTC()
	if w.input != nil {
		r.Sequence = w.sharedSequence()
	}
	g.record(r)
}

// dropOldRefusals bounds a stream's refusals, which the limit on each subject cannot do,
// since senders choose the subjects.
func (g *group) dropOldRefusals() {
	const kept, every = 1000, 100
	due := g.refusals%every == 0
	g.refusals++
	if g.records == nil || !due {
		return
	}
	subject := g.worker.layout.Stored(g.settings.Name) + refusal.Token + ".>"
	if err := g.records.Purge(g.worker.writeCtx, jetstream.WithPurgeSubject(subject), jetstream.WithPurgeKeep(kept)); err != nil {
		g.log.Warn().Err(err).Msg("old refusals could not be removed")
	}
}
