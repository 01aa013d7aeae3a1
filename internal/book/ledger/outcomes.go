package ledger

// Outcomes returns what each day that has begun adds to the counts at a level. It is an
// exception if it is one for any kind of P&L.
func (l *Ledger) Outcomes(level float64) []Outcome {
	l.Counts()
	worst := make([]Outcome, l.UpTo(l.reached))
	for _, t := range l.cache.tallies {
		if t.level != level {
			continue
		}
		for i, outcome := range t.outcomes {
			worst[i] = max(worst[i], outcome)
		}
	}
	return worst
}
