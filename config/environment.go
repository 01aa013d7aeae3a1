package config

import (
	"encoding"
	"fmt"
	"strconv"
	"strings"
)

// environment overrides keys from variables such as PITWATCH_NATS_PREFIX.
func (k *checker) environment(c *Config, getenv func(string) string) {
	keys := []struct {
		path  string
		field any
	}{
		{"nats.subjects", &c.NATS.Subjects},
		{"nats.prefix", &c.NATS.Prefix},
		{"nats.replicas", &c.NATS.Replicas},
		{"nats.max_age", &c.NATS.MaxAge},
		{"nats.max_bytes", &c.NATS.MaxBytes},
		{"nats.acknowledge", &c.NATS.Acknowledge},
		{"bars.interval", &c.Bars.Interval},
		{"bars.wait", &c.Bars.Wait},
		{"bars.max_jump", &c.Bars.MaxJump},
		{"bars.stale_after", &c.Bars.StaleAfter},
		{"bars.frozen_after", &c.Bars.FrozenAfter},
		{"bars.align", &c.Bars.Align},
		{"bars.calendar", &c.Bars.Calendar},
	}
	for _, key := range keys {
		variable := "PITWATCH_" + strings.ToUpper(strings.ReplaceAll(key.path, ".", "_"))
		if value := getenv(variable); value != "" {
			k.setBy(key.path, variable)
			err := parseInto(key.field, value)
			k.require(err == nil, key.path, "%v", err)
		}
	}
}

// parseInto sets the field that a pointer refers to from a variable's text.
func parseInto(field any, text string) (err error) {
	switch field := field.(type) {
	case *string:
		*field = text
	case *[]string:
		*field = strings.Split(text, ",")
	case *int:
		*field, err = strconv.Atoi(text)
	case *int64:
		*field, err = strconv.ParseInt(text, 10, 64)
	case *float64:
		*field, err = strconv.ParseFloat(text, 64)
	case **bool:
		*field = new(bool)
		**field, err = strconv.ParseBool(text)
	case encoding.TextUnmarshaler:
		err = field.UnmarshalText([]byte(text))
	default:
		err = fmt.Errorf("a variable cannot set a %T", field)
	}
	return err
}
