package book

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/book/supported"
)

// unexplainedFindings finds a desk's P&L that has parted from that of its holdings.
func (p *portfolio) unexplainedFindings() []alerts.Finding {
	t := p.desk()
	if p.view == nil {
		return nil
	}
	u := t.after(t.current() + 1).money.Unexplained
	if !u.Standing {
		return nil
	}
	f := alerts.Finding{
		Kind: alerts.PnLUnexplained, Since: u.Since, Statistic: round(u.Evidence), Threshold: supported.UnexplainedLimit,
	}
	p.explainResiduals(&f)
	return []alerts.Finding{f}
}

// explainResiduals regresses the unexplained P&L since a finding began on each symbol's moves,
// and gives the finding the symbol that fits best, the position in it, and the share explained.
func (p *portfolio) explainResiduals(f *alerts.Finding) {
	const mostDays = 60
	n, l := len(p.view.Symbols), p.desk().ledger
	covariances, variances := make([]float64, n), make([]float64, n)
	total, days := 0.0, 0
	for _, d := range slices.Backward(p.view.Closed()) {
		e := l.Get(d.Day)
		if e == nil || e.Start.Before(f.Since) || days == mostDays {
			break
		}
		day := supported.DayOf(e, l.Level())
		residual := day.Reported - day.Held
		if math.IsNaN(residual) {
			continue
		}
		gains := p.view.Summary(d).Gain
		floats.AddScaled(covariances, residual, gains)
		for i, gain := range gains {
			variances[i] += gain * gain
		}
		total += residual * residual
		days++
	}
	f.Part = math.Sqrt(total / float64(max(days, 1)))
	for i, covariance := range covariances {
		if explained := covariance * covariance / (variances[i] * total); explained > f.Size {
			f.Symbol, f.Size, f.Amount = p.view.Symbols[i].Symbol, explained, covariance/variances[i]
		}
	}
}
