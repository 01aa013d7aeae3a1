package book

import (
	"encoding/binary"
	"math"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/calibrate"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Levels are the tail probabilities of the VaR and the ES that pitwatch publishes.
var Levels = []float64{0.01, 0.025, 0.05}

// Model describes one of a group's models, whose forecasts put a VaR on the positions.
type Model struct {
	Name string
	// PerDay is its number of periods in a day.
	PerDay int
	// Window is how many past errors calibrate it, or 0 if it is not calibrated.
	Window int
}

// modelState is a model, and the past errors of its VaR for each portfolio.
type modelState struct {
	Model
	errors *calibrate.Portfolios
}

// calibrationKeys say what each portfolio's errors are of: its weights where they are
// fixed, and else its name. They are compared only between books on the same symbols.
func calibrationKeys(group config.Group) (keys []string) {
	for _, p := range group.Portfolios {
		if p.Weights == nil {
			keys = append(keys, "named "+p.Name)
			continue
		}
		key := []byte("weights ")
		for _, symbol := range group.Symbols {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(p.Weights[symbol]))
		}
		keys = append(keys, string(key))
	}
	return keys
}

// Forecast is a model's forecast for one period.
type Forecast struct {
	*volmodel.Forecast
	// Model is its index among the models.
	Model int
	// Alerts says that the model is warm and may alert.
	Alerts bool
	// Warming is above 0 for each symbol that the model has not yet seen enough of.
	Warming []int64
}

// mayAlertOn reports whether the model's VaR for some positions is fit to be judged.
func (f *Forecast) mayAlertOn(weights []float64) bool {
	for i, weight := range weights {
		if weight != 0 && f.Warming[i] > 0 {
			return false
		}
	}
	return f.Alerts
}

// OwnRisk is a model's forecast for one day of the positions.
type OwnRisk struct {
	Day     bars.Day
	Model   string
	VaR, ES ledger.Risks
	// Shares are each symbol's part of the variance, and sum to 1.
	Shares []float64
}

type forecastInputs struct {
	day       bars.Day
	forecast  *volmodel.Forecast
	valuation *holdings.Valuation
}

// weights returns the exposure that a model puts a VaR on, or nil. A model's density is of
// the symbols' returns, so it says nothing of holdings with gamma.
func (p *portfolio) weights(day bars.Day) []float64 {
	v := p.latest()
	if v == nil || v.Day().Day != day || !v.Opened() || v.Opening.Gamma != nil {
		return nil
	}
	return v.Opening.Delta
}

func (b *Books) fixedWeights(p *portfolio) []float64 {
	weights := make([]float64, len(b.Group.Symbols))
	for i, symbol := range b.Group.Symbols {
		weights[i] = p.Weights[symbol]
	}
	return weights
}

// forecast has each model of days put a VaR on a day's positions. The first that can is pitwatch's own.
func (b *Books) forecast(p *portfolio, day bars.Day, forecasts []Forecast) {
	weights := p.weights(day)
	if weights == nil {
		return
	}
	found := false
	for _, f := range forecasts {
		model, inputs := &b.models[f.Model], forecastInputs{day, f.Forecast, p.valuation}
		// A forecast of marginals changes in place, so it is worked out anew.
		if f.Forecast != nil && (inputs != p.forecastFrom[f.Model] || !f.Joint()) {
			p.forecastFrom[f.Model] = inputs
			risk := model.errors.Risk(f.Forecast, p.index, weights)
			if f.mayAlertOn(weights) && !p.sendsVaR() {
				p.trackers[1+f.Model].claim(day, risk.VaR(basel.Level))
			}
			if !found && risk.Volatility > 0 {
				p.own = OwnRisk{Day: day, Model: model.Name, Shares: f.Shares(weights)}
				p.own.VaR, p.own.ES = atLevels(risk)
			}
		}
		found = found || (p.own.Day == day && p.own.Model == model.Name)
	}
}

func atLevels(risk calibrate.Risk) (valueAtRisk, shortfall ledger.Risks) {
	for _, level := range Levels {
		valueAtRisk = append(valueAtRisk, figures.Risk{Level: level, Loss: risk.VaR(level)})
		shortfall = append(shortfall, figures.Risk{Level: level, Loss: risk.ES(level)})
	}
	return valueAtRisk, shortfall
}

// Score is a model's verdict on one period of a portfolio.
type Score struct {
	Name string
	// Score is the normal score of Return, calibrated where that is on.
	Return, Volatility, Score float64
}

// Score sets each portfolio's return over a period against a model's forecast for it. It
// returns the scores of those whose desks send no VaR.
func (b *Books) Score(f Forecast, at period.Period, returns []float64) (scores []Score) {
	model := &b.models[f.Model]
	ofBars := model.PerDay > 1
	for _, p := range b.all {
		weights := p.weights(at.Day)
		if weights == nil || (p.Weights == nil && p.sendsVaR() && ofBars) {
			continue // nothing would use the score
		}
		risk := model.errors.Risk(f.Forecast, p.index, weights)
		outcome, filledIn := 0.0, false
		for i, weight := range weights {
			if weight != 0 {
				outcome += weight * returns[i]
				// A user's quantiles are judged on their own symbol, since the rest of their density is ours.
				filledIn = filledIn || (f.Claim(i).Levels() != nil && model.Window == 0)
			}
		}
		if !(risk.Volatility > 0) || math.IsNaN(outcome) || filledIn {
			continue
		}
		if ofBars && f.mayAlertOn(weights) && !p.sendsVaR() {
			t := p.trackers[1+f.Model]
			t.observeBar(at.Start, outcome, risk.Volatility, risk.VaR(basel.Level))
			b.out.Review(&t.alerts, at.End, at.Day, p.findings(t, false), p.explainer(t, false))
		}
		score := risk.Learn(outcome, at.End)
		if !p.sendsVaR() {
			scores = append(scores, Score{Name: p.Name, Return: outcome, Volatility: risk.Volatility, Score: score})
		}
	}
	return scores
}

// FixedRisk is a model's forecast for a portfolio whose weights never change.
type FixedRisk struct {
	Name       string
	Volatility float64
	VaR, ES    ledger.Risks
}

// FixedRisks returns those of a forecast by the model with the given index. Other
// portfolios have none, since their positions may change before its period begins.
func (b *Books) FixedRisks(model int, f *volmodel.Forecast) (risks []FixedRisk) {
	for _, p := range b.all {
		if p.Weights == nil {
			continue
		}
		risk := b.models[model].errors.Risk(f, p.index, b.fixedWeights(p))
		valueAtRisk, shortfall := atLevels(risk)
		risks = append(risks, FixedRisk{Name: p.Name, Volatility: risk.Volatility, VaR: valueAtRisk, ES: shortfall})
	}
	return risks
}
