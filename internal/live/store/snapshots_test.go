package store

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestSnapshotsTakeTheRoomThatAnAccountHas(t *testing.T) {
	const mib = 1 << 20
	b := testbed.NewBroker(t)
	b.Config = "no_auth_user: u\naccounts { A { users: [{user: u, password: p}], " +
		"jetstream { max_bytes_required: true, max_file: 16M } } }"
	js, l := testbed.Connect(t, b.Start(t).URL), newLayout()
	state := testbed.Must(l.State(t.Context(), js))
	snapshots := l.Snapshots(js, state, "fx")
	stored := func() (sizes []int) {
		testbed.Check(t, l.Snapshots(js, state, "fx").Load(t.Context(), func(snapshot []byte) (bool, error) {
			sizes = append(sizes, len(snapshot)/mib)
			return false, nil
		}))
		return sizes
	}
	// Three of 3 MiB fit once the stream has grown, and two of 6 MiB once the one before has gone.
	for i, size := range []int{3, 3, 3, 6, 6, 6} {
		testbed.Check(t, snapshots.Save(t.Context(), bytes.Repeat([]byte{1}, size*mib)))
		if sizes := stored(); sizes[0] != size || (i > 0 && sizes[1] == 0) {
			t.Fatalf("after save %d there are snapshots of %v MiB", i, sizes)
		}
	}
	err := snapshots.Save(t.Context(), make([]byte, 12*mib))
	if err == nil || !strings.Contains(err.Error(), "two snapshots of 12.0 MiB") {
		t.Errorf("one that cannot fit gives %v", err)
	}
	if left := testbed.Must(state.Info(t.Context())).State.Bytes; stored()[0] != 6 || left > 6*mib+mib/8 {
		t.Errorf("it leaves %d bytes, in snapshots of %v MiB", left, stored())
	}
	testbed.Check(t, snapshots.Save(t.Context(), make([]byte, mib)))
}

func TestASupersededWriterRemovesNothing(t *testing.T) {
	js, l := testbed.Connect(t, testbed.NewBroker(t).Start(t).URL), newLayout()
	state := testbed.Must(js.CreateStream(t.Context(), jetstream.StreamConfig{
		Name: "P_STATE", Subjects: []string{"p_state.>"}, Discard: jetstream.DiscardNew, MaxBytes: 5000,
	}))
	stale := l.Snapshots(js, state, "fx")
	testbed.Check(t, l.Snapshots(js, state, "fx").Save(t.Context(), make([]byte, 3000)))
	for _, size := range []int{10, 3000} {
		err := stale.Save(t.Context(), make([]byte, size))
		if left := testbed.Must(state.Info(t.Context())).State; !errors.Is(err, ErrSuperseded) || left.Msgs != 2 {
			t.Errorf("a save of %d bytes gives %v, and leaves %d messages", size, err, left.Msgs)
		}
	}
}
