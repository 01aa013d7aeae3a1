package config

import (
	"strconv"
	"strings"
)

func (k *checker) environment(c *Config, getenv func(string) string) {
	duration := func(d *Duration) func(string) error {
		return func(v string) error { return d.UnmarshalText([]byte(v)) }
	}
	for _, key := range []struct {
		path string
		set  func(string) error
	}{
		{"nats.subjects", func(v string) error { c.NATS.Subjects = strings.Split(v, ","); return nil }},
		{"nats.prefix", func(v string) error { c.NATS.Prefix = v; return nil }},
		{"nats.replicas", func(v string) (err error) { c.NATS.Replicas, err = strconv.Atoi(v); return err }},
		{"nats.max_age", duration(&c.NATS.MaxAge)},
		{"nats.max_bytes", func(v string) (err error) { c.NATS.MaxBytes, err = strconv.ParseInt(v, 10, 64); return err }},
		{"nats.acknowledge", func(v string) error { b, err := strconv.ParseBool(v); c.NATS.Acknowledge = &b; return err }},
		{"bars.interval", duration(&c.Bars.Interval)},
		{"bars.wait", duration(&c.Bars.Wait)},
		{"bars.max_jump", func(v string) (err error) { c.Bars.MaxJump, err = strconv.ParseFloat(v, 64); return err }},
		{"bars.stale_after", duration(&c.Bars.StaleAfter)},
		{"bars.frozen_after", func(v string) (err error) { c.Bars.FrozenAfter, err = strconv.Atoi(v); return err }},
		{"bars.align", func(v string) error { c.Bars.Align = v; return nil }},
		{"bars.calendar", func(v string) error { return c.Bars.Calendar.UnmarshalText([]byte(v)) }},
	} {
		variable := "PITWATCH_" + strings.ToUpper(strings.ReplaceAll(key.path, ".", "_"))
		if value := getenv(variable); value != "" {
			k.setBy(key.path, variable)
			err := key.set(value)
			k.require(err == nil, key.path, "%v", err)
		}
	}
}
