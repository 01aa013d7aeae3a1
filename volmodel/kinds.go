package volmodel

import "fmt"

// Kind describes a kind of model and the settings that it takes. The first
// entry of each list is the default.
type Kind struct {
	Name          string
	Horizons      []string
	Distributions []string
	Means         []string
	// Params names the parameters that must be given, if any are.
	Params []string
	// Calibrated says whether calibration is on by default.
	Calibrated bool
	// Realized says that the kind needs bars shorter than a day.
	Realized bool
	// BarWarmup and DayWarmup are the default warm-up of a small group.
	BarWarmup, DayWarmup int
}

var (
	anyHorizon = []string{"bar", "day"}
	dayOnly    = []string{"day"}
	anyShape   = []string{"normal", "t", "ged"}
	normalOnly = []string{"normal"}
	anyMean    = []string{"constant", "zero", "ma1"}
	zeroOnly   = []string{"zero"}
)

// kinds is the table of every kind of model.
var kinds = []struct {
	Kind
	build func(Spec) Model
}{
	{Kind{
		Name:          "riskmetrics",
		Horizons:      anyHorizon,
		Distributions: anyShape,
		Means:         []string{"ma1", "zero", "constant"},
		Calibrated:    true,
		BarWarmup:     96,
		DayWarmup:     40,
	}, newRiskMetrics},
	{Kind{
		Name:          "var-rv",
		Horizons:      dayOnly,
		Distributions: normalOnly,
		Means:         zeroOnly,
		Realized:      true,
		DayWarmup:     40,
	}, newVARRV},
	{Kind{Name: "var-abs", Horizons: dayOnly, Distributions: normalOnly, Means: zeroOnly, DayWarmup: 100}, newVARAbs},
	{Kind{Name: "har", Horizons: dayOnly, Distributions: normalOnly, Means: zeroOnly, Realized: true, DayWarmup: 40}, newHAR},
	{fittedKind("garch", anyShape, anyMean, "omega", "alpha", "beta"), newGARCH},
	{fittedKind("constant", anyShape, anyMean, "omega"), newConstant},
	{fittedKind("empirical", normalOnly, anyMean[:1]), newEmpirical},
	{fittedKind("ar-squared", anyShape, anyMean, arNames()...), newARSquared},
	{fittedKind("ar-absolute", anyShape, anyMean, arNames()...), newARAbsolute},
	{fittedKind("sv", normalOnly, anyMean, "omega", "phi", "sigma"), newSV},
	{Kind{
		Name:          "factor",
		Horizons:      anyHorizon,
		Distributions: anyShape,
		Means:         []string{"zero", "ma1", "constant"},
		Calibrated:    true,
		BarWarmup:     96,
		DayWarmup:     60,
	}, newFactor},
}

func fittedKind(name string, distributions, means []string, params ...string) Kind {
	return Kind{
		Name:          name,
		Horizons:      anyHorizon,
		Distributions: distributions,
		Means:         means,
		Params:        params,
		BarWarmup:     500,
		DayWarmup:     250,
	}
}

// Kinds lists the kinds that New can build.
func Kinds() []Kind {
	all := make([]Kind, len(kinds))
	for i, k := range kinds {
		all[i] = k.Kind
	}
	return all
}

// New returns a model that has seen nothing.
func New(s Spec) (Model, error) {
	core, err := build(s)
	if err != nil {
		return nil, err
	}
	return filtered(core, core, s), nil
}

func build(s Spec) (Model, error) {
	for _, k := range kinds {
		if k.Name == s.Kind {
			return k.build(s), nil
		}
	}
	return nil, fmt.Errorf("unknown kind of model %q", s.Kind)
}

// filtered wraps m in the mean and seasonal filters that the core model needs.
func filtered(m, core Model, s Spec) Model {
	if _, fitsItsMean := core.(*fitted); !fitsItsMean {
		m = withMean(m, s)
	}
	if s.Seasonal && s.PerDay > 1 && !s.scoreDriven() {
		m = &seasonal{Model: m, timeOfDay: newTimeOfDay(s)}
	}
	return m
}
