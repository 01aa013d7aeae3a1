package monitor

import (
	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/archive"
	"github.com/pitwatch/pitwatch/monitor/internal/external"
	"github.com/pitwatch/pitwatch/monitor/internal/period"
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

func newForecaster(settings config.Model, symbols []string, perDay int) (forecaster, error) {
	if settings.Kind == config.External {
		return external.New(symbols), nil
	}
	model, err := volmodel.New(Spec(settings, symbols, perDay))
	return &builtIn{model, settings.Warmup}, err
}

// builtIn is a forecaster from volmodel.
type builtIn struct {
	model  volmodel.Model
	warmup int
}

func (b *builtIn) Forecast(p period.Period) *volmodel.Forecast         { return b.model.Forecast(p.Slot) }
func (b *builtIn) Learn(_ period.Period, o volmodel.Observation) error { return b.model.Learn(o) }
func (b *builtIn) Issue(p period.Period) *volmodel.Forecast            { return b.model.Forecast(p.Slot) }
func (b *builtIn) Latest() *volmodel.Forecast                          { return b.model.Forecast(0) }
func (b *builtIn) Warmup() (seen, needed int)                          { return b.model.Seen(), b.warmup }
func (b *builtIn) Findings() []alerts.Finding                          { return nil }
func (b *builtIn) Archive(a *archive.Codec)                            { b.model.Archive(a) }
