package volmodel

// newHAR regresses log realized volatility on its means over the last day, week
// and month (Corsi 2009). A short sample is shrunk toward the usual weights.
func newHAR(s Spec) Model {
	return newLogVolatility(s, logVolatilityVariant{design: func(equation, _ int) []term {
		const strength = 40
		return []term{
			{series: equation, from: 1, to: 1, prior: 0.3, strength: strength},
			{series: equation, from: 1, to: 5, prior: 0.35, strength: strength},
			{series: equation, from: 1, to: 22, prior: 0.25, strength: strength},
		}
	}})
}
