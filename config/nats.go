package config

import (
	"strings"
	"time"
)

// nats completes and checks the [nats] table.
func (k *checker) nats(n *NATS) {
	fallback(k, "nats.prefix", &n.Prefix, "pitwatch")
	fallback(k, "nats.replicas", &n.Replicas, 1)
	fallback(k, "nats.max_age", &n.MaxAge, Duration{7 * fullDay})
	fallback(k, "nats.max_bytes", &n.MaxBytes, 2<<30)
	for token := range strings.SplitSeq(n.Prefix, ".") {
		k.token("nats.prefix", token)
	}
	k.count("nats.replicas", n.Replicas, 1, 5)
	k.require(n.MaxAge.Duration >= time.Second, "nats.max_age", "must be at least 1s")
	k.require(n.MaxBytes >= 1<<20, "nats.max_bytes", "must be at least 1048576")
}
