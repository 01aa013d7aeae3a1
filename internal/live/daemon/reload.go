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
	verdict      chan error
}

// Reload stops the shift, and returns once another has started with the given settings.
// If that fails, Reload returns the cause, and the daemon keeps its old settings.
func (d *Daemon) Reload(ctx context.Context, next *config.Config) error {
	r := &reload{next: next, verdict: make(chan error, 1)}
	select {
	case d.reloads <- r:
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case err := <-r.verdict:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// configure sets everything that follows from the settings, or nothing. It is called
// between shifts.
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
	before := d.tally.calendars
	d.tally.calendars = nil
	for i, group := range c.Groups {
		wait := group.BarsOr(c.Bars).Wait.Duration
		d.tally.watchHours(group.Name, hours.NewCensus(d.grids[i], wait))
		for _, was := range before {
			if was.group == group.Name {
				d.tally.calendars[i].Outside = was.Outside // a counter never falls
			}
		}
	}
	d.show(idle, 0, "taking up the settings")
	return nil
}

// tryReload applies the settings of a pending reload, if there is one.
func (d *Daemon) tryReload() {
	r := d.trial
	if r == nil || r.before != nil {
		return
	}
	r.before = d.Config
	if r.next.NATS.Prefix != d.Config.NATS.Prefix {
		d.judgeReload(errors.New("nats.prefix names the streams that hold the state, so another needs a restart"))
	} else if err := d.configure(r.next); err != nil {
		d.judgeReload(err)
	}
}

// judgeReload answers a pending reload with the result of opening a shift. On an error
// it brings back the old settings, and reports that the new ones were refused.
func (d *Daemon) judgeReload(err error) (refused bool) {
	r := d.trial
	if r == nil {
		return false
	}
	if err != nil {
		err = errors.Join(err, d.configure(r.before))
	}
	d.trial = nil
	r.verdict <- err
	return err != nil
}
