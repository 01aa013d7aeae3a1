package daemon

import (
	"testing"
	"time"
)

func TestWhenASaveIsDue(t *testing.T) {
	const mib = 1 << 20
	large := newSavePolicy(time.Minute, 24*time.Hour, 4096*mib)
	small := newSavePolicy(time.Minute, 40*time.Second, 4*mib)
	for _, c := range []struct {
		name           string
		policy         savePolicy
		age            time.Duration
		bytes          int64
		unstored, want bool
	}{
		{name: "at both limits", policy: large, age: time.Minute, bytes: 256 * mib},
		{name: "too old", policy: large, age: 61 * time.Second, want: true},
		{name: "too much to fold again", policy: large, bytes: 257 * mib, want: true},
		{name: "at a quarter of a small stream", policy: small, age: 10 * time.Second, bytes: mib},
		{name: "over a quarter of its age", policy: small, age: 11 * time.Second, want: true},
		{name: "over a quarter of its size", policy: small, bytes: mib + 1, want: true},
		{name: "unstored records, just after a save", policy: large, age: time.Second, unstored: true},
		{name: "unstored records, later", policy: large, age: 2 * time.Second, unstored: true, want: true},
	} {
		if got := c.policy.due(c.age, c.bytes, c.unstored); got != c.want {
			t.Errorf("%s: got %v", c.name, got)
		}
	}
}
