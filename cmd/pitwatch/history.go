package main

import (
	"errors"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
)

// history returns what the daemon calls whenever it finds a group or a symbol without state.
func (c *runCommand) history(env *environment) func(*config.Config) (*replay.Input, error) {
	if len(c.History) == 0 {
		return nil
	}
	return func(settings *config.Config) (in *replay.Input, err error) {
		if c.unread == nil && c.piped.Load() {
			return nil, errors.New("a pipe can be read only once; start again with the history")
		}
		in = c.unread
		c.unread = nil
		if in == nil {
			in, err = c.openHistory(env, settings)
		} else {
			in.Config = settings
		}
		c.piped.Store(err == nil && in.Files.Piped())
		return in, err
	}
}

func (c *runCommand) openHistory(env *environment, settings *config.Config) (*replay.Input, error) {
	files, err := c.open(env, c.History, settings)
	if err != nil {
		return nil, err
	}
	replay.Announce(files, env.log)
	if err := replay.CheckSpacing(files, settings); err != nil {
		return nil, errors.Join(usageError{err}, files.Close())
	}
	return &replay.Input{Files: files, Config: settings, Log: env.log}, nil
}
