package monitor

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func gridOf(table string) *bars.Grid {
	return new(testbed.Must(Grid(load("[bars]\n" + table + "\n[[group]]\nname = 'g'\nsymbols = ['A']").Bars)))
}

func date(text string) bars.Day { return bars.DayOf(testbed.Must(time.Parse(time.DateOnly, text))) }

// quantLibShut returns the days from 2000 to 2030, weekends included, on which a calendar of QuantLib's is shut.
func quantLibShut(t *testing.T, calendar string) []string {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import QuantLib").Run() != nil {
		t.Skip("Debian's quantlib-python is not installed")
	}
	script := fmt.Sprintf("from QuantLib import *\n"+
		"for d in %s.holidayList(Date(1, 1, 2000), Date(31, 12, 2030), True): print(d.ISO())", calendar)
	return strings.Fields(string(testbed.Must(exec.Command(python, "-c", script).Output())))
}

func TestExchangesAgreeWithQuantLib(t *testing.T) {
	const nyse = "UnitedStates(UnitedStates.NYSE)"
	for name, c := range map[string]struct {
		theirs string
		// differs lists the days on which we are shut and QuantLib is not. Those
		// under since were announced after version 1.29, so a later one may know them.
		differs, since []string
	}{
		// President Carter's funeral.
		"nyse": {theirs: nyse, since: []string{"2025-01-09"}},
		// The coronation.
		"lse": {theirs: "UnitedKingdom(UnitedKingdom.Exchange)", since: []string{"2023-05-08"}},
		// QuantLib has no New Year's Eve, Whit Monday, Day of German Unity or Reformation Day for Xetra.
		"xetra": {theirs: "Germany(Germany.Xetra)", differs: slices.Concat(
			weekdaysOn("12-31", 2000, 2030), weekdaysOn("10-03", 2014, 2021), []string{
				"2007-05-28", "2015-05-25", "2016-05-16", "2017-06-05", "2018-05-21",
				"2019-06-10", "2020-06-01", "2021-05-24", "2017-10-31",
			})},
		// QuantLib has no CME. Its index futures are shut, or close by noon, just when the stocks are shut.
		"cme": {theirs: nyse, since: []string{"2025-01-09"}},
	} {
		t.Run(name, func(t *testing.T) {
			grid, theirs := gridOf("calendar = '"+name+"'"), quantLibShut(t, c.theirs)
			var ours []string
			for d := date("2000-01-01"); d <= date("2030-12-31"); d++ {
				if closes, early := grid.EarlyCloses[d]; !grid.Trades(d) || (name == "cme" && early && closes <= 12*time.Hour) {
					ours = append(ours, d.String())
				}
			}
			for _, day := range c.differs {
				if slices.Contains(theirs, day) {
					t.Errorf("QuantLib agrees on %s, which needs no explaining", day)
				}
			}
			want := slices.Compact(slices.Sorted(slices.Values(slices.Concat(theirs, c.differs, c.since))))
			if diff := cmp.Diff(want, ours); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func weekdaysOn(monthDay string, first, last int) (days []string) {
	for year := first; year <= last; year++ {
		if d := date(fmt.Sprint(year, "-", monthDay)); d.Time().Weekday()%6 != 0 {
			days = append(days, d.String())
		}
	}
	return days
}

func TestDaysOutOfTheOrdinary(t *testing.T) {
	const (
		nyse  = "calendar = 'nyse'"
		added = "calendar = {base = 'nyse', holidays = ['2024-03-13'], " +
			"early_closes = {'03-14' = '12:00', '07-04' = '12:00', '2024-11-29' = '16:00'}}"
		lunch = "calendar = {open = '09:30', close = '15:00', breaks = [['11:30', '13:00']], " +
			"early_closes = {'2024-03-14' = '12:00'}}"
	)
	for _, c := range []struct{ table, day, want string }{
		{nyse, "2024-03-13", "13 bars to 16:00"},
		{nyse, "2024-07-03", "7 bars to 13:00"},
		{nyse, "2024-11-29", "7 bars to 13:00"},
		{nyse, "2024-12-24", "7 bars to 13:00"}, {nyse, "2021-12-24", "shut"}, {nyse, "2021-12-31", "13 bars to 16:00"},
		{nyse, "2002-07-03", "13 bars to 16:00"}, {nyse, "2002-07-05", "7 bars to 13:00"},
		{nyse + "\ninterval = '1h'\nalign = 'open'", "2024-11-29", "4 bars to 13:00"},
		{"calendar = 'lse'", "2022-12-23", "9 bars to 12:30"}, {"calendar = 'xetra'", "2023-12-29", "10 bars to 14:00"},
		{"calendar = 'cme'", "2024-03-13", "46 bars to 16:00"},
		{"calendar = 'cme'", "2019-05-27", "38 bars to 12:00"},
		{"calendar = 'cme'", "2024-03-29", "shut"},
		{added, "2024-03-13", "shut"},
		{added, "2025-03-14", "5 bars to 12:00"},
		{added, "2024-07-04", "shut"},
		{added, "2024-11-29", "13 bars to 16:00"},
		{"calendar = {base = 'fx', holidays = ['12-26']}", "2024-12-25", "shut"},
		{lunch, "2024-03-13", "8 bars to 15:00"}, {lunch, "2024-03-14", "4 bars to 11:30"},
	} {
		grid := gridOf(c.table)
		day := date(c.day)
		got := "shut"
		if grid.Trades(day) {
			got = fmt.Sprintf("%d bars to %s", grid.BarsIn(day), grid.LastBar(day).In(grid.Zone).Format("15:04"))
		}
		if got != c.want {
			t.Errorf("%s\n%s is %s, not %s", c.table, c.day, got, c.want)
		}
	}
}

// Whatever the calendar, the grid's methods must tell one story, through holidays and changes of the clocks.
func TestGridsAgreeWithThemselves(t *testing.T) {
	for _, calendar := range []string{
		"'fx'", "'nyse'", "'cme'", "'lse'",
		"{zone = 'Asia/Kolkata', open = '09:15', close = '15:30', breaks = [['11:30', '12:45']], " +
			"early_closes = {'12-24' = '12:00', '12-31' = '14:10'}}",
		"{zone = 'America/Chicago', open = '19:00', close = '13:20', breaks = [['23:00', '01:00'], ['07:45', '08:30']]}",
	} {
		for _, bar := range []string{"'30m'", "'1h'", "'2h'", "'1h'\nalign = 'open'", "'2h'\nalign = 'open'"} {
			grid := gridOf("calendar = " + calendar + "\ninterval = " + bar)
			end := grid.LastBar(date("2024-10-18"))
			for day := date("2024-10-21"); day < date("2025-01-10"); day = grid.Next(day) {
				for want := range grid.BarsIn(day) {
					var slot int
					previous := end
					end, slot = grid.NextBar(end)
					start := grid.BarStart(end)
					d, located, ok := grid.Locate(end)
					_, opened, opens := grid.Opening(start)
					if !ok || d != day || slot != want || located != want ||
						opens == start.Equal(previous) || (opens && opened != want) ||
						!grid.Add(start, end.Sub(start)-1).Equal(end.Add(-1)) || !grid.IsOpen(end) {
						t.Fatalf("%s, %s: bar %d of %v runs from %v to %v, in slot %d or %d; opening: %v",
							calendar, bar, want, day, start, end, slot, located, opens)
					}
				}
				if !end.Equal(grid.LastBar(day)) {
					t.Fatalf("%s, %s: %v ends at %v, not %v", calendar, bar, day, end, grid.LastBar(day))
				}
			}
		}
	}
}

func TestAddingAHolidayKeepsTheModels(t *testing.T) {
	quotes := market(1, 20, 10*time.Minute)
	steady, changed := newDesk(pair).take(quotes...), newDesk(pair).take(quotes[:len(quotes)/2]...)
	c := load(pair)
	c.Bars.Calendar.Holidays = append(c.Bars.Calendar.Holidays, "2029-04-02")
	changed.Monitor = testbed.Must(changed.Reconfigure(c.Bars, c.Groups[0]))
	changed.restart()
	diff := cmp.Diff(steady.lines(), changed.take(quotes[len(quotes)/2:]...).lines())
	if diff != "" || !changed.Configured(c.Bars, c.Groups[0]) {
		t.Errorf("the records or the settings differ: %.2000s", diff)
	}
}

func TestGroupKeepsItsOwnBarsAndIsWarnedPastItsLastYear(t *testing.T) {
	const settings = "[[group]]\nname = 'g'\nsymbols = ['A']\n" +
		"bars = {interval = '1h', align = 'open', calendar = {base = 'nyse', early_closes = {'06-01' = '12:00'}}}"
	d, c := newDesk(settings), load(settings)
	d.restart()
	if !d.Configured(c.Bars, c.Groups[0]) || d.grid.PerDay() != 7 {
		t.Fatalf("restored as %+v", d.settings)
	}
	for at := date("2030-12-30").Time(); at.Before(date("2031-01-08").Time()); at = at.Add(30 * time.Minute) {
		d.take(bars.Quote{Symbol: "A", Time: at, Bid: 1, Ask: 1})
	}
	said := slices.DeleteFunc(d.notices, func(n Notice) bool { return !strings.Contains(n.Text, "up to 2030 only") })
	if len(said) != 1 || bars.DayOf(said[0].Time) != date("2031-01-02") {
		t.Errorf("the notices are %v", said)
	}
}
