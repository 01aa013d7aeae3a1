// Package history is the past year of a group, as the fold keeps it for the page.
package history

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// Days is how many calendar days are kept.
const Days = 366

// Group is a view of one group's year. No one changes it once it is made.
type Group struct {
	Calendar bars.Calendar
	// Levels says that prices are levels, and not logs.
	Levels bool
	// Alerts are the records, oldest first.
	Alerts []alerts.Alert
	// Bars are the latest, which hold moves but no prices. Closes has those.
	Bars   []bars.Bar
	Closes Table
	// Models holds, by model, each day's return that lay furthest from its forecast.
	// A daily model has only one return a day.
	Models     map[string]Table
	Portfolios map[string]Series
	Desks      map[string]Desk
}

// Point is a day's price, return or P&L, with the VaR that it was held to.
type Point struct {
	Day        bars.Day
	Value, VaR float64
}

// Series is in order of day.
type Series []Point

// Table has a series for each symbol.
type Table []Series

// Set adds a day or replaces the latest, and forgets what is over a year older.
func (s *Series) Set(p Point) {
	for len(*s) > 0 && (*s)[len(*s)-1].Day >= p.Day {
		*s = (*s)[:len(*s)-1]
	}
	for len(*s) > 0 && (*s)[0].Day < p.Day-Days {
		*s = (*s)[1:]
	}
	*s = append(*s, p)
}

// SetFurthest is Set, unless the day already has a value that is larger for its VaR.
func (s *Series) SetFurthest(p Point) {
	if math.IsNaN(p.Value) || math.IsNaN(p.VaR) {
		return
	}
	if n := len(*s) - 1; n < 0 || (*s)[n].Day != p.Day || math.Abs(p.Value*(*s)[n].VaR) > math.Abs((*s)[n].Value*p.VaR) {
		s.Set(p)
	}
}

// Clone returns a copy that shares nothing.
func (t Table) Clone() Table {
	clone := make(Table, len(t))
	for i := range t {
		clone[i] = slices.Clone(t[i])
	}
	return clone
}

// Archive saves or restores a table whose symbols are known.
func (t Table) Archive(a *archive.Codec) {
	for i := range t {
		for _, p := range archive.Each(a, (*[]Point)(&t[i]), Days+1) {
			a.Int64((*int64)(&p.Day))
			a.Float(&p.Value, &p.VaR)
		}
	}
}
