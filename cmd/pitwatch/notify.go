package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/live/notify"
)

type notifyCommand struct {
	Names []string `arg:"" optional:"" name:"receiver" help:"The receivers to try, or else all."`
	configFlag
}

func (*notifyCommand) Help() string { return "Example:\n\n  pitwatch notify --config pitwatch.toml" }

func (c *notifyCommand) Run(env *environment) error {
	settings, err := load(false, c.sources)
	if err != nil {
		return err
	}
	if err := c.choose(settings); err != nil {
		return usageError{err}
	}
	receivers, err := notify.Receivers(settings)
	if err != nil {
		return usageError{err}
	}
	ctx, stop := untilSignal()
	defer stop()
	for _, r := range receivers {
		if failure := r.Test(ctx); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", r.Name, failure))
		} else {
			fmt.Fprintf(env.stdout, "%s took the test message\n", r.Name)
		}
	}
	return err
}

// choose leaves the receivers that were named, so that the URLs of the others are not needed.
func (c *notifyCommand) choose(settings *config.Config) error {
	var names []string
	for _, n := range settings.Notify {
		names = append(names, n.Name)
	}
	if len(names) == 0 {
		return errors.New("there is no receiver: give --config with a [[notify]] table")
	}
	for _, name := range c.Names {
		if !slices.Contains(names, name) {
			return fmt.Errorf("a receiver is chosen by its name, which is one of %s", strings.Join(names, ", "))
		}
	}
	settings.Notify = slices.DeleteFunc(settings.Notify, func(n config.Notify) bool {
		return len(c.Names) > 0 && !slices.Contains(c.Names, n.Name)
	})
	return nil
}
