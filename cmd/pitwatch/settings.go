package main

import (
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
)

// configFlag names the configuration file.
type configFlag struct {
	Config string `help:"The configuration file." placeholder:"FILE" env:"PITWATCH_CONFIG"`
}

// marketFlags are those of the commands to which trading hours matter.
type marketFlags struct {
	configFlag
	Calendar string `help:"The market's hours: fx, fx-gmt, 24x7, nyse, lse, xetra or cme." placeholder:"NAME"`
}

// settings are the flags of the commands that build monitors.
type settings struct {
	marketFlags
	Symbols  []string        `help:"Monitor these as one group named default." placeholder:"A,B" env:"PITWATCH_SYMBOLS"`
	Interval config.Duration `help:"The length of a bar, such as 30m, 1h or 1d." placeholder:"LENGTH"`
}

func (f *configFlag) sources() (s config.Sources, err error) {
	s = config.Sources{Name: f.Config, Getenv: os.Getenv, ReadFile: f.readBeside, Kinds: monitor.Kinds()}
	if f.Config != "" {
		s.TOML, err = os.ReadFile(f.Config)
		if err != nil {
			return s, usageError{err}
		}
	}
	return s, nil
}

func (f *marketFlags) sources() (config.Sources, error) {
	s, err := f.configFlag.sources()
	s.Calendar = f.Calendar
	return s, err
}

func (f *settings) sources() (config.Sources, error) {
	s, err := f.marketFlags.sources()
	s.Symbols = slices.Clone(f.Symbols)
	s.Interval = f.Interval
	return s, err
}

// readBeside reads a file that the configuration names, from the configuration's own folder.
func (f *configFlag) readBeside(name string) ([]byte, error) {
	if !filepath.IsAbs(name) {
		name = filepath.Join(filepath.Dir(f.Config), name)
	}
	return os.ReadFile(name)
}

// load returns the configuration, which need not have a group unless one is needed.
func load(needGroup bool, sources func() (config.Sources, error)) (*config.Config, error) {
	s, err := sources()
	if err != nil {
		return nil, err
	}
	c, err := config.Load(s)
	if err != nil && (needGroup || !errors.Is(err, config.ErrNoGroup)) {
		return nil, usageError{err}
	}
	return c, nil
}
