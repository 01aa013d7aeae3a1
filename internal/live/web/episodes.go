package web

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/history"
	"github.com/pitwatch/pitwatch/internal/verdict"
)

// episode is an alert's whole life. Its record is the last that told of the fault, with Fired,
// AsOf and the advice filled in.
type episode struct {
	alerts.Alert
	Rank float64 `json:"rank"`
	// Ended is zero while it stands.
	Ended time.Time `json:"ended,omitzero"`
	// Records are those that were published. Only an alert that is asked for by its ID has them.
	Records []alerts.Alert `json:"records,omitempty"`
}

func standingEpisode(a *alerts.Alert) episode {
	e := episode{Alert: *a, Rank: verdict.OfAlert(a).Rank}
	e.Advice = verdict.Advice(a)
	e.Fired, e.AsOf = cmp.Or(a.Fired, a.Time), cmp.Or(a.AsOf, a.Time)
	return e
}

// worstFirst puts those that stand first, by rank, and then the rest, the latest first.
func worstFirst(a, b episode) int {
	return cmp.Or(cmp.Compare(b.Rank, a.Rank), b.Fired.Compare(a.Fired))
}

// recordsOf returns a group's alert records of the past year. The status may be newer than the history.
func recordsOf(g *status.Group) []alerts.Alert {
	if g.History == nil || len(g.History.Alerts) == 0 {
		return g.Recent
	}
	kept := g.History.Alerts
	last := &kept[len(kept)-1]
	for i, a := range slices.Backward(g.Recent) {
		if a.ID == last.ID && a.Status == last.Status && a.Time.Equal(last.Time) && a.Summary == last.Summary {
			return append(slices.Clip(kept), g.Recent[i+1:]...)
		}
	}
	return append(slices.Clip(kept), g.Recent...)
}

func episodesOf(g *status.Group, wanted func(*alerts.Alert) bool) (all []episode) {
	stands := map[string]bool{}
	for i := range g.Standing {
		if a := &g.Standing[i]; wanted(a) {
			stands[a.ID] = true
			all = append(all, standingEpisode(a))
		}
	}
	var over []alerts.Alert
	for _, a := range recordsOf(g) {
		if !stands[a.ID] && wanted(&a) {
			over = append(over, a)
		}
	}
	for _, past := range history.Episodes(over) {
		e := standingEpisode(&past.Last)
		e.Fired, e.Ended, e.Ending, e.Rank = past.First.Time, cmp.Or(past.Ended, past.Last.Time), past.Ending, 0
		all = append(all, e)
	}
	return all
}

// episodes answers with the alerts of one ID, one portfolio, one group, or of all.
func (s *Server) episodes(w http.ResponseWriter, r *http.Request) {
	const shown = 25
	query := r.URL.Query()
	id, portfolio := query.Get("id"), query.Get("portfolio")
	wanted := func(a *alerts.Alert) bool {
		return (id == "" || a.ID == id) && (portfolio == "" || a.Portfolio == portfolio)
	}
	var all []episode
	groups := s.status().Groups
	for i := range groups {
		g := &groups[i]
		if query.Has("group") && g.Group != query.Get("group") {
			continue
		}
		found := episodesOf(g, wanted)
		if id != "" && len(found) > 0 {
			found[0].Records = slices.DeleteFunc(slices.Clone(recordsOf(g)), func(a alerts.Alert) bool { return a.ID != id })
		}
		all = append(all, found...)
	}
	slices.SortStableFunc(all, worstFirst)
	writeJSON(w, first(r, "alerts", shown, all))
}
