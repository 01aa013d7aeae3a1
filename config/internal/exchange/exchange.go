// Package exchange knows the days on which exchanges are shut or close early.
package exchange

import (
	"sync"
	"time"

	"github.com/rickar/cal/v2"
)

// LastYear is the last year for which the rules have been checked.
const LastYear = 2030

// A quote's time is valid in the years from FromYear to before UntilYear.
const (
	FromYear  = 1900
	UntilYear = 2180
)

// Exchange is a market that trades from Monday to Friday.
type Exchange struct {
	// Open and Close are wall-clock times in Zone.
	Zone, Open, Close string
	// Closes gives, for each date in UTC that is out of the ordinary, the time of
	// its early close, or 0 if there is no trading. It is not to be changed.
	Closes func() map[time.Time]time.Duration
}

// rule says that a market closes at a time of day on some dates.
type rule struct {
	closes time.Duration
	dates  []*cal.Holiday
}

const shut = 0

func at(hour, minute int) time.Duration { return time.Duration(60*hour+minute) * time.Minute }

// byRule applies rules to every year that is valid for a quote. The first rule to
// name a date decides it.
func byRule(rules ...rule) func() map[time.Time]time.Duration {
	return sync.OnceValue(func() map[time.Time]time.Duration {
		closes := map[time.Time]time.Duration{}
		for _, r := range rules {
			for _, holiday := range r.dates {
				for year := max(FromYear, holiday.StartYear); year < UntilYear; year++ {
					_, observed := holiday.Calc(year)
					date := time.Date(observed.Year(), observed.Month(), observed.Day(), 0, 0, 0, 0, time.UTC)
					if _, decided := closes[date]; !decided && !observed.IsZero() {
						closes[date] = r.closes
					}
				}
			}
		}
		return closes
	})
}

// yearly is the same date in every year, unless it is moved off some weekdays.
func yearly(month time.Month, day int, moved ...cal.AltDay) *cal.Holiday {
	return &cal.Holiday{Month: month, Day: day, Observed: moved, Func: cal.CalcDayOfMonth}
}

// once is one or more dates in a month of one year.
func once(year int, month time.Month, days ...int) (dates []*cal.Holiday) {
	for _, day := range days {
		dates = append(dates, between(year, year, yearly(month, day)))
	}
	return dates
}

// between bounds the years of a holiday. A bound of 0 is none.
func between(first, last int, h *cal.Holiday) *cal.Holiday {
	return h.Clone(&cal.Holiday{StartYear: first, EndYear: last})
}

func except(h *cal.Holiday, years ...int) *cal.Holiday { return h.Clone(&cal.Holiday{Except: years}) }
