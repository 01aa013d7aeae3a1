package compat

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// record is what a consumer reads of any record. It shares no type with the product,
// so that a change there cannot hide itself here.
type record struct {
	Type, Group, Model         string
	Time                       time.Time
	Z                          []*float64
	ID, Status, Severity, Kind string

	Portfolio, Zone   string
	TradingDay        string `json:"trading_day"`
	Closed, Corrected bool
	PnL               float64
	Days, Exceptions  int

	subject, text string
}

// scores reports whether the record holds a model's PIT for every symbol.
func (r record) scores(model string) bool {
	return r.Type == "pit" && r.Model == model && len(r.Z) > 0 && !slices.Contains(r.Z, nil)
}

// listen returns a function that gives all that a plain subscriber has received.
func listen(t *testing.T, conn *nats.Conn) func() []record {
	subscription := testbed.Must(conn.SubscribeSync("pitwatch.>"))
	testbed.Check(t, conn.Flush())
	var all []record
	return func() []record {
		testbed.Check(t, conn.Flush())
		for waiting, _, _ := subscription.Pending(); waiting > 0; waiting-- {
			m := testbed.Must(subscription.NextMsg(time.Minute))
			input := strings.HasPrefix(m.Subject, "pitwatch.clock.") || strings.HasPrefix(m.Subject, "pitwatch.in.")
			if !input {
				all = append(all, decode(t, m.Subject, m.Data))
			}
		}
		return all
	}
}

// stored returns a function that gives all that the streams hold. Only the records of one
// stream are in order.
func stored(t *testing.T, url string, streams []string) func() []record {
	js := testbed.Connect(t, url)
	var all []record
	read := map[string]uint64{}
	return func() []record {
		for _, name := range streams {
			stream := testbed.Must(js.Stream(t.Context(), name))
			for read[name] < stream.CachedInfo().State.LastSeq {
				read[name]++
				m := testbed.Must(stream.GetMsg(t.Context(), read[name]))
				all = append(all, decode(t, m.Subject, m.Data))
			}
		}
		return all
	}
}

// byGroup keeps the order within each group. The portfolios with no group are under "".
func byGroup(all []record) map[string][]record {
	groups := map[string][]record{}
	for _, r := range all {
		groups[r.Group] = append(groups[r.Group], r)
	}
	return groups
}

// startsWith compares records byte for byte.
func startsWith(all, first []record) bool {
	sameText := func(a, b record) bool { return a.text == b.text }
	return len(all) >= len(first) && slices.EqualFunc(all[:len(first)], first, sameText)
}

func decode(t *testing.T, subject string, text []byte) record {
	r := record{subject: subject, text: string(text)}
	if err := json.Unmarshal(text, &r); err != nil {
		t.Fatalf("%s: %v: %s", subject, err, text)
	}
	return r
}
