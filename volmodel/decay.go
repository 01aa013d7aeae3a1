package volmodel

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// chooseDecay returns the decay, to three places, that suits the rows best: by
// likelihood or, as Diebold, Hahn and Tay do in IV.D, by the whiteness of the PITs.
func chooseDecay(rows [][]float64, by string, shape Density) (float64, error) {
	var samples [][]float64
	for i := 0; len(rows) > 0 && i < len(rows[0]); i++ {
		if x := nonMissing(rows, i); len(x) >= minSample && meanSquare(x) > 0 {
			samples = append(samples, x)
		}
	}
	if len(samples) == 0 {
		return 0, errors.New("there are too few returns that vary to choose a decay")
	}
	best, least := 0, math.Inf(1)
	search := func(from, to, step int) {
		for thousandths := from; thousandths <= min(to, 999); thousandths += step {
			loss := 0.0
			for _, x := range samples {
				loss += decayLoss(x, float64(thousandths)/1000, by, shape)
			}
			if loss < least {
				best, least = thousandths, loss
			}
		}
	}
	search(600, 999, 30)
	search(best-20, best+20, 10)
	search(best-9, best+9, 1)
	if math.IsInf(least, 0) {
		return 0, errNoMaximum
	}
	return float64(best) / 1000, nil
}

// decayLoss returns the negative log likelihood of a decay or, for whiteness, the
// sum of the squared autocorrelations of the squared centred PITs.
func decayLoss(sample []float64, decay float64, by string, shape Density) (loss float64) {
	const lags = 20
	typical := meanSquare(sample)
	variance := typical
	squares := make([]float64, 0, len(sample))
	for _, r := range sample {
		sd := math.Sqrt(max(variance, typical/1e6))
		if by == "likelihood" {
			loss += math.Log(sd) - shape.LogProb(r/sd)
		} else {
			z := PIT(shape.Score(r/sd)) - 0.5
			squares = append(squares, z*z)
		}
		variance += (1 - decay) * (r*r - variance)
	}
	if by == "likelihood" {
		return loss
	}
	floats.AddConst(-stat.Mean(squares, nil), squares)
	total := floats.Dot(squares, squares)
	for lag := 1; lag <= lags; lag++ {
		correlation := floats.Dot(squares[lag:], squares[:len(squares)-lag]) / total
		loss += correlation * correlation
	}
	return loss
}

// decayChoice refits the decay of a riskMetrics on a schedule.
type decayChoice struct {
	window   history
	sinceFit int
	frozen   bool
}

// refitDecay adds a period to the window, and chooses the decay again when that is due.
func (m *riskMetrics) refitDecay(returns []float64) error {
	c := m.choice
	if c == nil || c.frozen {
		return nil
	}
	c.window.add(returns)
	every := m.spec.RefitEvery
	if every == 0 {
		every = m.spec.Window
	}
	c.sinceFit++
	if c.sinceFit < every || len(c.window.rows) < minSample {
		return nil
	}
	c.sinceFit = 0
	c.frozen = m.spec.RefitEvery == 0
	return m.choose(c.window.rows)
}

func (m *riskMetrics) choose(rows [][]float64) error {
	decay, err := chooseDecay(rows, m.spec.ChooseDecay, m.forecast.Shape[0])
	if err == nil {
		m.decay[0] = decay
	}
	return err
}

func (m *riskMetrics) fitAhead(sample []Observation) (estimates [][]Param, err error) {
	if m.choice != nil {
		m.choice.frozen = true
		err = m.choose(returnsOf(sample))
	}
	decay := Param{Name: "decay", Value: m.decay[0], StdError: math.NaN(), RobustError: math.NaN()}
	return filled(m.spec.Symbols, []Param{decay}), err
}

func (c *decayChoice) archive(a Archive) {
	c.window.archive(a)
	a.Index(&c.sinceFit, math.MaxInt32)
	a.Bool(&c.frozen)
}
