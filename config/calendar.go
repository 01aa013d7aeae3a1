package config

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pitwatch/pitwatch/config/internal/exchange"
)

// Calendar is the trading calendar: a preset's name in the file, or a table.
type Calendar struct {
	// Base names a calendar that gives the keys left out, and dates to add to.
	Base     string   `toml:"base,omitempty"`
	Zone     string   `toml:"zone"`
	Open     string   `toml:"open"`
	Close    string   `toml:"close"`
	Weekdays []string `toml:"weekdays"`
	// Holidays are "12-25" for every year, or "2025-04-18" for one.
	Holidays []string `toml:"holidays"`
	// Breaks are pairs such as "11:30", "13:00".
	Breaks [][]string `toml:"breaks,omitempty"`
	// EarlyCloses gives a time of day for dates written as Holidays are.
	EarlyCloses map[string]string `toml:"early_closes,inline,omitempty"`
}

// CalendarNames lists the presets.
func CalendarNames() []string { return []string{"fx", "fx-gmt", "24x7", "nyse", "lse", "xetra", "cme"} }

func workingWeek() []string { return []string{"mon", "tue", "wed", "thu", "fri"} }

// UnmarshalText reads the name of a preset.
func (c *Calendar) UnmarshalText(text []byte) error {
	*c = Calendar{Weekdays: workingWeek(), Holidays: []string{"12-25", "01-01"}}
	switch name := string(text); name {
	case "fx":
		c.Zone, c.Open, c.Close = "America/New_York", "17:00", "17:00"
	case "fx-gmt":
		c.Zone, c.Open, c.Close = "UTC", "21:00", "21:00"
	case "24x7":
		*c = Calendar{
			Zone:     "UTC",
			Open:     "00:00",
			Close:    "24:00",
			Weekdays: append(c.Weekdays, "sat", "sun"),
			Holidays: []string{},
		}
	default:
		e, ok := exchange.Named[name]
		if !ok {
			return fmt.Errorf("unknown calendar %q; choose from %s, or give a table of zone, open, close, weekdays and holidays",
				name, strings.Join(CalendarNames(), ", "))
		}
		*c = Calendar{Base: name, Zone: e.Zone, Open: e.Open, Close: e.Close, Weekdays: c.Weekdays, Holidays: []string{}}
	}
	return nil
}

// calendar completes a table from its base, or as trading all day from Monday to Friday in UTC.
func (k *checker) calendar(path string, c *Calendar) {
	base := Calendar{Zone: "UTC", Open: "00:00", Close: "24:00", Weekdays: workingWeek()}
	if c.Base != "" && k.oneOf(path+"base", c.Base, CalendarNames()...) {
		_ = base.UnmarshalText([]byte(c.Base)) // a known preset
		k.require(c.Zone == "" || c.Zone == base.Zone, path+"zone",
			"the times of %q are in %s, so leave out zone or base", c.Base, base.Zone)
	}
	c.Zone = cmp.Or(c.Zone, base.Zone)
	c.Open = cmp.Or(c.Open, base.Open)
	c.Close = cmp.Or(c.Close, base.Close)
	if c.Weekdays == nil {
		c.Weekdays = base.Weekdays
	}
	// An empty list or table gets the form that it has after being stored and read back.
	if c.Holidays == nil {
		c.Holidays = []string{}
	}
	if len(c.Breaks) == 0 {
		c.Breaks = nil
	}
	if len(c.EarlyCloses) == 0 {
		c.EarlyCloses = nil
	}
}
