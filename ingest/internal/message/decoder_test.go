package message

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func outcome(decode func([]byte, func(*bars.Quote, bars.Reason)), message string) string {
	var parts []string
	decode([]byte(message), func(q *bars.Quote, reason bars.Reason) {
		if reason == "" {
			reason = bars.Reason(fmt.Sprint(q.Symbol, " ", q.Time.Format(time.RFC3339Nano), " ", q.Bid, " ", q.Ask))
		}
		parts = append(parts, string(reason))
	})
	return strings.Join(parts, ", ")
}

var messages = map[string]string{
	`{"symbol":"A","time":"2024-03-01T12:00:00.123Z","bid":1.08012,"ask":1.08015}`: "A 2024-03-01T12:00:00.123Z 1.08012 1.08015",
	`{"symbol":"A","time":1709294400.5,"bid":"1.5","ask":2e0,"size":{"a":[1]}}`:    "A 2024-03-01T12:00:00.5Z 1.5 2",
	`{"time":1709294400123,"price":3}`:                                             " 2024-03-01T12:00:00.123Z 3 3",
	`{"time":"1709294400123456","price":3}`:                                        " 2024-03-01T12:00:00.123456Z 3 3",
	`{"symbol":"A","bid":1,"ask":2}`:                                               "A 0001-01-01T00:00:00Z 1 2",
	`{"type":"heartbeat"}`:                                                         "ignored",
	`{"symbol":"A","bid":1}`:                                                       "malformed",
	`{"symbol":"A","time":"01/02/2024 10:00","price":1}`:                           "malformed",
	`{"symbol":"A","bid":1,"ask":2}}`:                                              "malformed",
	strings.Repeat("[", 17) + strings.Repeat("]", 17):                              "malformed",

	`[{"time":1709294400123456789,"price":3},7]`: " 2024-03-01T12:00:00.123456789Z 3 3, malformed",
}

func TestMessages(t *testing.T) {
	for message, want := range messages {
		if got := outcome(testbed.Must(NewDecoder(Mapping{})).Decode, message); got != want {
			t.Errorf("%s gives %q, want %q", message, got, want)
		}
	}
}

// FuzzMessage holds the fast decoder to the general one.
func FuzzMessage(f *testing.F) {
	for message := range messages {
		f.Add(message)
	}
	f.Fuzz(func(t *testing.T, message string) {
		d := testbed.Must(NewDecoder(Mapping{}))
		if fast, general := outcome(d.Decode, message), outcome(d.decodeAny, message); fast != general {
			t.Errorf("the fast decoder gives %q, and the general one %q", fast, general)
		}
		for _, preset := range dialects[1:] {
			outcome(testbed.Must(NewDecoder(Mapping{Preset: preset.name})).Decode, message)
		}
		_, _ = ParseExternal([]byte(message))
	})
}
