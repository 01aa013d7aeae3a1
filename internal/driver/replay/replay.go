// Package replay folds files through monitors, and tells the user what became of
// their rows.
package replay

import (
	"cmp"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/hours"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/monitor"
)

// Input is a set of files under a configuration.
type Input struct {
	Files  *ingest.Files
	Config *config.Config
	Log    zerolog.Logger
	// Returns says that the files hold returns, which only Collect reads.
	Returns bool
	// Figures, if set, sees each portfolio message after its group's monitor.
	Figures func(group int, e *ingest.External) error
	// Bars is for the caller to count in.
	Bars int64
	// Until, if set, is the present. What stands after it would make live input late.
	Until time.Time

	grids    []*bars.Grid
	censuses []*hours.Census
	unknown  []string
	refusals int
	// skipsAcks says that the monitors do not raise the alerts that acks are for.
	skipsAcks bool
	// futureFiles have had a row after Until.
	futureFiles []string
	// homes holds the group of each portfolio that has been found, by its address.
	homes map[[2]string][]int
}

// ForecastStart returns ingest.Options.Start, which is nil unless some model is
// external.
func ForecastStart(c *config.Config) func(*ingest.External) time.Time {
	daily, grids := map[[2]string]bool{}, route.Grids(c)
	for _, g := range c.Groups {
		for _, m := range g.Models {
			if m.Kind == config.External {
				daily[[2]string{g.Name, m.Name}] = m.Horizon == config.HorizonDay
			}
		}
	}
	if len(daily) == 0 {
		return nil
	}
	return func(e *ingest.External) time.Time {
		grid := grids[max(0, route.Named(c.Groups, e.Group))] // one for no group is refused, wherever it stands
		end := route.Submission(e, grid, time.Time{}).Time
		opens, _ := grid.Hours(grid.Day(end))
		if e.Dated || grid.Daily() || daily[[2]string{e.Group, e.Model}] {
			return opens
		}
		return grid.BarStart(end)
	}
}

// Drop is the monitors' Output.Drop.
func (in *Input) Drop(reason bars.Reason, ref int64) {
	in.Files.Drop(reason, ref)
}

// Fold reads the files into the monitors, one for each of the configuration's
// groups or nil. It does not flush them. stop is asked after each input.
func (in *Input) Fold(monitors []*monitor.Monitor, stop func() error) error {
	in.grids, in.censuses, in.homes = route.Grids(in.Config), nil, map[[2]string][]int{}
	for i, grid := range in.grids {
		in.censuses = append(in.censuses, hours.NewCensus(grid, in.Config.Groups[i].BarsOr(in.Config.Bars).Wait.Duration))
	}
	table := route.WithSources(in.Config.Groups)
	if len(monitors) == 1 && monitors[0] != nil && in.Until.IsZero() {
		in.Files.Skim = in.skimmer(monitors[0], table)
	}
	return in.Files.Read(func(q *bars.Quote) error {
		targets := table.Symbol(q.Symbol)
		if targets == nil {
			in.dropUnknown(q)
		}
		for _, t := range targets {
			if m := monitors[t.Group]; m != nil {
				if in.Until.IsZero() || !in.setAsideFuture(stands(q, in.grids[t.Group]), q.Ref) {
					if len(in.Config.Groups[t.Group].Symbols) > 0 {
						in.censuses[t.Group].Add(q)
					}
					m.Quote(t.Symbol, q, time.Time{})
				}
				q.Ref = -1 // so that a row is counted once
			}
		}
		return stop()
	}, func(e *ingest.External) error {
		if e.Type != "pit" || !in.setAsideFuture(e.Time, e.Ref) {
			in.submit(monitors, e)
		}
		return stop()
	})
}

// skimmer takes runs of quotes whole for a lone group.
func (in *Input) skimmer(m *monitor.Monitor, table *route.Table) func(*bars.Run) bool {
	place := func(symbol string) int {
		if targets := table.Symbol(symbol); targets != nil {
			return targets[0].Symbol
		}
		return -1
	}
	return func(r *bars.Run) bool {
		return in.censuses[0].Inside(r.Quotes[0].Time, r.Quotes[len(r.Quotes)-1].Time) && m.Skim(r, place)
	}
}

func (in *Input) dropUnknown(q *bars.Quote) {
	const mostNamed = 8
	in.Drop(bars.UnknownSymbol, q.Ref)
	if len(in.unknown) < mostNamed && !slices.Contains(in.unknown, q.Symbol) {
		in.unknown = append(in.unknown, q.Symbol)
	}
}

// deliver looks for a portfolio only once, or the time would grow with the square of their number.
func (in *Input) deliver(monitors []*monitor.Monitor, e *ingest.External) (err error) {
	open := func(g int) (*monitor.Monitor, *bars.Grid) { return monitors[g], in.grids[g] }
	if e.Type == "ack" && in.skipsAcks {
		return nil
	}
	if e.Type != "portfolio" {
		return route.Deliver(in.Config.Groups, e, time.Time{}, open)
	}
	address := [2]string{e.Group, e.Portfolio}
	home := in.homes[address]
	if home == nil {
		if home, err = route.Find(in.Config.Groups, e); err != nil {
			return err
		}
		in.homes[address] = home
	}
	err = route.DeliverTo(home, in.Config.Groups, e, time.Time{}, open)
	if in.Figures != nil {
		err = cmp.Or(err, in.Figures(home[0], e))
	}
	return err
}

func (in *Input) submit(monitors []*monitor.Monitor, e *ingest.External) {
	const mostLogged = 5
	err := in.deliver(monitors, e)
	if err == nil {
		return
	}
	in.Drop(status.Refused, e.Ref)
	in.refusals++
	if in.refusals <= mostLogged {
		name, line := in.Files.Locate(e.Ref)
		event := in.Log.Warn().Str("file", name).Int("line", line).Str("type", e.Type)
		if e.Model != "" {
			event.Str("model", e.Model)
		}
		if e.Portfolio != "" {
			event.Str("portfolio", e.Portfolio)
		}
		event.Err(err).Msg("external input refused")
	}
}
