package volmodel

import (
	"fmt"
	"slices"
)

// Param is an estimated parameter. A standard error that is not available is NaN.
type Param struct {
	Name string
	// Power gives the value's unit as a power of the returns' unit: 2 for a variance.
	Power int
	// StdError is from the Hessian, and RobustError from the sandwich of Bollerslev
	// and Wooldridge.
	Value, StdError, RobustError float64
}

// FitError says why a symbol's parameters could not be estimated.
type FitError struct {
	Symbol int
	Err    error
}

func (e *FitError) Error() string { return e.Err.Error() }

// fitter is a model whose parameters can be estimated before it runs.
type fitter interface {
	fitAhead(sample []Observation) ([][]Param, error)
}

// Online reports whether the model learns everything as it goes, so that it has
// nothing to fit ahead and freeze.
func (s *Spec) Online() bool {
	core, _ := build(*s)
	_, fits := core.(*fitted)
	return !fits && s.ChooseDecay == ""
}

// Fit estimates each symbol's parameters from a sample. It returns a model that
// has seen nothing, and that keeps those parameters unless it is Online. With a
// FitError the model is still of use, for the other symbols.
func Fit(s Spec, sample []Observation) (Model, [][]Param, error) {
	core, err := build(s)
	if err != nil {
		return nil, nil, err
	}
	f, ok := core.(fitter)
	if !ok {
		return nil, nil, fmt.Errorf("%s has no parameters to estimate", s.Kind)
	}
	// The model is fitted to filtered returns. Fresh filters will later produce the same ones.
	seen := &recorder{}
	if filters := filtered(seen, core, s); filters != seen {
		for _, o := range sample {
			_ = filters.Learn(o) // a recorder cannot fail
		}
		sample = seen.sample
	}
	estimates, err := f.fitAhead(sample)
	return filtered(core, core, s), estimates, err
}

func returnsOf(sample []Observation) [][]float64 {
	rows := make([][]float64, len(sample))
	for t := range sample {
		rows[t] = sample[t].Return
	}
	return rows
}

// recorder stands in for a model, to keep what its filters hand it.
type recorder struct {
	Model
	sample []Observation
}

func (r *recorder) Learn(o Observation) error {
	o.Return = slices.Clone(o.Return)
	r.sample = append(r.sample, o)
	return nil
}
