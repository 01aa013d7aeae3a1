package monitor

import (
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Kinds lists the kinds of model, for config.Load.
func Kinds() []config.Kind {
	var kinds []config.Kind
	for _, k := range volmodel.Kinds() {
		kinds = append(kinds, config.Kind(k))
	}
	return append(kinds, config.Kind{
		Name: config.External, Horizons: []string{config.HorizonBar, config.HorizonDay},
		Distributions: []string{"normal"}, Means: []string{"zero"},
	})
}

// Grid returns the times at which bars end under the given settings.
func Grid(settings config.Bars) (bars.Grid, error) {
	h, err := settings.Calendar.Hours()
	calendar := bars.Calendar{Zone: h.Zone, Open: h.Open, Close: h.Close, Weekdays: h.Weekdays, Breaks: h.Breaks}
	for _, date := range h.Holidays {
		calendar.Holidays = append(calendar.Holidays, bars.Holiday{Year: date.Year(), Month: date.Month(), Day: date.Day()})
	}
	if len(h.EarlyCloses) > 0 {
		calendar.EarlyCloses = make(map[bars.Day]time.Duration, len(h.EarlyCloses))
		for date, closes := range h.EarlyCloses {
			calendar.EarlyCloses[bars.DayOf(date)] = closes
		}
	}
	return bars.Grid{Calendar: calendar, Interval: settings.Interval.Duration, FromOpen: settings.Align == config.AlignOpen}, err
}

// Spec returns what volmodel needs to build a configured model, for periods of
// which a day has perDay.
func Spec(m config.Model, symbols []string, perDay int) volmodel.Spec {
	s := volmodel.Spec{
		Kind: m.Kind, Symbols: len(symbols), PerDay: perDay,
		Distribution: m.Distribution, Shape: m.Shape, Mean: m.Mean, Seasonal: m.Seasonal,
		Decay: m.Decay, CorrelationDecay: m.CorrelationDecay, ChooseDecay: m.ChooseDecay,
		Warmup: m.Warmup, Window: m.Window, RefitEvery: m.RefitEvery,
	}
	if m.Params != nil {
		for _, symbol := range symbols {
			s.Params = append(s.Params, m.Params[symbol])
		}
	}
	return s
}
