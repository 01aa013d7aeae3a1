package main

import (
	"fmt"
	"strings"
	"time"
)

// timeFlag is a date, or a time in RFC 3339.
type timeFlag struct{ time.Time }

func (f *timeFlag) UnmarshalText(text []byte) (err error) {
	for _, layout := range []string{time.DateOnly, time.RFC3339, "2006-01-02T15:04"} {
		f.Time, err = time.Parse(layout, string(text))
		if err == nil && f.Year() >= 1900 && f.Year() < 2150 {
			return nil
		}
	}
	return fmt.Errorf("%q is neither a date (2024-03-01) nor a time (2024-03-01T12:00:00Z) from 1900 to 2149", text)
}

// UnmarshalJSON hides the embedded time's method, which kong would prefer to UnmarshalText.
func (f *timeFlag) UnmarshalJSON(text []byte) error {
	return f.UnmarshalText([]byte(strings.Trim(string(text), `"`)))
}
