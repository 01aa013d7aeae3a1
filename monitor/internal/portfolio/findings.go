package portfolio

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/alerts"
)

// Findings returns what is wrong with a judge's VaR now.
func (p *Portfolio) Findings(j *Judge) (findings []alerts.Finding) {
	var found []alerts.Finding
	switch {
	case j.Model == "":
		found = append(j.findings(), p.silenceFindings()...)
	case p.SendsVaR():
	case !j.ofBars:
		found = j.findings()
	case j.settled.standing:
		found = append(found, j.settled.finding(j.latest, j.limit))
	}
	for _, f := range found {
		f.Currency, f.Occasion = p.Currency, cmp.Or(f.Occasion, "lasting")
		symbols := p.drivers(f)
		if symbols == nil {
			symbols = []string{""}
		}
		for _, f.Symbol = range symbols {
			findings = append(findings, f)
		}
	}
	return findings
}

// findings returns what is wrong with the VaR now, today's part of a day included.
func (l *ledger) findings() (findings []alerts.Finding) {
	if l.begun == 0 {
		return nil
	}
	v := l.judge()
	evidence, valueAtRisk := v.evidence, v.valueAtRisk.Loss
	if i, found := l.find(l.today); found && i >= l.nSettled && !l.entries[i].final {
		e := &l.entries[i]
		evidence.stake(e.outcome(l.shape(i)), l.limit)
		valueAtRisk = first(e.judged.Loss, valueAtRisk)
	}
	if evidence.standing {
		findings = append(findings, evidence.finding(valueAtRisk, l.limit))
	} else if l.overstated {
		findings = append(findings, alerts.Finding{
			Kind: alerts.VaROverstated, Since: v.calmSince, Statistic: round(1 / max(v.calm, 0.01)), Threshold: round(1 / farTooHigh), Size: v.calm, VaR: valueAtRisk, Amount: v.calm * valueAtRisk,
		})
	}
	for i := l.nSettled; i < len(l.entries); i++ {
		if e := &l.entries[i]; e.breachedOn == l.today && e.breached() {
			findings = append(findings, alerts.Finding{
				Kind: alerts.VaRBreach, Occasion: e.day.String(), Since: e.start, Statistic: round(e.loss()), Threshold: round(e.judged.Loss),
				Critical: e.loss() >= 2*e.judged.Loss, VaR: e.judged.Loss, Amount: e.loss(),
			})
		}
	}
	if v.Zone != "" && v.Zone != "green" {
		findings = append(findings, alerts.Finding{
			Kind: alerts.VaRZone, Since: v.since, Statistic: float64(v.Exceptions), Threshold: float64(v.amber), Critical: v.Zone == "red", Size: float64(v.Days),
			Amount: float64(v.missing),
		})
	}
	return findings
}

// drivers names the symbols behind a loss, or behind the risk.
func (p *Portfolio) drivers(f alerts.Finding) []string {
	if p.market == nil || f.Kind == alerts.ModelSilent || f.Kind == alerts.VaRZone || f.Kind == alerts.VaROverstated {
		return nil
	}
	held := p.Positions(p.market.Day)
	if held == nil || (f.Kind == alerts.VaRBreach && f.Occasion != p.market.Day.String()) {
		return nil
	}
	if f.Kind == alerts.VaRUnderstated && p.Own.Shares != nil {
		return drivers(p.symbols, p.Own.Shares)
	}
	parts := floats.MulTo(make([]float64, len(p.symbols)), held.Weights, p.market.Move)
	for i, part := range parts {
		if parts[i] = -part; f.Kind == alerts.VaRUnderstated {
			parts[i] = math.Abs(part)
		}
	}
	return drivers(p.symbols, parts)
}

// drivers returns the few symbols with the largest positive parts, largest first.
func drivers(symbols []string, parts []float64) (names []string) {
	const most, least = 3, 0.2 // of the largest part
	var order []int
	for i, part := range parts {
		if part > 0 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(parts[j], parts[i]) })
	for _, i := range order[:min(len(order), most)] {
		if parts[i] >= least*parts[order[0]] {
			names = append(names, symbols[i])
		}
	}
	return names
}
