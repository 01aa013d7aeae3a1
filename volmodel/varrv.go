package volmodel

// newVARRV is the long-memory VAR(5) on log realized volatilities of Andersen,
// Bollerslev, Diebold and Labys, section 5.
func newVARRV(s Spec) Model {
	return newLogVolatility(s, logVolatilityVariant{longMemory: true, design: weekOfLags})
}

// weekOfLags regresses on five lags of every series. Beyond the paper's size it
// takes the series' own lags and those of the average.
func weekOfLags(equation, series int) (terms []term) {
	const own, others, maxSeries = 40, 300, 6
	for lag := 1; lag <= 5; lag++ {
		terms = append(terms, term{series: equation, from: lag, to: lag, strength: own})
		if series > maxSeries {
			terms = append(terms, term{series: everySeries, from: lag, to: lag, strength: others})
			continue
		}
		for k := range series {
			if k != equation {
				terms = append(terms, term{series: k, from: lag, to: lag, strength: others})
			}
		}
	}
	return terms
}

// newVARAbs is the same model as newVARRV on daily absolute returns (section 6 of the paper).
func newVARAbs(s Spec) Model {
	return newLogVolatility(s, logVolatilityVariant{absolute: true, longMemory: true, design: weekOfLags})
}
