package main

import (
	"fmt"
	"strings"
	"time"
)

// moment is a date, or a time in RFC 3339.
type moment struct{ time.Time }

func (m *moment) UnmarshalText(text []byte) (err error) {
	for _, layout := range []string{time.DateOnly, time.RFC3339, "2006-01-02T15:04"} {
		if m.Time, err = time.Parse(layout, string(text)); err == nil && m.Year() >= 1900 && m.Year() < 2150 {
			return nil
		}
	}
	return fmt.Errorf("%q is neither a date (2024-03-01) nor a time (2024-03-01T12:00:00Z) from 1900 to 2149", text)
}

// UnmarshalJSON hides the embedded time's, which kong would prefer.
func (m *moment) UnmarshalJSON(text []byte) error {
	return m.UnmarshalText([]byte(strings.Trim(string(text), `"`)))
}
