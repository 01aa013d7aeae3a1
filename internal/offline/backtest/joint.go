package backtest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// maxJointSymbols is the largest group that gets the scores of Polanski and Stoja.
// Their cost grows with the cube of the group's size.
const maxJointSymbols = 10

// position is an orthant: long or short in each symbol.
type position struct {
	// name is the suffix of the position's test names.
	name  string
	signs []float64
}

// positions returns all long, all short, and then the sides of each portfolio or,
// with none, short in the first symbol and long in the rest.
func (g *Group) positions() []position {
	n := len(g.Symbols)
	long := slices.Repeat([]float64{1}, n)
	short := slices.Repeat([]float64{-1}, n)
	all := []position{{name: "", signs: long}, {name: "_short", signs: short}}
	for _, p := range g.Portfolios {
		if p.Weights == nil {
			continue // its sides change
		}
		signs := make([]float64, n)
		for i, symbol := range g.Symbols {
			if w := p.Weights[symbol]; w != 0 {
				signs[i] = math.Copysign(1, w)
			}
		}
		all = append(all, position{name: "_portfolio_" + p.Name, signs: signs})
	}
	if len(all) == 2 && n > 1 {
		all = append(all, position{name: "_short_first", signs: append([]float64{-1}, long[1:]...)})
	}
	return all
}

// observeJoint notes the scores of the whole group, from its density before
// calibration.
func (o *observer) observeJoint(s *monitor.Scored) {
	n := len(s.Return)
	for _, p := range o.positions {
		if n <= maxJointSymbols {
			o.set(column{measure: orthant, symbol: joint, of: p.name}, monitor.QScore(s.Forecast, s.Return, p.signs))
		}
	}
	if n == 1 {
		return
	}
	reorder := func(m measure, order []int) {
		s.Forecast.Rosenblatt(&o.scores, s.Return, order)
		for i, x := range o.scores.Conditional {
			o.set(column{measure: m, symbol: i}, volmodel.PIT(x))
		}
	}
	reorder(reverse, o.backward)
	if o.group.order != nil {
		reorder(ordered, o.group.order)
	}
	if floats.HasNaN(s.Raw.Conditional) {
		return
	}
	z := stats.Map(s.Raw.Conditional, volmodel.PIT)
	o.set(column{measure: product, symbol: joint}, stats.Product(z))
	o.set(column{measure: ratio, symbol: joint}, stats.Ratio(z[n-1], z[0]))
	if n <= maxJointSymbols {
		for i, x := range o.rotation.scores(s.Forecast, s.Raw.Conditional) {
			o.set(column{measure: rotated, symbol: i}, volmodel.PIT(x))
		}
	}
}

// rotation holds the workspace for the scores along a forecast's principal axes.
type rotation struct {
	covariance *mat.SymDense
	factor     mat.Cholesky
	eigen      mat.EigenSym
	axes       mat.Dense
	point      mat.VecDense
}

// scores returns the normal scores along the principal axes, largest variance first. It
// rebuilds the returns from their conditional scores. That changes nothing for a normal
// forecast, and maps any other forecast to a normal one.
func (r *rotation) scores(f *volmodel.Forecast, conditional []float64) []float64 {
	n := len(conditional)
	if r.covariance == nil {
		r.covariance = mat.NewSymDense(n, nil)
	}
	for i := range n {
		for j := range i + 1 {
			r.covariance.SetSym(i, j, f.Volatility[i]*f.Volatility[j]*f.Correlation(i, j))
		}
	}
	if !r.factor.Factorize(r.covariance) || !r.eigen.Factorize(r.covariance, true) {
		return nil
	}
	r.point.MulVec(r.factor.RawU().T(), mat.NewVecDense(n, conditional))
	r.eigen.VectorsTo(&r.axes)
	scores := r.eigen.Values(nil)
	for k, variance := range scores {
		axis := r.axes.ColView(k)
		// An eigenvector's sign is arbitrary. The sum of its entries fixes it, and the first entry breaks a tie.
		sign := math.Copysign(1, mat.Sum(axis)+axis.AtVec(0)/1e3)
		scores[k] = sign * mat.Dot(axis, &r.point) / math.Sqrt(variance)
	}
	slices.Reverse(scores)
	return scores
}
