package config

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/internal/base/groupsize"
)

// maxWindow bounds the history that a model may keep.
const maxWindow = 100_000

// model completes and checks a model's settings. The defaults depend on its kind and on its group's bars.
func (k *checker) model(path string, m *Model, symbols []string, b *Bars) {
	names := make([]string, len(k.kinds))
	for i, kind := range k.kinds {
		names[i] = kind.Name
	}
	if !k.oneOf(path+"kind", m.Kind, names...) {
		return
	}
	if !k.require(m.Kind == factor || !groupsize.Large(len(symbols)), path+"kind",
		"%s is for groups of up to %d symbols, and this has %d; use %s, or split the group",
		m.Kind, groupsize.Pairwise, len(symbols), factor) {
		return
	}
	kind := &k.kinds[slices.Index(names, m.Kind)]
	k.require(!kind.Realized || !b.Daily(), path+"kind",
		"%s needs bars shorter than a day; use var-abs or garch on daily data", m.Kind)
	k.choose(path+"horizon", &m.Horizon, kind.Horizons...)
	k.choose(path+"mean", &m.Mean, kind.Means...)
	k.distribution(path, m, kind)

	intraday := m.Horizon == HorizonBar && !b.Daily()
	fallback(k, path+"seasonal", &m.Seasonal, intraday && m.Kind != External)
	fallback(k, path+"calibrate", &m.Calibrate, kind.Calibrated)
	k.memory(path, m, kind, len(symbols), intraday)
	k.params(path, m, kind, symbols)
	k.require(!m.MVaR || len(symbols) <= 10, path+"mvar", "it is for groups of up to 10 symbols")
	if m.Kind == External {
		k.require(!m.Seasonal, path+"seasonal", "an external forecast is taken as it comes")
		fallback(k, path+"deadline", &m.Deadline, 0.1)
		k.require(m.Deadline >= 0 && m.Deadline <= 1, path+"deadline", "%v must be from 0 to 1", m.Deadline)
		k.count(path+"scenarios", m.Scenarios, 0, 1e9)
	} else {
		k.require(m.Scenarios == 0, path+"scenarios", "only an external model has them")
		k.require(m.Deadline == 0, path+"deadline", "only an external model has one")
	}

	budget := 1.0
	if intraday {
		budget = 4
	} else if b.Daily() && m.Kind != External {
		budget = 2 // one model has the day's alarm and the CUSUMs
	}
	fallback(k, path+"alerts", &m.Alerts, true)
	k.budget(path, &m.FalseAlarmsPerYear, budget)
	detectors := []string{"cusum", "boundary", "shock", "surge"}
	usual := detectors
	if kind.Realized {
		// On one PIT a day, a CUSUM's alert would stand for months.
		usual = detectors[1:]
	}
	fallback(k, path+"detectors", &m.Detectors, usual)
	k.require(len(m.Detectors) > 0, path+"detectors", "name at least one, or set alerts = false")
	for _, name := range m.Detectors {
		k.oneOf(path+"detectors", name, detectors...)
	}
}

func (k *checker) distribution(path string, m *Model, kind *Kind) {
	if k.choose(path+"distribution", &m.Distribution, kind.Distributions...) && k.given(path+"shape") {
		k.shape(path+"shape", m.Distribution, m.Shape)
	}
}

func (k *checker) shape(path, distribution string, shape float64) {
	switch distribution {
	case "t":
		k.within(path, shape, 2, 1000)
	case "ged":
		k.within(path, shape, 0.2, 20)
	default:
		k.require(false, path, "only the t and ged distributions have a shape")
	}
}

// memory settles how fast a model forgets and how much it must see.
func (k *checker) memory(path string, m *Model, kind *Kind, symbols int, intraday bool) {
	decay := 0.94
	correlationSpan := 10 + 10*symbols
	warmup := kind.DayWarmup
	window := 1000
	refit := 20
	if intraday {
		decay = 0.90
		correlationSpan = 20 + 10*symbols
		warmup = kind.BarWarmup
		window = 5000
		refit = 500
	}
	if m.Kind == factor {
		decay = 0.94
		correlationSpan = 250
	}
	// With no decay, the volatility of intraday bars is score-driven.
	if !intraday || m.Kind != "riskmetrics" || k.given(path+"decay") || k.given(path+"choose_decay") {
		fallback(k, path+"decay", &m.Decay, decay)
		k.within(path+"decay", m.Decay, 0, 1)
	}
	fallback(k, path+"correlation_decay", &m.CorrelationDecay, math.Round(1e5-1e5/float64(correlationSpan))/1e5)
	k.within(path+"correlation_decay", m.CorrelationDecay, 0, 1)
	if k.given(path + "choose_decay") {
		k.oneOf(path+"choose_decay", m.ChooseDecay, "likelihood", "whiteness")
		k.require(m.Kind == "riskmetrics", path+"choose_decay", "only riskmetrics has a decay to choose")
	}

	least := symbols
	switch {
	case m.Kind == External:
		least = 0
	case m.Kind == factor:
		least = min(symbols, 20)
	case kind.Realized:
		least = 1
		window = 500
		refit = 10
	case len(m.Params) > 0:
		warmup = max(20, 5*symbols)
	default:
		warmup = max(warmup, 5*symbols)
	}
	fallback(k, path+"warmup", &m.Warmup, warmup)
	fallback(k, path+"window", &m.Window, max(window, m.Warmup))
	fallback(k, path+"refit_every", &m.RefitEvery, refit)
	k.require(m.Warmup >= least, path+"warmup",
		"%d is too short: a covariance of %d symbols needs at least %d", m.Warmup, symbols, least)
	if m.Warmup >= least {
		k.count(path+"warmup", m.Warmup, least, maxWindow)
		k.count(path+"window", m.Window, max(m.Warmup, 30), maxWindow)
	}
	k.count(path+"refit_every", m.RefitEvery, 0, math.MaxInt32)
}

// params checks a model's given parameters, which must be complete for every symbol.
func (k *checker) params(path string, m *Model, kind *Kind, symbols []string) {
	path += "params"
	m.Params = bySymbol(k, path, m.Params, symbols)
	if m.Params == nil {
		return
	}
	if !k.require(len(kind.Params) > 0, path, "%s takes no parameters", m.Kind) {
		return
	}
	names := map[string][]string{"constant": {"mu"}, "ma1": {"mu", "theta"}}[m.Mean]
	names = append(names, kind.Params...)
	if m.Distribution != "normal" {
		names = append(names, "shape")
	}
	for _, symbol := range symbols {
		given := m.Params[symbol]
		at := path + "." + strings.ToLower(symbol)
		complete := slices.Equal(slices.Sorted(maps.Keys(given)), slices.Sorted(slices.Values(names)))
		if !k.require(complete, at, "give exactly %s", strings.Join(names, ", ")) {
			continue
		}
		for _, name := range names {
			k.within(at+"."+name, given[name], -1e12, 1e12)
		}
		k.within(at+".theta", given["theta"], -1, 1)
		k.within(at+".phi", given["phi"], -1, 1)
		k.within(at+".omega", given["omega"], 0, 1e12)
		k.require(min(given["alpha"], given["beta"], given["sigma"]) >= 0 && given["beta"] < 1, at,
			"alpha, beta and sigma cannot be negative, and beta must be below 1")
		if shape, ok := given["shape"]; ok {
			k.shape(at+".shape", m.Distribution, shape)
		}
	}
}
