package daemon

import (
	"context"
	"errors"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/hours"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/monitor"
)

// reload is a request to go on under other settings.
type reload struct {
	// before is nil until next has been applied.
	next, before *config.Config
	result       chan error
}

// Reload stops the worker, and returns once another has started with the given settings.
// If that fails, Reload returns the cause, and the daemon keeps its old settings.
func (d *Daemon) Reload(ctx context.Context, next *config.Config) error {
	r := &reload{next: next, result: make(chan error, 1)}
	select {
	case d.reloads <- r:
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case err := <-r.result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// configure sets everything that follows from the settings, or nothing. It is called
// between workers.
func (d *Daemon) configure(c *config.Config) error {
	var idle []status.Group
	for _, group := range c.Groups {
		m, err := monitor.New(c.Bars, group, monitor.Output{})
		if err != nil {
			return err
		}
		idle = append(idle, status.Group{Status: statusOf(m)})
	}
	d.Config = c
	d.layout.NATS = c.NATS
	d.grids = route.Grids(c)
	d.idle = idle
	before := d.calendars
	d.calendars = nil
	for i, group := range c.Groups {
		census := hours.NewCensus(d.grids[i], group.BarsOr(c.Bars).Wait.Duration)
		for _, was := range before {
			if was.group == group.Name {
				census.Outside = was.Outside // a counter never falls
			}
		}
		d.calendars = append(d.calendars, calendar{Census: census, group: group.Name})
	}
	d.setStatus(idle, "taking up the settings")
	return nil
}

// applyReload applies the settings of a pending reload, if there is one.
func (d *Daemon) applyReload() {
	r := d.pendingReload
	if r == nil || r.before != nil {
		return
	}
	r.before = d.Config
	if r.next.NATS.Prefix != d.Config.NATS.Prefix {
		d.finishReload(errors.New("nats.prefix names the streams that hold the state, so another needs a restart"))
	} else if err := d.configure(r.next); err != nil {
		d.finishReload(err)
	}
}

// finishReload answers a pending reload with the result of opening a worker. On an error
// it brings back the old settings, and reports that the new ones were refused.
func (d *Daemon) finishReload(err error) (refused bool) {
	r := d.pendingReload
	if r == nil {
		return false
	}
	if err != nil {
		err = errors.Join(err, d.configure(r.before))
	}
	d.pendingReload = nil
	r.result <- err
	return err != nil
}
