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
	next, before *config.Config
	verdict      chan error
}

// Reload ends the shift, and returns once another has begun under the given settings.
// If none can, it says why, and the daemon goes on under those that it had.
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
	d.Config, d.layout.NATS, d.grids, d.idle = c, c.NATS, route.Grids(c), idle
	before := d.tally.calendars
	d.tally.calendars = nil
	for i, group := range c.Groups {
		d.tally.watchHours(group.Name, hours.NewCensus(d.grids[i], group.BarsOr(c.Bars).Wait.Duration))
		for _, was := range before {
			if was.group == group.Name {
				d.tally.calendars[i].Outside = was.Outside // a counter never falls
			}
		}
	}
	d.show(idle, 0, "taking up the settings")
	return nil
}

// tryReload takes up the settings that were asked for, if any were.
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

// judgeReload ends a trial of settings with the result of opening a shift under them,
// and reports whether they were refused.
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
