package config

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func TestGroupBarsInheritOnlyWhatWasGiven(t *testing.T) {
	c, err := load("[bars]\nmax_jump = 0.1\ncalendar = 'lse'\n" + oneGroup + "[group.bars]\ninterval = '1d'\n")
	if err != nil {
		t.Fatal(err)
	}
	g := c.Groups[0]
	if b := g.BarsOr(c.Bars); !b.Daily() || b.MaxJump != 0.1 || b.Calendar.Base != "lse" ||
		b.StaleAfter.Duration != 96*time.Hour || len(g.Models) != 1 || c.Bars.Daily() {
		t.Errorf("got %+v with %d models", b, len(g.Models))
	}
	text, _ := c.TOML()
	if again, err := load(string(text)); err != nil || !cmp.Equal(c, again) {
		t.Errorf("%v\n%s", err, cmp.Diff(c, again))
	}
}

func TestFaultsInCalendars(t *testing.T) {
	const stocks = "[bars.calendar]\nbase = 'nyse'\n"
	for _, test := range []struct{ text, want string }{
		{"[bars.calendar]\nbase = 'moon'", `line 2: bars.calendar.base: "moon" is not valid here; choose from fx,`},
		{stocks + "zone = 'UTC'", "line 3: bars.calendar.zone: the times of \"nyse\" are in America/New_York"},
		{stocks + "breaks = [['11:30']]", "line 3: bars.calendar.breaks: give each break's start and end"},
		{stocks + "breaks = [['13:00', '11:30']]", "line 3: bars.calendar.breaks: 13:00 to 11:30 must lie between"},
		{stocks + "breaks = [['11:00', '12:00'], ['11:30', '13:00']]", "line 3: bars.calendar.breaks: 11:30 to 13:00 must"},
		{
			stocks + "early_closes = {'12-24' = '01:00'}",
			"line 3: bars.calendar.early_closes: 01:00 on 12-24 must be after the open",
		},
		{stocks + "early_closes = {'xmas' = '13:00'}", `line 3: bars.calendar.early_closes: "xmas" is neither`},
		{"[bars]\ninterval = '4h'\n" + stocks + "breaks = [['12:00', '13:00']]", "line 2: bars.interval: 4h is longer"},
		{oneGroup + "[group.bars]\ninterval = '7m'", "line 5: group.bars.interval: 7m must be"},
		{oneGroup + "[group.bars]\nalign = 'close'", "line 5: group.bars.align"},
		{oneGroup + "[group.bars]\nwate = '1m'", `line 5: unknown key "group.bars.wate"; choose from interval, wait,`},
	} {
		if _, err := load(test.text); err == nil || !strings.Contains(err.Error(), "f.toml "+test.want) {
			t.Errorf("%q:\n got %v\nwant %s", test.text, err, test.want)
		}
	}
}
