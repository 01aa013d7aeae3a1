package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var notInStreamName = regexp.MustCompile(`[^A-Za-z0-9-]+`)

// Stream names the group's own input stream after the least of its subjects, as "ticks_us"
// for "ticks.us.>". It is empty for a group that reads the shared stream.
func (g *Group) Stream() string {
	if len(g.Subjects) == 0 {
		return ""
	}
	return strings.Trim(notInStreamName.ReplaceAllString(slices.Min(g.Subjects), "_"), "_")
}

// subjects completes and checks the subjects of quotes. A broker lets no two streams take the same one.
func (k *checker) subjects(c *Config) {
	const path = "nats.subjects"
	shared := len(c.Groups) == 0 || slices.ContainsFunc(c.Groups, func(g Group) bool { return g.Subjects == nil })
	if shared {
		fallback(k, path, &c.NATS.Subjects, []string{"quotes.>"})
		k.require(len(c.NATS.Subjects) > 0, path, "name at least one subject")
	} else if len(c.NATS.Subjects) == 0 {
		c.NATS.Subjects = nil
	}
	k.subjectList(path, c.NATS.Subjects, c.NATS.Prefix)
	for i := range c.Groups {
		if c.Groups[i].Subjects != nil {
			k.groupSubjects(c, i)
		}
	}
}

func (k *checker) groupSubjects(c *Config, i int) {
	g, path := &c.Groups[i], fmt.Sprintf("group.%d.subjects", i)
	if !k.require(len(g.Subjects) > 0, path, "name at least one subject, or leave this out") {
		return
	}
	k.subjectList(path, g.Subjects, c.NATS.Prefix)
	k.require(subjectToken.MatchString(g.Stream()), path,
		"%q names the group's stream, so it needs 1 to 64 letters or digits", slices.Min(g.Subjects))
	if ours, theirs, found := overlapping(g.Subjects, c.NATS.Subjects); found {
		k.require(false, path, "%q overlaps %q of nats.subjects, and no two streams may take one subject; "+
			"set nats.subjects to what the other groups need", ours, theirs)
	}
	for _, earlier := range c.Groups[:i] {
		ours, theirs, found := overlapping(g.Subjects, earlier.Subjects)
		switch {
		case slices.Equal(slices.Sorted(slices.Values(g.Subjects)), slices.Sorted(slices.Values(earlier.Subjects))):
		case found:
			k.require(false, path, "%q overlaps %q of group %s; groups share a stream only if they name the same subjects",
				ours, theirs, earlier.Name)
		case earlier.Subjects != nil:
			// Streams are folders, and some file systems ignore case.
			k.require(!strings.EqualFold(g.Stream(), earlier.Stream()), path,
				"the stream would be named %s, like that of group %s; change a subject's letters or digits",
				g.Stream(), earlier.Name)
		}
	}
}

// subjectList checks the subjects of one stream.
func (k *checker) subjectList(path string, subjects []string, prefix string) {
	own := []string{prefix + ".>", prefix + "_store.>", prefix + "_quotes.>"}
	for i, subject := range subjects {
		k.require(validSubject(subject), path, `%q is not a subject such as "quotes.>" or "fx.*.tick"`, subject)
		_, _, taken := overlapping(subjects[i:i+1], own)
		k.require(!taken && !strings.HasPrefix(subject, prefix+"_quotes_") && !strings.HasPrefix(subject, "$"), path,
			"%q would take in the broker's or the monitor's own messages, under %q", subject, prefix)
		for _, earlier := range subjects[:i] {
			k.require(!overlap(subject, earlier), path, "%q overlaps %q", subject, earlier)
		}
	}
}

// overlapping returns the first two patterns, one of each list, that overlap.
func overlapping(ours, theirs []string) (our, their string, found bool) {
	for _, our := range ours {
		for _, their := range theirs {
			if overlap(our, their) {
				return our, their, true
			}
		}
	}
	return "", "", false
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
