package config

import (
	"fmt"
	"strings"
	"testing"
)

func TestWhichSubjectsGroupsMayHave(t *testing.T) {
	group := func(name, subjects string) string {
		return fmt.Sprintf("[[group]]\nname = %q\nsymbols = ['A']\nsubjects = [%s]\n", name, subjects)
	}
	us := group("us", "'ticks.us.>'")
	for _, c := range []struct{ settings, streams, fault string }{
		{settings: us + oneGroup, streams: "[ticks_us ]"},
		{settings: group("a", "'y.*', 'x.*.q'") + group("b", "'x.*.q', 'y.*'"), streams: "[x_q x_q]"},
		{settings: group("us", "'quotes.us.>'") + group("eu", "'quotes.eu.>'"), streams: "[quotes_us quotes_eu]"},
		{
			settings: group("us", "'quotes.us.>'") + oneGroup,
			fault:    `line 4: group.subjects: "quotes.us.>" overlaps "quotes.>" of nats.subjects`,
		},
		{settings: us + group("all", "'ticks.>'"), fault: `"ticks.>" overlaps "ticks.us.>" of group us`},
		{settings: us + group("more", "'ticks.us.>', 'x'"), fault: "only if they name the same subjects"},
		{settings: us + group("b", "'Ticks_us.*'"), fault: "like that of group us"},
		{settings: group("a", ""), fault: "name at least one subject"},
		{settings: group("a", "'*'"), fault: "needs 1 to 64 letters"},
		{settings: group("a", "'a..b'"), fault: "is not a subject"},
		{settings: group("a", "'pitwatch.in.>'"), fault: "the monitor's own messages"},
		{settings: "[nats]\nsubjects = []\n" + us + oneGroup, fault: "nats.subjects: name at least one"},
	} {
		loaded, err := load(c.settings)
		if c.fault != "" || err != nil {
			if c.fault == "" || !strings.Contains(fmt.Sprint(err), c.fault) {
				t.Errorf("%s\ngives %v, want %q", c.settings, err, c.fault)
			}
			continue
		}
		text, err := loaded.TOML()
		if err == nil {
			loaded, err = load(string(text))
		}
		if err != nil {
			t.Fatalf("%s\ndoes not load again: %v", text, err)
		}
		if got := fmt.Sprint([]string{loaded.Groups[0].Stream(), loaded.Groups[1].Stream()}); got != c.streams {
			t.Errorf("%s\nhas the streams %s, want %s", c.settings, got, c.streams)
		}
	}
}
