package config

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/pitwatch/pitwatch/internal/base/groupsize"
)

// Sources are the places that settings come from. Interval, Calendar and Symbols
// beat the environment, which beats the file. None overrides a group's own bars.
type Sources struct {
	// Name labels the file in messages, and TOML is its content.
	Name string
	TOML []byte
	// Getenv, if set, looks up PITWATCH_NATS_* and PITWATCH_BARS_* variables.
	Getenv   func(string) string
	Interval Duration
	// Calendar is the name of a preset.
	Calendar string
	// Daily makes "1d" the interval where nothing sets one.
	Daily bool
	// Symbols make one group named "default", for a file that has no group.
	Symbols []string
	// Portfolios names some that are added unless they are configured. They have no
	// group, but for those to which Joins gives one.
	Portfolios []string
	Joins      map[string]string
	// ReadFile, if set, reads a file that the settings name.
	ReadFile func(name string) ([]byte, error)
	// Kinds are the kinds of model that there are.
	Kinds []Kind
}

// ErrNoGroup says that the settings are sound but name no symbols.
var ErrNoGroup = errors.New("no symbols to monitor: give --symbols A,B, or --config with a [[group]] or a [[portfolio]]")

// Load reads, completes and checks the settings. Its error lists every fault,
// each with its line and the valid choices. With ErrNoGroup it also returns
// the rest of the settings.
func Load(s Sources) (*Config, error) {
	text, err := toUTF8(s.TOML)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Name, err)
	}
	var c Config
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&c); err != nil {
		return nil, explain(s.Name, text, err)
	}
	k := checker{name: s.Name, lines: keyLines(text), kinds: s.Kinds, readFile: s.ReadFile}
	if s.Getenv != nil {
		k.environment(&c, s.Getenv)
	}
	if s.Interval.Duration != 0 {
		c.Bars.Interval = s.Interval
		k.setBy("bars.interval", "--interval")
	}
	if s.Calendar != "" {
		k.setBy("bars.calendar", "--calendar")
		err := c.Bars.Calendar.UnmarshalText([]byte(s.Calendar))
		k.require(err == nil, "bars.calendar", "%v", err)
	}
	if s.Daily && !k.given("bars.interval") {
		c.Bars.Interval = Duration{fullDay}
		k.setBy("bars.interval", "the files' dates")
	}
	if len(s.Symbols) > 0 {
		k.require(len(c.Groups) == 0, "group.0", "the file has groups of its own, so leave out --symbols")
		c.Groups = []Group{{Name: "default", Symbols: s.Symbols}}
		k.setBy("group.0.symbols", "--symbols")
	}
	k.resolve(&c)
	if slices.ContainsFunc(c.Groups, func(g Group) bool { return len(g.Symbols) > groupsize.Most }) {
		return nil, k.err() // the other checks would only take long
	}
	k.releases(&c, s.ReadFile)
	k.instruments(&c, s.ReadFile)
	k.portfolios(&c, s.Portfolios, s.Joins)
	if err := k.err(); err != nil {
		return nil, err
	}
	if len(c.Groups) == 0 {
		return &c, ErrNoGroup
	}
	return &c, nil
}

// toUTF8 decodes a text by its byte-order mark, if it has one.
func toUTF8(text []byte) ([]byte, error) {
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	return text, err
}

// TOML writes the settings in force. Loading the result gives them again, but for
// the secrets of receivers, which are hidden.
func (c *Config) TOML() ([]byte, error) {
	file := *c
	file.Groups = c.Markets()
	for _, rest := range c.Groups[len(file.Groups):] {
		file.Portfolios = rest.Portfolios
	}
	file.Notify = nil
	for _, n := range c.Notify {
		file.Notify = append(file.Notify, n.redacted())
	}
	return toml.Marshal(&file)
}
