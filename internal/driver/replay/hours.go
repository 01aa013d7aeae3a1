package replay

import (
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/route"
)

// WrongZone is a warning, to be followed by the likely zone.
const WrongZone = "the weekends fall in the wrong place for the calendar; the stamps fit --timezone "

// CheckSpacing refuses a file whose rows are further apart than the bars of a group that they are for.
func CheckSpacing(files *ingest.Files, c *config.Config) error {
	table := route.New(c.Groups)
	for _, r := range files.Reports() {
		for i := range c.Groups {
			g, step := &c.Groups[i], config.Duration{Duration: r.Step}
			own := g.BarsOr(c.Bars)
			if r.Skipped != "" || r.Step <= own.Interval.Duration || own.Daily() || !mayBeFor(&r, table, i) {
				continue
			}
			advice := "give --interval"
			if g.Bars != nil {
				advice = "give group " + g.Name + " an interval of"
			}
			return fmt.Errorf("%s: its rows are %v apart, which is coarser than the %v bars; %s %v", r.Name, step, own.Interval,
				advice, config.Duration{Duration: min(r.Step, 24*time.Hour)})
		}
	}
	return nil
}

// mayBeFor reports whether a file's first rows are for the group, or for none.
func mayBeFor(r *ingest.Report, table *route.Table, group int) bool {
	var targets []route.Target
	for _, symbol := range r.Symbols {
		targets = append(targets, table.Symbol(symbol)...)
	}
	return targets == nil || slices.ContainsFunc(targets, func(t route.Target) bool { return t.Group == group })
}

// reportHours logs how each group's quotes fit its calendar and its grid.
func (in *Input) reportHours() {
	steps := map[string]time.Duration{}
	for _, r := range in.Files.Reports() {
		steps[r.Name] = r.Step
	}
	step := func(ref int64) time.Duration {
		name, _ := in.Files.Locate(ref)
		return steps[name]
	}
	for i, census := range in.censuses {
		log := in.Log.With().Str("group", in.Config.Groups[i].Name).Logger()
		if warning := census.Misfit(); warning != "" {
			log.Warn().Int64("outside_calendar", census.Outside).Msg(warning)
		} else if census.Outside > 0 {
			log.Info().Int64("outside_calendar", census.Outside).Msg("quotes outside trading hours are in no bar")
		}
		if warning := census.OffGrid(step); warning != "" {
			log.Warn().Msg(warning)
		}
	}
}
