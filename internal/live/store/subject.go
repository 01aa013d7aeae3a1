package store

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// This file works on NATS subject patterns, in which * is one token and > is all the rest.

// intersect returns the pattern of the subjects that match both, or "" if none does.
func intersect(a, b string) string {
	x, y := strings.Split(a, "."), strings.Split(b, ".")
	var both []string
	for i := range min(len(x), len(y)) {
		switch {
		case x[i] == ">":
			return strings.Join(append(both, y[i:]...), ".")
		case y[i] == ">":
			return strings.Join(append(both, x[i:]...), ".")
		case x[i] == "*":
			both = append(both, y[i])
		case y[i] == "*" || x[i] == y[i]:
			both = append(both, x[i])
		default:
			return ""
		}
	}
	if len(x) != len(y) {
		return ""
	}
	return strings.Join(both, ".")
}

// covered reports whether one of the patterns matches all that subject does.
func covered(subject string, patterns []string) bool {
	return slices.ContainsFunc(patterns, func(p string) bool { return intersect(p, subject) == subject })
}

// overlapped reports whether one of the patterns matches anything that subject does.
func overlapped(subject string, patterns []string) bool {
	return slices.ContainsFunc(patterns, func(p string) bool { return intersect(p, subject) != "" })
}

// wildcardCall matches $1 or {{wildcard(1)}} in a subject mapping.
var wildcardCall = regexp.MustCompile(`^(?:\$(\d+)|\{\{\s*[wW]ildcard\s*\(\s*(\d+)\s*\)\s*\}\})$`)

// transform returns a pattern for what a mapping makes of the subjects in a part of its source.
func transform(part, source, destination string) string {
	tokens := strings.Split(part, ".")
	rest := ">"
	var wildcards, result []string
	for i, token := range strings.Split(source, ".") {
		switch token {
		case "*":
			wildcards = append(wildcards, tokens[i])
		case ">":
			rest = strings.Join(tokens[i:], ".")
		}
	}
	for token := range strings.SplitSeq(cmp.Or(destination, source), ".") {
		if call := wildcardCall.FindStringSubmatch(token); call != nil {
			n, _ := strconv.Atoi(call[1] + call[2]) // the broker has checked it
			token = wildcards[n-1]
		} else if strings.HasPrefix(token, "{{") { // another function, which may give several tokens
			return strings.Join(append(result, ">"), ".")
		} else if token == ">" {
			token = rest
		}
		result = append(result, token)
	}
	return strings.Join(result, ".")
}

// storedAs returns the subjects under which a stream keeps what it takes on a subject.
func storedAs(c *jetstream.StreamConfig, subject string) []string {
	t := c.SubjectTransform
	if t == nil {
		return []string{subject}
	}
	source := cmp.Or(t.Source, ">")
	switch part := intersect(subject, source); part {
	case "":
		return []string{subject}
	case subject:
		return []string{transform(part, source, t.Destination)}
	default:
		return []string{subject, transform(part, source, t.Destination)}
	}
}

// republishesOn reports whether a stream republishes whole messages on a subject.
func republishesOn(c *jetstream.StreamConfig, subject string) bool {
	if c.RePublish == nil || c.RePublish.HeadersOnly {
		return false
	}
	source := cmp.Or(c.RePublish.Source, ">")
	return intersect(transform(source, source, c.RePublish.Destination), subject) != ""
}
