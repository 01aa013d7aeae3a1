package volmodel

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// process is a model of one symbol's residuals whose parameters are estimated from a
// sample. The parameters are held as one list: mu, theta, shape, and then those in own.
type process struct {
	own []Param
	// fixedCorrelation says that the correlations are the sample's, and are not smoothed.
	fixedCorrelation bool
	// estimate takes a sample whose mean square is 1.
	estimate func(sample []float64, s *Spec) (optimum, error)
	// start returns the recursion as it stands before residuals of the given mean square.
	start func(p []float64, s *Spec, meanSquare float64) recursion
}

// The indices of the parameters that every process has.
const mu, theta, shape, firstOwn = 0, 1, 2, 3

// recursion is the running state of a process, which learns one residual at a time.
type recursion interface {
	// variance returns the variance of the residual that comes ahead periods after the next.
	variance(ahead int) float64
	density() Density
	learn(residual float64)
	// state is what changes, in memory that a snapshot can write to.
	state() []float64
}

func (o optimum) first(n int) optimum {
	n = min(n, len(o.value))
	return optimum{value: o.value[:n], stdErr: o.stdErr[:n], robust: o.robust[:n]}
}

// join returns the estimates of o, followed by those of own.
func (o optimum) join(own optimum) optimum {
	return optimum{
		value:  slices.Concat(o.value, own.value),
		stdErr: slices.Concat(o.stdErr, own.stdErr),
		robust: slices.Concat(o.robust, own.robust),
	}
}

// fitMean estimates the mean by least squares, and returns the residuals.
func fitMean(sample []float64, s *Spec) (optimum, []float64, error) {
	o, err := fitGARCH(sample, &Spec{Mean: s.Mean, Shape: s.Shape}, false)
	if err != nil {
		return o, nil, err
	}
	return o.first(firstOwn), residuals(sample, o.value), nil
}

func residuals(sample, p []float64) []float64 {
	e := make([]float64, len(sample))
	last := 0.0
	for t, r := range sample {
		last = r - p[mu] - p[theta]*last
		e[t] = last
	}
	return e
}

func meanSquare(x []float64) float64 { return floats.Dot(x, x) / float64(len(x)) }

func (p *process) params() []Param {
	return append([]Param{mu: {Name: "mu", Power: 1}, theta: {Name: "theta"}, shape: {Name: "shape"}}, p.own...)
}

// minSample is the fewest returns that any estimate is made from.
const minSample = 30

// fit returns the given parameters if there are any. Otherwise it estimates them
// on a standard scale, so that they do not depend on the returns' units.
func (p *process) fit(sample []float64, s *Spec, given map[string]float64) (o optimum, err error) {
	switch {
	case given != nil && len(sample) > 0:
		for _, param := range p.params() {
			o = o.join(withoutStdErrors([]float64{given[param.Name]}))
		}
		o.value[shape] = cmp.Or(o.value[shape], s.Shape)
		return o, nil
	case len(sample) < minSample:
		return o, errors.New("there are too few returns")
	case floats.Max(sample) == floats.Min(sample):
		return o, errors.New("the returns do not vary")
	}
	scale := math.Sqrt(meanSquare(sample))
	scaled := floats.ScaleTo(make([]float64, len(sample)), 1/scale, sample)
	o, err = p.estimate(scaled, s)
	if err != nil {
		return o, err
	}
	for i, param := range p.params() {
		unit := math.Pow(scale, float64(param.Power))
		o.value[i] *= unit
		o.stdErr[i] *= unit
		o.robust[i] *= unit
	}
	return o, nil
}

// describe names the estimates that apply to the spec, with the shape last.
func (p *process) describe(o optimum, s *Spec) (params []Param) {
	lacks := [firstOwn]bool{mu: s.Mean == "zero", theta: s.Mean != "ma1", shape: s.Distribution == "normal"}
	for i, param := range p.params() {
		param.Value = o.value[i]
		param.StdError = o.stdErr[i]
		param.RobustError = o.robust[i]
		if i >= firstOwn || !lacks[i] {
			params = append(params, param)
		}
	}
	if i := slices.IndexFunc(params, func(p Param) bool { return p.Name == "shape" }); i >= 0 {
		params = slices.Concat(params[:i], params[i+1:], params[i:i+1])
	}
	return params
}
