package bars

import (
	"testing"
	"time"
)

func utc(s string) time.Time {
	t, err := time.Parse("2006-01-02 15:04", s)
	if err != nil {
		panic(err)
	}
	return t
}

// A feed that never stops must still give five days of bars, which move by an
// hour in UTC when New York changes its clocks.
func TestWeekendsAndDaylightSaving(t *testing.T) {
	for _, c := range []struct {
		interval                      time.Duration
		from, lastFriday, firstSunday string
	}{
		{30 * time.Minute, "2024-03-08 00:00", "2024-03-08 22:00", "2024-03-10 21:30"},
		{30 * time.Minute, "2024-11-01 00:00", "2024-11-01 21:00", "2024-11-03 22:30"},
		{4 * time.Hour, "2024-03-08 00:00", "2024-03-08 22:00", "2024-03-11 01:00"},
		{4 * time.Hour, "2024-11-01 00:00", "2024-11-01 21:00", "2024-11-04 02:00"},
	} {
		b, r := build(c.interval, 1, nil)
		for m := range 5 * 24 * 60 {
			b.Add(0, &Quote{Time: utc(c.from).Add(time.Duration(m) * time.Minute), Bid: 1, Ask: 1})
		}
		var monday []Bar
		var friday Bar
		for _, bar := range r.bars {
			switch bar.Day.Time().Weekday() {
			case time.Friday:
				friday = bar
			case time.Monday:
				monday = append(monday, bar)
			case time.Saturday, time.Sunday:
				t.Errorf("a bar at %v", bar.Time)
			}
		}
		grid := fxGrid(c.interval)
		next, _ := grid.NextBar(friday.Time)
		if !friday.Time.Equal(utc(c.lastFriday)) || !monday[0].Time.Equal(utc(c.firstSunday)) || !next.Equal(monday[0].Time) {
			t.Errorf("%+v: the weekend runs from %v to %v, foreseen as %v", c, friday.Time, monday[0].Time, next)
		}
		if last := monday[len(monday)-1]; len(monday) != grid.PerDay() || last.Slot != len(monday)-1 {
			t.Errorf("%+v: %d bars on Monday, the last in slot %d", c, len(monday), last.Slot)
		}
	}
}

func TestHolidaysAndTradingTime(t *testing.T) {
	grid := fxGrid(30 * time.Minute)
	if _, _, ok := grid.Locate(utc("2024-12-25 12:00")); ok {
		t.Error("a bar on 25 December")
	}
	if day, _, ok := grid.Locate(utc("2024-12-25 22:30")); !ok || day.String() != "2024-12-26" {
		t.Errorf("the evening of 25 December belongs to %v, trading %v", day, ok)
	}
	if got := grid.Add(utc("2024-03-08 21:50"), 30*time.Minute); !got.Equal(utc("2024-03-10 21:20")) {
		t.Errorf("half an hour of trading from Friday ends at %v", got)
	}
}

func TestDayShorterThan24Hours(t *testing.T) {
	grid := fxGrid(time.Hour)
	grid.Open, grid.Close = 9*time.Hour+30*time.Minute, 16*time.Hour
	end, slot := grid.NextBar(utc("2024-03-04 21:00"))
	if !end.Equal(utc("2024-03-05 16:00")) || slot != 0 || grid.PerDay() != 6 {
		t.Errorf("first bar ends %v in slot %d of %d", end, slot, grid.PerDay())
	}
}
