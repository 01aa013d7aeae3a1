package history

import (
	"time"

	"github.com/pitwatch/pitwatch/alerts"
)

// Episode is an alert's whole life.
type Episode struct {
	// First and Last are the records that told of the fault.
	First, Last alerts.Alert
	// Ended is zero while it stands.
	Ended  time.Time
	Ending string
}

// Episodes gathers records by their alert, in the order in which each first comes.
func Episodes(records []alerts.Alert) (all []Episode) {
	places := map[string]int{}
	for _, a := range records {
		i, known := places[a.ID]
		if !known {
			i = len(all)
			places[a.ID] = i
			all = append(all, Episode{First: a, Last: a})
		}
		if a.Status == alerts.Resolved {
			all[i].Ended, all[i].Ending = a.Time, a.Ending
		} else {
			all[i].Last = a
		}
	}
	return all
}
