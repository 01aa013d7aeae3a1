package volmodel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Scores are the normal scores Φ⁻¹(PIT) of one period's returns, NaN where
// there is none. The zero value is ready for Rosenblatt.
type Scores struct {
	// Conditional is each symbol's score given the symbols before it.
	Conditional []float64
	// Marginal is each symbol's score on its own.
	Marginal []float64
	// LogScore is the log of the joint density at the scored returns.
	LogScore float64

	order  []int
	latent []float64
	// deviations holds the conditional standard deviation of each latent value.
	deviations []float64
}

// Rosenblatt scores returns against the forecast, conditioning in the given
// order, or in the group's own if that is nil (Diebold, Hahn and Tay, II.B). A
// symbol that those before it determine has a marginal score only.
func (f *Forecast) Rosenblatt(s *Scores, returns []float64, order []int) {
	n := len(returns)
	if len(s.Conditional) != n {
		s.Conditional, s.Marginal = make([]float64, n), make([]float64, n)
	}
	s.order = s.order[:0]
	s.latent = s.latent[:0]
	s.LogScore = 0
	for i := range n {
		s.Conditional[i], s.Marginal[i] = math.NaN(), math.NaN()
	}
	for k := range n {
		i := k
		if order != nil {
			i = order[k]
		}
		if missing(returns[i]) || !f.Covers(i) {
			continue
		}
		latent := f.standardize(i, returns[i])
		s.Marginal[i] = f.Shape[i].Score(latent)
		if f.Dof == 0 {
			latent = s.Marginal[i]
		}
		s.order = append(s.order, i)
		s.latent = append(s.latent, latent)
	}
	if f.factors != nil {
		s.deviations = f.factors.whiten(s.order, s.latent, s.deviations[:0])
	} else {
		f.whiten(s, order != nil || len(s.order) < n)
	}
	f.condition(s, returns)
}

// whiten makes the latent values uncorrelated, by the Cholesky factor of the symbols that are scored.
func (f *Forecast) whiten(s *Scores, permuted bool) {
	factor := f.dependence.factor
	if permuted {
		factor = f.dependence.permuted(s.order)
	}
	s.deviations = s.deviations[:0]
	for k, i := range s.order {
		scale := math.Sqrt(f.dependence.at(i, i))
		s.latent[k] *= scale
		s.deviations = append(s.deviations, row(factor, k)[k]/scale)
	}
	forwardSolve(factor, s.latent)
}

// condition turns the uncorrelated latent values into scores and a log score.
func (f *Forecast) condition(s *Scores, returns []float64) {
	squares := 0.0
	earlier := 0.0
	for k, i := range s.order {
		sd := s.deviations[k]
		if !(sd > 0) {
			continue
		}
		u := s.latent[k]
		if f.Dof > 0 {
			// A multivariate t's conditional is a t with more degrees of freedom,
			// and a scale that grows with the earlier values.
			t := studentT(f.Dof + earlier)
			if f.factors == nil {
				squares = floats.Dot(s.latent[:k], s.latent[:k]) // a running sum would change the last digits of stored records
			}
			scale := math.Sqrt((f.Dof - 2 + squares) / float64(t-2))
			s.Conditional[i] = t.Score(u / scale)
			s.LogScore += t.LogProb(u/scale) - math.Log(scale*sd*f.Volatility[i])
		} else {
			s.Conditional[i] = u
			marginal := f.Shape[i].LogProb(f.standardize(i, returns[i]))
			copula := (s.Marginal[i]*s.Marginal[i] - u*u) / 2
			s.LogScore += marginal + copula - math.Log(sd*f.Volatility[i])
		}
		earlier++
		squares += u * u
	}
	if earlier == 0 {
		s.LogScore = math.NaN()
	}
}
