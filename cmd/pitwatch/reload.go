package main

import (
	"context"
	"errors"
	"reflect"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/live/access"
	"github.com/pitwatch/pitwatch/internal/live/daemon"
	"github.com/pitwatch/pitwatch/internal/live/notify"
)

// reloadOnHangup is the one place where settings change while the daemon runs. Whatever
// else follows them is told here, once the daemon has accepted them.
func (c *runCommand) reloadOnHangup(
	ctx context.Context,
	env *environment,
	d *daemon.Daemon,
	notifier *notify.Notifier,
	settings *config.Config,
	receivers []notify.Receiver,
) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-c.hangups:
		}
		next, err := c.loadAgain(env)
		var nextReceivers []notify.Receiver
		if err == nil {
			nextReceivers, err = notify.Receivers(next) // the file of a secret may have changed
		}
		if err == nil && reflect.DeepEqual(next, settings) && reflect.DeepEqual(nextReceivers, receivers) {
			env.log.Info().Msg("the configuration is unchanged")
			continue
		}
		if err == nil && !equalButForReceivers(*next, *settings) {
			paceCollector(next)
			err = d.Reload(ctx, next)
		}
		if err == nil {
			settings = next
			receivers = nextReceivers
			notifier.Configure(ctx, receivers)
			if c.gate != nil {
				c.gate.Apply(access.NewPolicy(settings))
			}
			env.log.Info().Msg("the configuration is reloaded")
			announceGroups(env, settings)
		} else if ctx.Err() == nil {
			env.log.Error().Err(err).Msg("the new configuration is refused, and the old one stays")
		}
	}
}

// equalButForReceivers reports whether at most the receivers differ. The fold need not stop for those.
func equalButForReceivers(a, b config.Config) bool {
	a.Notify, b.Notify = nil, nil
	return reflect.DeepEqual(a, b)
}

// loadAgain reads the configuration anew, and takes the symbols from the history if nothing else names them.
func (c *runCommand) loadAgain(env *environment) (*config.Config, error) {
	settings, err := load(len(c.History) == 0 || c.piped.Load(), c.sources)
	if err != nil {
		return nil, err
	}
	if len(settings.Groups) == 0 {
		in, err := c.input(env, &c.fileFlags, c.History)
		if err != nil {
			return nil, err
		}
		return in.Config, errors.Join(c.check(in.Config), in.Files.Close())
	}
	return settings, c.check(settings)
}

// check refuses settings that the flags rule out.
func (c *runCommand) check(settings *config.Config) error {
	if c.NATS == "" && settings.NATS.Replicas > 1 {
		return usageError{errors.New("nats.replicas is above 1, which needs a cluster: give --nats")}
	}
	return nil
}
