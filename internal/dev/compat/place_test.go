package compat

import (
	"maps"
	"os"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Release 3d52a3e saved this place for the receiver "risk", which had come to record 6 of the
// portfolios with no group. The file must never be made again.
// The names of the streams and subjects are that release's too.
func TestReceiverGoesOnFromAReleasedPlace(t *testing.T) {
	ctx := t.Context()
	js := testbed.Connect(t, testbed.NewBroker(t).Start(t).URL)
	testbed.Must(js.CreateStream(ctx, jetstream.StreamConfig{
		Name:     "PITWATCH_OUT_=portfolios",
		Subjects: []string{"pitwatch_store.=portfolios.>"},
		Metadata: map[string]string{"pitwatch_identity": "1798215867104899670"},
	}))
	for range 4 {
		testbed.Must(js.Publish(ctx, "pitwatch_store.=portfolios.portfolios.credit", nil))
		testbed.Must(js.Publish(ctx, "pitwatch_store.=portfolios.alerts.credit.warning.var_breach", nil))
	}
	testbed.Must(js.CreateStream(ctx, jetstream.StreamConfig{Name: "PITWATCH_STATE", Subjects: []string{"pitwatch_state.>"}}))
	saved := testbed.Must(os.ReadFile("testdata/place-3d52a3e.json"))
	testbed.Must(js.Publish(ctx, "pitwatch_state.=portfolios.notify.risk", saved))

	layout := store.Layout{NATS: config.NATS{Prefix: "pitwatch"}}
	outbox := layout.Outbox(js, "another daemon", config.Ungrouped)
	place := testbed.Must(outbox.Open(ctx, "risk"))
	if want := map[string]uint64{"d61e2bd41bc136b1": 6}; !maps.Equal(place.Standing, want) {
		t.Errorf("the standing alerts are %v, want %v", place.Standing, want)
	}
	if next := testbed.Must(place.After(ctx, place.Sequence)); next == nil || next.Sequence != 8 {
		t.Errorf("the next alert is %+v, want record 8", next)
	}
}
