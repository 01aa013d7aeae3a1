package store

import (
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestATermEndsBeforeAnotherDaemonsBegins(t *testing.T) {
	t.Parallel()
	ctx, layout := t.Context(), Layout{NATS: config.NATS{Prefix: "p", Replicas: 1}}
	js := testbed.Connect(t, testbed.NewBroker(t).Start(t).URL)
	first := testbed.Must(layout.Leases(ctx, js, "first", []string{"fx"}))
	second := testbed.Must(layout.Leases(ctx, js, "second", []string{"fx"}))
	testbed.Must(first.Renew(ctx))
	began := first.Term("fx")
	testbed.Must(first.Renew(ctx))
	last := first.Term("fx")
	if !last.Since.Equal(began.Since) || !last.Until.After(began.Until) {
		t.Errorf("a renewal turns %v into %v", began, last)
	}

	// The first is cut off.
	testbed.Eventually(t, "the takeover", func() bool { return testbed.Must(second.Renew(ctx))[0] })
	if left := time.Until(first.Term("fx").Until); left > 0 {
		t.Errorf("both hold the group for %v", left)
	}
	testbed.Check(t, second.Resign(ctx))
	testbed.Must(first.Renew(ctx))
	if again := first.Term("fx"); !again.Since.After(last.Until) || second.Term("fx") != (Term{}) {
		t.Errorf("the first then has %v, and the second %v", again, second.Term("fx"))
	}
}
