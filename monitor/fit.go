package monitor

import (
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Fit estimates the models that need it from a sample of bars, and freezes them.
// They then score from the first bar that the monitor is given, so it must not have
// had any. A fit that fails is a Notice.
func (m *Monitor) Fit(sample []bars.Bar) error {
	for _, model := range m.models {
		spec := Spec(model.settings, m.group.Symbols, model.perDay())
		own, ok := model.forecaster.(*builtIn)
		if !ok || spec.Online() {
			continue
		}
		observations, err := Observations(m.settings, m.group.Symbols, model.settings.Horizon, sample)
		if err != nil {
			return err
		}
		own.model, _, err = volmodel.Fit(spec, observations)
		if own.model == nil {
			return err
		} else if err != nil {
			model.reportFit(period.Period{}, err)
		}
	}
	return nil
}

// Observations returns what a model of the given horizon would learn from some bars.
func Observations(settings config.Bars, symbols []string, horizon string, sample []bars.Bar) (seen []volmodel.Observation,
	err error) {
	m, err := New(settings, config.Group{Symbols: symbols}, Output{})
	if err != nil {
		return nil, err
	}
	m.observe = func(of string, o volmodel.Observation) {
		if of == horizon {
			seen = append(seen, volmodel.Observation{
				Return: slices.Clone(o.Return), Slot: o.Slot, Realized: slices.Clone(o.Realized),
			})
		}
	}
	for _, bar := range sample {
		m.Bar(bar)
	}
	return seen, nil
}
