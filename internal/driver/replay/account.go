package replay

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/monitor"
)

// Announce logs how each file is being read, once for files that are alike.
func Announce(files *ingest.Files, log zerolog.Logger) {
	var last string
	for _, r := range files.Reports() {
		if r.Skipped != "" {
			log.Warn().Str("file", r.Name).Str("why", r.Skipped).Msg("file left out")
		} else if how := reading(&r); how != last {
			log.Info().Str("file", r.Name).Msg("reading as " + how)
			last = how
		}
		for _, warning := range r.Warnings {
			log.Warn().Str("file", r.Name).Msg(warning)
		}
		for _, fault := range r.Faults {
			log.Warn().Str("file", r.Name).Int("line", fault.Line).Msg(fault.Text)
		}
	}
}

// reading says in a line how a file is read.
func reading(r *ingest.Report) string {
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
		usable := !GaveNoInput(&r)
		for _, d := range r.Drops {
			event := in.Log.Warn().Str("file", r.Name).Str("reason", string(d.Reason)).Int64("count", d.Count).Int("first_line",
				d.FirstLine)
			if d.Reason == bars.UnknownSymbol {
				usable, event = true, event.Strs("such_as", in.unknown)
			}
			// The monitor keeps what is sound in a portfolio's message, even if each has a fault.
			usable = usable || (d.Reason == status.Refused && r.Portfolios != nil)
			event.Msg("skipped")
			reasons = append(reasons, fmt.Sprintf("%d %s from line %d", d.Count, d.Reason, d.FirstLine))
		}
		used = used || r.Inputs > 0
		if !usable {
			faults = append(faults,
				fmt.Errorf("%s has no usable row: %s", r.Name, cmp.Or(strings.Join(reasons, ", "), "none holds a quote")))
		}
		if err := CheckLosses(&r); err != nil {
			faults = append(faults, err)
		}
		if zone := r.LikelyZone(&gridsOf(cmp.Or(r.Symbols...))[0].Calendar); zone != "" && !warned {
			warned = true
			in.Log.Warn().Str("file", r.Name).Msg(WrongZone + zone)
		}
	}
	in.reportHours()
	switch {
	case used || len(faults) > 0:
		return errors.Join(faults...)
	case len(in.unknown) > 0:
		return fmt.Errorf("no row is for a configured symbol; the files have %s, and SYMBOL=FILE renames a file's",
			strings.Join(in.unknown, ", "))
	}
	return errors.New("the files have no usable row")
}

// Summarize logs what the fold came to, so that silence is not taken for health.
func (in *Input) Summarize(monitors []*monitor.Monitor) {
	var inputs int64
	for _, r := range in.Files.Reports() {
		inputs += r.Inputs
	}
	for _, m := range monitors {
		s := m.Status()
		for _, model := range s.Models {
			if model.Seen < model.Needed {
				in.Log.Warn().Str("group", s.Group).Str("model", model.Name).
					Msgf("the files end during warm-up, after %d of the %d %ss that alerts need", model.Seen, model.Needed,
						model.Horizon)
			}
		}
	}
	in.Log.Info().Int64("inputs", inputs).Int64("bars", in.Bars).Msg("files read")
}
