package config

import (
	"strings"
	"time"
)

// nats completes and checks the [nats] table.
func (k *checker) nats(n *NATS) {
	fallback(k, "nats.subjects", &n.Subjects, []string{"quotes.>"})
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
	k.require(len(n.Subjects) > 0, "nats.subjects", "name at least one subject")
	for i, subject := range n.Subjects {
		k.require(validSubject(subject), "nats.subjects", `%q is not a subject such as "quotes.>" or "fx.*.tick"`, subject)
		own := overlap(subject, n.Prefix+".>") || overlap(subject, n.Prefix+"_store.>") || overlap(subject, n.Prefix+"_quotes.>")
		k.require(!own && !strings.HasPrefix(subject, "$"), "nats.subjects",
			"%q would take in the broker's or the monitor's own messages, under %q", subject, n.Prefix)
		for _, earlier := range n.Subjects[:i] {
			k.require(!overlap(subject, earlier), "nats.subjects", "%q overlaps %q", subject, earlier)
		}
	}
}

func validSubject(subject string) bool {
	tokens := strings.Split(subject, ".")
	for i, t := range tokens {
		wildcard := t == "*" || (t == ">" && i == len(tokens)-1)
		if t == "" || (!wildcard && strings.ContainsAny(t, "*> \t\r\n")) {
			return false
		}
	}
	return true
}

// overlap reports whether some subject matches both patterns.
func overlap(a, b string) bool {
	x, y := strings.Split(a, "."), strings.Split(b, ".")
	for i := range min(len(x), len(y)) {
		if x[i] == ">" || y[i] == ">" {
			return true
		}
		if x[i] != y[i] && x[i] != "*" && y[i] != "*" {
			return false
		}
	}
	return len(x) == len(y)
}
