package ingest

import (
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// LikelyZone returns a zone in which the file's weekends would fit the calendar
// clearly better than they do, or "" if there is none.
func (r *Report) LikelyZone(calendar *bars.Calendar) string {
	if !r.local || r.Step > time.Hour {
		return ""
	}
	names := []string{
		"UTC", "NY+7", scan.NewYork, "Europe/London", "Europe/Berlin", "Europe/Athens", "America/Chicago", "Asia/Tokyo",
	}
	for hours := -11; hours <= 12; hours++ {
		names = append(names, fmt.Sprintf("UTC%+d", hours))
	}
	likely := ""
	present := r.misfit(calendar, r.zone)
	least := present - 1.5
	for _, name := range names {
		z, _ := scan.ParseZone(name) // all are known
		if misfit := r.misfit(calendar, z); misfit < least && misfit < present/2 {
			likely = name
			least = misfit - 0.1
		}
	}
	return likely
}

// misfit returns by how many hours a weekend's two ends miss the calendar's on
// average, if the stamps are read in z.
func (r *Report) misfit(calendar *bars.Calendar, z scan.Zone) float64 {
	total, weekends := 0.0, 0.0
	for _, gap := range r.Gaps {
		length := gap.To.Sub(gap.From)
		day := calendar.Day(gap.From.Add(length / 2))
		if length < 40*time.Hour || length > 56*time.Hour || calendar.Trades(day) {
			continue
		}
		opens, _ := calendar.Hours(calendar.Next(day))
		for back := 0; back < 7 && !calendar.Trades(day); back++ {
			day--
		}
		_, closes := calendar.Hours(day)
		from := time.Unix(z.Instant(r.zone.Wall(gap.From)), 0)
		to := time.Unix(z.Instant(r.zone.Wall(gap.To)), 0)
		total += from.Sub(closes).Abs().Hours()
		total += to.Add(-r.Step).Sub(opens).Abs().Hours()
		weekends++
	}
	return total / max(weekends, 1)
}
