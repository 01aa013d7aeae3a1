package config

import (
	"fmt"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // results must not depend on whether the host has a zone database
)

// Calendar is the trading calendar: a preset's name in the file, or a table.
type Calendar struct {
	Zone     string   `toml:"zone"`
	Open     string   `toml:"open"`
	Close    string   `toml:"close"`
	Weekdays []string `toml:"weekdays"`
	// Holidays are "12-25" for every year, or "2025-04-18" for one.
	Holidays []string `toml:"holidays"`
}

// UnmarshalText reads the name of a preset.
func (c *Calendar) UnmarshalText(name []byte) error {
	*c = Calendar{Weekdays: []string{"mon", "tue", "wed", "thu", "fri"}, Holidays: []string{"12-25", "01-01"}}
	switch string(name) {
	case "fx":
		c.Zone, c.Open, c.Close = "America/New_York", "17:00", "17:00"
	case "fx-gmt":
		c.Zone, c.Open, c.Close = "UTC", "21:00", "21:00"
	case "24x7":
		*c = Calendar{Zone: "UTC", Open: "00:00", Close: "24:00", Weekdays: append(c.Weekdays, "sat", "sun"), Holidays: []string{}}
	default:
		return fmt.Errorf("unknown calendar %q; choose from fx, fx-gmt, 24x7, or give a table of zone, open, close, weekdays and holidays", name)
	}
	return nil
}

// Hours is a Calendar in parsed form.
type Hours struct {
	Zone        *time.Location
	Open, Close time.Duration
	Weekdays    []time.Weekday
	// Holidays have year 0 if they come every year.
	Holidays []time.Time
}

// Hours parses the calendar.
func (c *Calendar) Hours() (Hours, error) {
	var k checker
	h := k.hours(c)
	return h, k.err()
}

func (k *checker) hours(c *Calendar) (h Hours) {
	const path = "bars.calendar."
	var err error
	h.Zone, err = time.LoadLocation(c.Zone)
	k.require(err == nil && c.Zone != "Local", path+"zone", "%q is not an IANA zone such as \"America/New_York\" or \"UTC\"", c.Zone)
	h.Open = k.clock(path+"open", c.Open) % fullDay
	if h.Close = k.clock(path+"close", c.Close); h.Close == 0 {
		h.Close = fullDay
	}
	k.require(len(c.Weekdays) > 0, path+"weekdays", "name at least one day")
	for _, name := range c.Weekdays {
		day, ok := weekday(name)
		k.require(ok, path+"weekdays", "unknown day %q; choose from mon, tue, wed, thu, fri, sat, sun", name)
		if !slices.Contains(h.Weekdays, day) {
			h.Weekdays = append(h.Weekdays, day)
		}
	}
	for _, text := range c.Holidays {
		date, err := time.Parse(time.DateOnly, text)
		if err != nil {
			date, err = time.Parse("01-02", text)
		}
		k.require(err == nil, path+"holidays", `%q is neither "12-25" (every year) nor "2025-04-18" in form`, text)
		h.Holidays = append(h.Holidays, date)
	}
	return h
}

func (k *checker) clock(path, text string) time.Duration {
	if text == "24:00" {
		return fullDay
	}
	t, err := time.Parse("15:04", text)
	if err != nil {
		t, err = time.Parse(time.TimeOnly, text)
	}
	k.require(err == nil, path, `%q is not a time of day such as "17:00"`, text)
	return t.Sub(time.Date(t.Year(), 1, 1, 0, 0, 0, 0, time.UTC))
}

func weekday(name string) (time.Weekday, bool) {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if strings.EqualFold(name, day.String()) || strings.EqualFold(name, day.String()[:3]) {
			return day, true
		}
	}
	return 0, false
}
