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
	Type, Model                string
	Time                       time.Time
	Z                          []*float64
	ID, Status, Severity, Kind string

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
			if !strings.HasPrefix(m.Subject, "pitwatch.clock.") { // a clock mark is input
				all = append(all, decode(t, m.Subject, m.Data))
			}
		}
		return all
	}
}

// stored returns a function that gives all that the group's stream holds.
func stored(t *testing.T, url string) func() []record {
	stream := testbed.Must(testbed.Connect(t, url).Stream(t.Context(), "PITWATCH_OUT_fx"))
	var all []record
	return func() []record {
		last := testbed.Must(stream.Info(t.Context())).State.LastSeq
		for uint64(len(all)) < last {
			m := testbed.Must(stream.GetMsg(t.Context(), uint64(len(all)+1)))
			all = append(all, decode(t, m.Subject, m.Data))
		}
		return all
	}
}

func decode(t *testing.T, subject string, text []byte) record {
	r := record{subject: subject, text: string(text)}
	if err := json.Unmarshal(text, &r); err != nil {
		t.Fatalf("%s: %v: %s", subject, err, text)
	}
	return r
}
