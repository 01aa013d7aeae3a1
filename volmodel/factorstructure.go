package volmodel

import (
	"math"
	"slices"
)

// maxFactors is the most columns that B has.
const maxFactors = 8

// factorVector has an entry for each factor, and zeros for those that a small group lacks.
type factorVector [maxFactors]float64

func (v *factorVector) dot(w *factorVector) (sum float64) {
	for k := range v {
		sum += v[k] * w[k]
	}
	return sum
}

func (v *factorVector) addScaled(scale float64, w *factorVector) {
	for k := range v {
		v[k] += scale * w[k]
	}
}

// factorStructure is the correlation matrix B B' + D, which is never formed.
type factorStructure struct {
	// loadings holds the rows of B, and specific the diagonal of D.
	loadings []factorVector
	specific []float64
}

func (s *factorStructure) clone() *factorStructure {
	return &factorStructure{loadings: slices.Clone(s.loadings), specific: slices.Clone(s.specific)}
}

func (s *factorStructure) correlation(i, j int) float64 {
	if i == j {
		return 1
	}
	return s.loadings[i].dot(&s.loadings[j])
}

// whiten replaces the values of the symbols in order by their standardized innovations, and
// appends each one's conditional standard deviation. Every value is one Kalman update of the
// factors, which gives what the Cholesky factor of the whole matrix would.
func (s *factorStructure) whiten(order []int, values, deviations []float64) []float64 {
	var mean factorVector
	var covariance [maxFactors]factorVector
	for k := range covariance {
		covariance[k][k] = 1
	}
	for at, i := range order {
		loading := &s.loadings[i]
		var cross factorVector
		for k := range cross {
			cross[k] = covariance[k].dot(loading)
		}
		variance := loading.dot(&cross) + s.specific[i]
		innovation := values[at] - loading.dot(&mean)
		mean.addScaled(innovation/variance, &cross)
		for k := range covariance {
			covariance[k].addScaled(-cross[k]/variance, &cross)
		}
		deviation := math.Sqrt(variance)
		values[at] = innovation / deviation
		deviations = append(deviations, deviation)
	}
	return deviations
}

// covariances returns that of each symbol with a weighted sum of them all, and the sum's variance.
func (s *factorStructure) covariances(weights []float64) (each []float64, variance float64) {
	var exposure factorVector
	for i, w := range weights {
		exposure.addScaled(w, &s.loadings[i])
	}
	each = make([]float64, len(weights))
	for i, w := range weights {
		each[i] = s.loadings[i].dot(&exposure) + w*s.specific[i]
		variance += w * each[i]
	}
	return each, variance
}
