package config

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // results must not depend on whether the host has a zone database

	"github.com/pitwatch/pitwatch/config/internal/exchange"
)

// Hours is a Calendar in parsed form.
type Hours struct {
	Zone        *time.Location
	Open, Close time.Duration
	Weekdays    []time.Weekday
	// Holidays have year 0 if they come every year.
	Holidays []time.Time
	Breaks   [][2]time.Duration
	// EarlyCloses gives the time of day at which a date in UTC closes. An
	// exchange's own holidays are here, closing at 0.
	EarlyCloses map[time.Time]time.Duration
	// LastYear is the last for which the holidays are known, or 0 if every year has the same.
	LastYear int
}

// Hours parses the calendar.
func (c *Calendar) Hours() (Hours, error) {
	var k checker
	h := k.hours("bars.calendar.", c)
	return h, k.err()
}

// sinceOpen returns how far into the trading day a wall-clock time lies, from above 0 to 24 hours.
func (h *Hours) sinceOpen(at time.Duration) time.Duration { return (at-h.Open+fullDay-1)%fullDay + 1 }

// longestSession returns the longest stretch of trading without a break.
func (h *Hours) longestSession() (longest time.Duration) {
	var from time.Duration
	for _, pause := range h.Breaks {
		longest = max(longest, h.sinceOpen(pause[0])-from)
		from = h.sinceOpen(pause[1])
	}
	return max(longest, h.sinceOpen(h.Close)-from)
}

// hours parses and checks a calendar.
func (k *checker) hours(path string, c *Calendar) (h Hours) {
	var err error
	h.Zone, err = time.LoadLocation(c.Zone)
	k.require(err == nil && c.Zone != "Local", path+"zone",
		"%q is not an IANA zone such as \"America/New_York\" or \"UTC\"", c.Zone)
	h.Open = k.clock(path+"open", c.Open) % fullDay
	h.Close = k.clock(path+"close", c.Close)
	if h.Close == 0 {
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
	var base Calendar
	if base.UnmarshalText([]byte(c.Base)) != nil {
		base = Calendar{}
	}
	h.EarlyCloses = map[time.Time]time.Duration{}
	if e, ok := exchange.Named[c.Base]; ok {
		h.EarlyCloses = maps.Clone(e.Closes())
		h.LastYear = exchange.LastYear
	}
	for _, text := range slices.Concat(base.Holidays, c.Holidays) {
		date := k.date(path+"holidays", text)
		h.Holidays = append(h.Holidays, date)
		if c.Base == "" || h.LastYear > 0 {
			h.LastYear = max(h.LastYear, date.Year())
		}
	}
	k.breaks(path+"breaks", c, &h)
	k.earlyCloses(path+"early_closes", c, &h)
	return h
}

func (k *checker) breaks(path string, c *Calendar, h *Hours) {
	var resumed time.Duration
	for _, pair := range c.Breaks {
		if !k.require(len(pair) == 2, path, `give each break's start and end, as in [["11:30", "13:00"]]`) {
			continue
		}
		pause := [2]time.Duration{k.clock(path, pair[0]) % fullDay, k.clock(path, pair[1]) % fullDay}
		from, to := h.sinceOpen(pause[0]), h.sinceOpen(pause[1])
		inOrder := resumed < from && from < to && to < h.sinceOpen(h.Close)
		k.require(inOrder, path, "%s to %s must lie between the open at %s and the close at %s, after any break before it",
			pair[0], pair[1], c.Open, c.Close)
		if inOrder {
			h.Breaks = append(h.Breaks, pause)
			resumed = to
		}
	}
}

func (k *checker) earlyCloses(path string, c *Calendar, h *Hours) {
	// Dates of one year come after those of every year, and so prevail.
	shortestFirst := func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }
	for _, text := range slices.SortedFunc(maps.Keys(c.EarlyCloses), shortestFirst) {
		date := k.date(path, text)
		closes := k.clock(path, c.EarlyCloses[text])
		k.require(closes > 0 && closes <= h.Close && h.sinceOpen(closes) <= h.sinceOpen(h.Close), path,
			"%s on %s must be after the open at %s, and no later than the close at %s on that date",
			c.EarlyCloses[text], text, c.Open, c.Close)
		if date.Year() != 0 {
			h.EarlyCloses[date] = closes
			continue
		}
		for year := exchange.FromYear; year < exchange.UntilYear; year++ {
			day := date.AddDate(year, 0, 0)
			if was, listed := h.EarlyCloses[day]; day.Day() == date.Day() && (!listed || was > 0) {
				h.EarlyCloses[day] = closes
			}
		}
	}
}

// quotable reports whether the year is in the range of valid times for a quote.
func quotable(year int) bool { return year >= exchange.FromYear && year < exchange.UntilYear }

// date reads a date, which has year 0 if it comes every year.
func (k *checker) date(path, text string) time.Time {
	date, err := time.Parse(time.DateOnly, text)
	if err != nil {
		date, err = time.Parse("01-02", text)
	}
	k.require(err == nil, path, `%q is neither "12-25" (every year) nor "2025-04-18" in form`, text)
	return date
}

// clock reads a time of day, as the time since midnight.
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
