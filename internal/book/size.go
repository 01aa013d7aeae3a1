package book

import (
	"math"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/supported"
)

// sizeFindings finds a daily VaR that is too low, or far too high.
func (p *portfolio) sizeFindings(t *tracker) []alerts.Finding {
	current := t.current()
	after := t.after(current + 1)
	track := &after.money
	if after.relative != nil && len(t.ledger.Entries[t.lastWith(current, hasClaim)].VaR) == 0 {
		track = after.relative
	}
	switch {
	case track.Understated.Standing:
		return p.explainUnderstated(t, &track.Understated, current)
	case track.Shares.Overstated:
		return []alerts.Finding{t.overstated(&track.Shares, current)}
	}
	return nil
}

// understated returns the finding for a VaR, or for NaN if the desk sends only PITs.
func (t *tracker) understated(u *supported.Understated, valueAtRisk float64) alerts.Finding {
	const criticalRatio = 2
	return alerts.Finding{
		Kind: alerts.VaRUnderstated, Since: u.Since, Statistic: round(u.Evidence), Threshold: round(t.limit),
		Critical: u.Ratio >= criticalRatio && u.Evidence >= t.limit,
		Size:     u.Ratio, VaR: valueAtRisk, Amount: u.Ratio * valueAtRisk,
	}
}

// explainUnderstated gives the finding the figures and the cause of the latest day that has a VaR.
func (p *portfolio) explainUnderstated(t *tracker, u *supported.Understated, current int) []alerts.Finding {
	i := t.lastWith(current, hasClaim)
	d := t.judged(&t.ledger.Entries[i])
	f := t.understated(u, d.limit)
	if !math.IsNaN(d.limit + d.Supported) {
		f.Amount = d.Supported * supported.VaRRatio(&d.Forecast, t.ledger.Level())
	}
	if i == current || hasClaim(d.Entry) { // until the day's VaR comes, the figures are of an earlier one
		f.TradingDay = d.Day.String()
	}
	r := p.reasonsFor(d.Entry)
	if r == nil || i < t.settledDays() || math.IsNaN(d.limit) {
		return []alerts.Finding{f}
	}
	f.Cause, f.Part = r.Gap(d.limit, t.ledger.Level(), &d.Forecast, t.after(i+1).support).Cause()
	if f.Cause == "unexplained" { // the holdings are not behind it
		return []alerts.Finding{f}
	}
	return p.withDrivers(f, r.bySymbol)
}

func (t *tracker) overstated(s *supported.Shares, current int) alerts.Finding {
	d := t.judged(&t.ledger.Entries[t.lastWith(current, hasClaim)])
	return alerts.Finding{
		Kind: alerts.VaROverstated, Since: t.ledger.Entries[max(0, current+1-supported.CalmDays)].Start,
		Statistic: round(1 / max(s.Calm, 0.01)), Threshold: round(1 / supported.FarTooHigh),
		Size: s.Calm, VaR: d.limit, Amount: d.Supported * supported.VaRRatio(&d.Forecast, t.ledger.Level()),
	}
}

// ownShares returns each symbol's part of the variance that a model gives the positions.
func (p *portfolio) ownShares() (parts []holdings.Part) {
	for i, share := range p.own.Shares {
		parts = append(parts, holdings.Part{Name: p.view.Symbols[i].Symbol, Amount: share})
	}
	return parts
}
