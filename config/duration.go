package config

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

const fullDay = 24 * time.Hour

// Duration is a length of time written as "90s", "30m", "1h30m" or "7d".
type Duration struct{ time.Duration }

// UnmarshalText reads a duration.
func (d *Duration) UnmarshalText(text []byte) (err error) {
	s := strings.ToLower(strings.TrimSpace(string(text)))
	if days, ok := strings.CutSuffix(s, "d"); ok {
		var n int64
		n, err = strconv.ParseInt(days, 10, 16)
		d.Duration = time.Duration(n) * fullDay
	} else {
		d.Duration, err = time.ParseDuration(s)
	}
	if err != nil {
		return fmt.Errorf(`%q is not a length of time such as "90s", "30m", "1h" or "1d"`, text)
	}
	return nil
}

// MarshalText writes the duration as String does.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// String leaves out units that are zero.
func (d Duration) String() string {
	if d.Duration != 0 && d.Duration%fullDay == 0 {
		return fmt.Sprintf("%dd", d.Duration/fullDay)
	}
	s := d.Duration.String()
	if strings.HasSuffix(s, "m0s") {
		s = strings.TrimSuffix(s, "0s")
	}
	if strings.HasSuffix(s, "h0m") {
		s = strings.TrimSuffix(s, "0m")
	}
	return s
}
