// Package replay folds files through monitors, and tells the user what became of
// their rows.
package replay

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/hours"
	"github.com/pitwatch/pitwatch/internal/route"
	"github.com/pitwatch/pitwatch/internal/status"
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
	// futureFiles have had a row after Until.
	futureFiles []string
	// homes holds the group of each portfolio that has been found, by its address.
	homes map[[2]string]int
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
		grid := grids[max(0, groupNamed(c, e.Group))] // one for no group is refused, wherever it stands
		end := route.Submission(e, grid, time.Time{}).Time
		if opens, _ := grid.Hours(grid.Day(end)); e.Dated || grid.Daily() || daily[[2]string{e.Group, e.Model}] {
			return opens
		}
		return grid.BarStart(end)
	}
}

func groupNamed(c *config.Config, name string) int {
	return slices.IndexFunc(c.Groups, func(g config.Group) bool { return g.Name == name })
}

// Drop is the monitors' Output.Drop.
func (in *Input) Drop(reason bars.Reason, ref int64) {
	in.Files.Drop(reason, ref)
}

// Fold reads the files into the monitors, one for each of the configuration's
// groups or nil. It does not flush them. stop is asked after each input.
func (in *Input) Fold(monitors []*monitor.Monitor, stop func() error) error {
	in.grids, in.censuses, in.homes = route.Grids(in.Config), nil, map[[2]string]int{}
	for i, grid := range in.grids {
		in.censuses = append(in.censuses, hours.NewCensus(grid, in.Config.Groups[i].BarsOr(in.Config.Bars).Wait.Duration))
	}
	table := route.New(in.Config.Groups)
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
					in.censuses[t.Group].Add(q)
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
	if in.Drop(bars.UnknownSymbol, q.Ref); len(in.unknown) < mostNamed && !slices.Contains(in.unknown, q.Symbol) {
		in.unknown = append(in.unknown, q.Symbol)
	}
}

// deliver looks for a portfolio only once, or the time would grow with the square of their number.
func (in *Input) deliver(monitors []*monitor.Monitor, e *ingest.External) (err error) {
	address, figures := [2]string{e.Group, e.Portfolio}, e.Type == "portfolio"
	home, found := in.homes[address]
	if !figures || !found {
		err = route.Deliver(in.Config.Groups, e, time.Time{}, func(g int) (*monitor.Monitor, *bars.Grid) {
			if figures {
				in.homes[address], home, found = g, g, true
			}
			return monitors[g], in.grids[g]
		})
	} else if monitors[home] != nil {
		err = monitors[home].Figures(e.Portfolio, e.JSON, time.Time{})
	}
	if figures && found && in.Figures != nil {
		err = cmp.Or(err, in.Figures(home, e))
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
	if in.refusals++; in.refusals <= mostLogged {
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

// Announce logs how each file is being read, once for files that are alike.
func Announce(files *ingest.Files, log zerolog.Logger) {
	var last string
	for _, r := range files.Reports() {
		if r.Skipped != "" {
			log.Warn().Str("file", r.Name).Str("why", r.Skipped).Msg("file left out")
		} else if reading := Reading(&r); reading != last {
			log.Info().Str("file", r.Name).Msg("reading as " + reading)
			last = reading
		}
		for _, fault := range r.Faults {
			log.Warn().Str("file", r.Name).Int("line", fault.Line).Msg(fault.Text)
		}
	}
}

// Reading says in a line how a file is read.
func Reading(r *ingest.Report) string {
	parts := []string{r.Layout}
	if !r.Dated {
		parts = append(parts, "time zone "+r.Zone)
	}
	return strings.Join(append(parts, r.Assumed...), "; ")
}

// Finish logs the rows that were skipped, and any doubt about a time zone or a calendar. It
// fails if a file had no usable row, or lost a large share of them.
func (in *Input) Finish() error {
	var faults []error
	used, warned := false, false
	gridsOf := route.GridsOf(in.Config)
	for _, r := range in.Files.Reports() {
		var reasons []string
		usable := r.Inputs > 0 || r.Skipped != "" || strings.HasSuffix(r.Name, ".bi5")
		for _, d := range r.Drops {
			event := in.Log.Warn().Str("file", r.Name).Str("reason", string(d.Reason)).Int64("count", d.Count).Int("first_line", d.FirstLine)
			if d.Reason == bars.UnknownSymbol {
				usable, event = true, event.Strs("such_as", in.unknown)
			}
			// The monitor keeps what is sound in a portfolio's message, even if each has a fault.
			usable = usable || (d.Reason == status.Refused && r.Portfolios != nil)
			event.Msg("skipped")
			reasons = append(reasons, fmt.Sprintf("%d %s from line %d", d.Count, d.Reason, d.FirstLine))
		}
		if used = used || r.Inputs > 0; !usable {
			faults = append(faults, fmt.Errorf("%s has no usable row: %s", r.Name, cmp.Or(strings.Join(reasons, ", "), "none holds a quote")))
		}
		if err := CheckLosses(&r); err != nil {
			faults = append(faults, err)
		}
		if zone := r.LikelyZone(&gridsOf(cmp.Or(r.Symbols...))[0].Calendar); zone != "" && !warned {
			warned = true
			in.Log.Warn().Str("file", r.Name).Msgf("the weekends fall in the wrong place for the calendar; the stamps fit --timezone %s", zone)
		}
	}
	in.reportHours()
	switch {
	case used || len(faults) > 0:
		return errors.Join(faults...)
	case len(in.unknown) > 0:
		return fmt.Errorf("no row is for a configured symbol; the files have %s, and SYMBOL=FILE renames a file's", strings.Join(in.unknown, ", "))
	}
	return errors.New("the files have no usable row")
}

// GroupLog returns a log that names the group on each line.
func GroupLog(log zerolog.Logger, group string) zerolog.Logger {
	if group == config.Ungrouped {
		return log
	}
	return log.With().Str("group", group).Logger()
}

// Notices returns an Output.Notice that logs.
func Notices(log zerolog.Logger, group string) func(monitor.Notice) {
	log = GroupLog(log, group)
	return func(n monitor.Notice) {
		level := zerolog.InfoLevel
		if n.Warning {
			level = zerolog.WarnLevel
		}
		event := log.WithLevel(level)
		if !n.Time.IsZero() {
			event.Time("at", n.Time)
		}
		if n.Model != "" {
			event.Str("model", n.Model)
		}
		if n.Symbol != "" {
			event.Str("symbol", n.Symbol)
		}
		event.Msg(n.Text)
	}
}

// Warnings is Notices for the warnings alone.
func Warnings(log zerolog.Logger, group string) func(monitor.Notice) {
	return Notices(log.Level(max(log.GetLevel(), zerolog.WarnLevel)), group)
}

// Summarize logs what the fold came to, so that silence is not taken for health.
func (in *Input) Summarize(monitors []*monitor.Monitor) {
	var inputs int64
	for _, r := range in.Files.Reports() {
		inputs += r.Inputs
	}
	for _, m := range monitors {
		if m == nil {
			continue
		}
		s := m.Status()
		for _, model := range s.Models {
			if model.Seen < model.Needed {
				in.Log.Warn().Str("group", s.Group).Str("model", model.Name).
					Msgf("the files end during warm-up, after %d of the %d %ss that alerts need", model.Seen, model.Needed, model.Horizon)
			}
		}
	}
	in.Log.Info().Int64("inputs", inputs).Int64("bars", in.Bars).Msg("files read")
}
