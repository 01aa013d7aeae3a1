package volmodel

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// newSV is the stochastic volatility h = omega exp(a), where a is an AR(1) with
// coefficient phi and shocks of size sigma. It is estimated by the Kalman filter's
// quasi-likelihood for ln e² (Harvey, Ruiz and Shephard 1994; Lopez, 4b).
func newSV(s Spec) Model {
	return newFitted(s, process{
		own: []Param{{Name: "omega", Power: 2}, {Name: "phi"}, {Name: "sigma"}},
		estimate: func(sample []float64, s *Spec) (optimum, error) {
			o, residuals, err := fitMean(sample, s)
			if err != nil {
				return o, err
			}
			for t, e := range residuals {
				residuals[t] = logSquare(e)
			}
			params := []boundedParam{
				{start: 0.8, lo: 0, hi: math.Inf(1)},   // omega
				{start: 0.95, lo: -0.9999, hi: 0.9999}, // phi
				{start: 0.2, lo: 0, hi: 3},             // sigma
			}
			own, err := maximize(params, kalmanLikelihood(residuals).at)
			return o.join(own), err
		},
		start: func(p []float64, _ *Spec, _ float64) recursion { return startSV(p[firstOwn:]) },
	})
}

// logSquareNoise is the variance of ln z² for a standard normal z.
const logSquareNoise = 4 * logAbsVariance

// logSquare is an unbiased reading of the log variance. An exact zero is caused by
// rounded prices, so it is treated as missing.
func logSquare(e float64) float64 {
	if e == 0 {
		return math.NaN()
	}
	return math.Log(e*e) - 2*logAbsMean
}

// sv is the Kalman filter of a stochastic volatility model.
type sv struct {
	level, phi, sigma float64
	// predicted holds the mean and the variance of the next a.
	predicted []float64
}

func startSV(p []float64) *sv {
	phi, sigma := p[1], p[2]
	stationaryVariance := sigma * sigma / (1 - phi*phi)
	return &sv{level: math.Log(p[0]), phi: phi, sigma: sigma, predicted: []float64{0, stationaryVariance}}
}

// innovation returns the filter's prediction error and gain at a reading.
func (s *sv) innovation(reading float64) (err, gain float64) {
	const lowest = -20
	if missing(reading) {
		return 0, 0
	}
	return max(reading-s.level-s.predicted[0], lowest), s.predicted[1] / (s.predicted[1] + logSquareNoise)
}

func (s *sv) advance(err, gain float64) {
	s.predicted[0] = s.phi * (s.predicted[0] + gain*err)
	s.predicted[1] = s.phi*s.phi*s.predicted[1]*(1-gain) + s.sigma*s.sigma
}

func (s *sv) learn(e float64)  { s.advance(s.innovation(logSquare(e))) }
func (s *sv) density() Density { return mixture{spread: min(math.Sqrt(s.predicted[1])/2, 1)} }
func (s *sv) state() []float64 { return s.predicted }

func (s *sv) variance(ahead int) float64 {
	mean, variance := s.predicted[0], s.predicted[1]
	for range ahead {
		mean, variance = s.phi*mean, s.phi*s.phi*variance+s.sigma*s.sigma
	}
	return math.Exp(s.level + mean + variance/2)
}

// kalmanLikelihood holds the ln e² of a sample, and gives their quasi-likelihood.
type kalmanLikelihood []float64

func (readings kalmanLikelihood) at(p, gradient []float64, outer *mat.SymDense) (sum float64) {
	s := startSV(p)
	// The derivatives of the level and of the predicted mean and variance, by each parameter.
	level := [3]float64{1 / p[0]}
	mean := [3]float64{}
	variance := [3]float64{0, 2 * s.phi * s.predicted[1] / (1 - s.phi*s.phi), 2 * s.sigma / (1 - s.phi*s.phi)}
	clear(gradient)
	for _, reading := range readings {
		err, gain := s.innovation(reading)
		total := s.predicted[1] + logSquareNoise
		seen := 1.0
		if missing(reading) {
			seen = 0
		}
		sum -= seen * (math.Log(total) + err*err/total) / 2
		var score [3]float64
		for i := range score {
			errBy := -seen * (level[i] + mean[i])
			gainBy := seen * variance[i] * (1 - gain) / total
			score[i] = -seen*variance[i]*(1-err*err/total)/(2*total) - err*errBy/total
			gradient[i] += score[i]
			mean[i] = s.phi * (mean[i] + gainBy*err + gain*errBy)
			variance[i] = s.phi * s.phi * (variance[i]*(1-gain) - s.predicted[1]*gainBy)
		}
		mean[1] += s.predicted[0] + gain*err
		variance[1] += 2 * s.phi * s.predicted[1] * (1 - gain)
		variance[2] += 2 * s.sigma
		addOuter(outer, score[:])
		s.advance(err, gain)
	}
	return sum
}
