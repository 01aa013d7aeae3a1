package monitor

import (
	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/base/release"
	"github.com/pitwatch/pitwatch/monitor/internal/external"
	"github.com/pitwatch/pitwatch/volmodel"
)

// forecaster is where a model's forecasts come from: volmodel, or the user.
type forecaster interface {
	// Forecast returns what was forecast for a period that has just ended, or nil.
	Forecast(period.Period) *volmodel.Forecast
	// Learn takes the period's outcome. An error says that a refit failed.
	Learn(period.Period, volmodel.Observation) error
	// Issue returns a forecast to publish for the period that comes next, or nil.
	Issue(period.Period) *volmodel.Forecast
	// Latest returns the forecast in force, or nil.
	Latest() *volmodel.Forecast
	Warmup() (seen, needed int)
	// Findings returns what is wrong with the forecaster, its scores aside.
	Findings() []alerts.Finding
	Archive(*archive.Codec)
}

func newForecaster(settings config.Model, symbols []string, perDay int, schedule release.Schedule) (forecaster, error) {
	if settings.Kind == config.External {
		return external.New(symbols), nil
	}
	model, err := volmodel.New(Spec(settings, symbols, perDay))
	return &builtIn{
		model: model, warmup: settings.Warmup, perDay: perDay, schedule: schedule, factors: release.Factors{
			Symbols: len(symbols), OfBars: perDay > 1,
		},
	}, err
}

// builtIn is a forecaster from volmodel, which is told of the week and of releases.
type builtIn struct {
	model          volmodel.Model
	warmup, perDay int
	schedule       release.Schedule
	factors        release.Factors
}

// slot returns a period's place in its week.
func (b *builtIn) slot(p period.Period) int {
	if b.perDay == 1 {
		return 0
	}
	return b.perDay*int(p.Day.Time().Weekday()) + p.Slot%b.perDay
}

func (b *builtIn) releases(p period.Period) []string {
	if b.perDay == 1 {
		return b.schedule.On(p.Day).Names()
	}
	return b.schedule.Between(p.Start, p.End).Names()
}

func (b *builtIn) Forecast(p period.Period) *volmodel.Forecast {
	return b.factors.Widen(b.model.Forecast(b.slot(p)), b.releases(p))
}

func (b *builtIn) Learn(p period.Period, o volmodel.Observation) error {
	o.Slot = b.slot(p)
	if names := b.releases(p); names != nil {
		o = b.factors.Learn(b.model.Forecast(o.Slot), names, o)
	}
	return b.model.Learn(o)
}

func (b *builtIn) Issue(p period.Period) *volmodel.Forecast { return b.Forecast(p) }
func (b *builtIn) Latest() *volmodel.Forecast               { return b.model.Forecast(0) }
func (b *builtIn) Warmup() (seen, needed int)               { return b.model.Seen(), b.warmup }
func (b *builtIn) Findings() []alerts.Finding               { return nil }

func (b *builtIn) Archive(a *archive.Codec) {
	b.model.Archive(a)
	if a.Since(2) {
		b.factors.Archive(a)
	}
}
