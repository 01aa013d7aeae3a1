package daemon

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/monitor"
)

// logStart logs how the worker has started, and how long each model has yet to warm up.
func (w *worker) logStart() {
	if w.input == nil {
		w.Log.Warn().Msg("the broker has no JetStream: state is kept under --data, " +
			"and quotes sent while the daemon is away are lost")
	} else {
		w.logRoutes()
	}
	advice := "on a first start, --history FILE saves the wait"
	if w.pending > 0 {
		advice = "the stored input, which is read first, counts towards that"
	}
	for i, g := range w.groups {
		if !w.members[i] {
			continue
		}
		if g == nil {
			log := replay.GroupLog(w.Log, w.Config.Groups[i].Name)
			log.Info().Msg("standing by; another daemon has the group")
			continue
		}
		g.log.Info().Int64("after_input", g.from).Msg("publishing")
		for _, m := range g.Status().Models {
			if left := m.Needed - m.Seen; left > 0 && m.Kind != config.External {
				g.log.Info().Str("model", m.Name).
					Msgf("alerts begin after %d more %ss, %s; %s", left, m.Horizon, g.span(left, m.Horizon), advice)
			}
		}
	}
}

// logOrphans names the streams that this configuration has no use for.
func (c *crew) logOrphans(ctx context.Context) {
	for _, name := range c.layout.OrphanedStreams(ctx, c.js, c.Config.Groups) {
		c.Log.Info().Msgf("stream %s is of a group that is not configured here; "+
			"if no daemon has it, remove it with: nats stream rm %[1]s", name)
	}
	inputs, _ := c.layout.ExistingInputs(ctx, c.js) // it is only advice
	for _, input := range inputs {
		layout := input.Layout()
		reads := func(g config.Group) bool { return g.Stream() == layout.Stream }
		if layout.Stream != "" && !slices.ContainsFunc(c.Config.Groups, reads) {
			c.Log.Info().Msgf("stream %s is of subjects that no group has here; "+
				"once its groups have moved, and if no daemon reads it, remove it with: nats stream rm %[1]s", layout.InputName())
		}
	}
}

// span words a number of bars or trading days as time on the clock.
func (g *group) span(periods int, horizon string) string {
	days := periods
	if horizon == config.HorizonBar {
		perDay := g.grid.PerDay()
		if periods < perDay {
			length := config.Duration{Duration: time.Duration(periods) * g.grid.Interval}
			return "or " + length.String() + " of trading"
		}
		days = (periods + perDay - 1) / perDay
	}
	perWeek := len(g.grid.Weekdays)
	return fmt.Sprintf("or about %d days by the calendar", (7*days+perWeek-1)/perWeek)
}

func (w *worker) logRoutes() {
	if len(w.input.Sources) > 0 {
		w.Log.Info().Strs("streams", w.input.Sources).Msg("copying the quotes from the streams that hold them")
	}
	if subjects := w.input.Forwarded(); len(subjects) > 0 {
		w.Log.Warn().Strs("subjects", subjects).
			Msg("your streams hold only a part of these; the rest is taken only while a daemon runs")
	}
	if subjects := w.input.Answered(); len(subjects) > 0 && !w.Embedded && w.layout.Acknowledge == nil {
		w.Log.Warn().Strs("subjects", subjects).
			Msg("the input stream answers every request on these; " +
				"set nats.acknowledge to false to end that, or to true to keep it")
	}
	if w.input.MaxBytes < w.layout.MaxBytes {
		w.Log.Warn().Str("stream", w.layout.InputName()).Int64("bytes", w.input.MaxBytes).
			Msg("the input stream is smaller than nats.max_bytes, to fit the broker's room or as its operator set it")
	}
}

// logRecord logs a record that is out, and tells the latency metric and the notifier.
func (g *group) logRecord(record monitor.Record) {
	switch r := record.(type) {
	case *monitor.BarRecord:
		if g.worker.OnBar != nil {
			g.worker.OnBar(r.Group, time.Since(g.worker.message.Arrival))
		}
		g.logBar(r)
	case *monitor.PortfolioRecord:
		if r.Closed || r.Corrected {
			g.log.Info().Time("at", r.Time).Str("portfolio", r.Portfolio).Bool("corrected", r.Corrected).Msg(status.Figures(r))
		}
	case *monitor.AlertRecord:
		if g.writer != nil && g.worker.Notifier != nil {
			g.worker.Notifier.Stored()
		}
		g.logAlert(r)
	case *monitor.AckRecord:
		g.log.Info().Str("alert", r.ID).Str("kind", string(r.Kind)).Msg(status.Acknowledged(&r.Ack))
	}
}

func (g *group) logBar(r *monitor.BarRecord) {
	event := g.log.Info().Time("at", r.Time)
	if i, returns := largest(r.Return); i >= 0 {
		move := fmt.Sprintf("%+.3f%%", 100*r.Return[i])
		if g.Group().Differences() {
			move = fmt.Sprintf("%+.4g", r.Return[i])
		}
		event.Int("returns", returns).Str("largest", r.Symbols[i]+" "+move)
	}
	event.Msg("bar closed")
}

func (g *group) logAlert(r *monitor.AlertRecord) {
	level := zerolog.WarnLevel
	if r.Status == alerts.Resolved {
		level = zerolog.InfoLevel
	} else if r.Severity == alerts.Critical {
		level = zerolog.ErrorLevel
	}
	event := g.log.WithLevel(level).
		Time("at", r.Time).
		Str("alert", r.ID).
		Str("status", string(r.Status)).
		Str("severity", string(r.Severity)).
		Str("kind", string(r.Kind))
	if r.Model != "" {
		event.Str("model", r.Model)
	}
	if r.Portfolio != "" {
		event.Str("portfolio", r.Portfolio)
	}
	event.Msg(r.Summary)
}

// largest returns the index of the largest move, and how many are not missing.
func largest(returns []float64) (index, count int) {
	index = -1
	most := 0.0
	for i, r := range returns {
		if !math.IsNaN(r) {
			count++
		}
		if r*r >= most {
			index, most = i, r*r
		}
	}
	return index, count
}
