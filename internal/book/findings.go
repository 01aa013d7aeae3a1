package book

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
)

// findings returns what is wrong with one of the portfolio's VaRs now.
func (p *portfolio) findings(t *tracker) (findings []alerts.Finding) {
	var found []alerts.Finding
	switch {
	case t.model == "":
		found = slices.Concat(t.findings(), t.limitFindings(), p.silenceFindings())
	case p.sendsVaR():
	case !t.ofBars:
		found = t.findings()
	case t.settled.standing:
		found = append(found, t.settled.finding(t.barVaR, t.limit))
	}
	for _, f := range found {
		f.Currency = p.Currency
		f.Level = cmp.Or(f.Level, t.ledger.Level())
		f.Occasion = cmp.Or(f.Occasion, "lasting")
		symbols, leftOut := p.drivers(f)
		f.LeftOut = leftOut
		if symbols == nil {
			symbols = []string{""}
		}
		for _, f.Symbol = range symbols {
			findings = append(findings, f)
		}
	}
	return findings
}

// findings returns what is wrong with a daily VaR now, today's part of a day included.
func (t *tracker) findings() []alerts.Finding {
	if !t.begun {
		return nil
	}
	return slices.Concat(t.sizeFindings(), t.breachFindings(), t.zoneFindings())
}

// sizeFindings finds a VaR that is too low, or far too high.
func (t *tracker) sizeFindings() []alerts.Finding {
	v := t.currentVerdict()
	evidence, valueAtRisk := v.evidence, v.valueAtRisk
	if i, found := t.ledger.Find(t.today); found && t.today > t.settledThrough && !t.ledger.Entries[i].Closed {
		today := t.judged(&t.ledger.Entries[i])
		evidence.stake(today.outcome(t.shape(i)), t.limit)
		valueAtRisk = firstKnown(today.limit, valueAtRisk)
	}
	switch {
	case evidence.standing:
		return []alerts.Finding{evidence.finding(valueAtRisk, t.limit)}
	case t.overstated:
		return []alerts.Finding{{
			Kind: alerts.VaROverstated, Since: v.calmSince,
			Statistic: round(1 / max(v.calm, 0.01)), Threshold: round(1 / farTooHigh),
			Size: v.calm, VaR: valueAtRisk, Amount: v.calm * valueAtRisk,
		}}
	}
	return nil
}

// breachFindings finds the losses that were first known today to have passed their VaR.
func (t *tracker) breachFindings() (findings []alerts.Finding) {
	for i := t.settledDays(); i < len(t.ledger.Entries); i++ {
		if t.ledger.Entries[i].BreachedOn != t.today {
			continue
		}
		if d := t.judged(&t.ledger.Entries[i]); d.breached() {
			findings = append(findings, alerts.Finding{
				Kind: alerts.VaRBreach, Occasion: d.Day.String(), Since: d.Start,
				Statistic: round(d.loss()), Threshold: round(d.limit), Critical: d.loss() >= 2*d.limit,
				VaR: d.limit, Amount: d.loss(),
			})
		}
	}
	return findings
}

func (t *tracker) zoneFindings() []alerts.Finding {
	count := t.ledger.Count(t.ledger.Level())
	if count.Exceptions == 0 {
		return nil
	}
	amber, red := basel.Starts(count.Level)
	if count.Exceptions < amber {
		return nil
	}
	return []alerts.Finding{{
		Kind: alerts.VaRZone, Since: t.ledger.FirstException(count.Level).Start,
		Statistic: float64(count.Exceptions), Threshold: float64(amber), Critical: count.Exceptions >= red,
		Size: float64(count.Days), Amount: float64(count.Missing),
	}}
}

// limitFindings finds each level at which a desk has more exceptions than it may.
func (t *tracker) limitFindings() (findings []alerts.Finding) {
	for _, count := range t.ledger.Counts() {
		if !count.OverLimit() || count != t.ledger.Count(count.Level) {
			continue
		}
		findings = append(findings, alerts.Finding{
			Kind: alerts.VaRDeskLimit, Occasion: text.Percent(count.Level), Since: t.ledger.FirstException(count.Level).Start,
			Statistic: float64(count.Exceptions), Threshold: float64(basel.DeskLimit(count.Level)), Critical: true,
			Level: count.Level, Size: float64(count.Days), Amount: float64(count.Missing),
		})
	}
	return findings
}

// drivers names the symbols behind a loss or behind the risk, and what is left out of those.
func (p *portfolio) drivers(f alerts.Finding) (names []string, leftOut string) {
	if f.Kind != alerts.VaRUnderstated && f.Kind != alerts.VaRBreach {
		return nil, ""
	}
	v := p.latest()
	if v == nil || !v.Held() || (f.Kind == alerts.VaRBreach && f.Occasion != v.Day().Day.String()) {
		return nil, ""
	}
	parts := v.Parts(!v.Day().Closed || !(v.Positions < v.Traded))
	for i := range parts {
		parts[i].Amount = -parts[i].Amount
		if f.Kind == alerts.VaRUnderstated {
			parts[i].Amount = math.Abs(parts[i].Amount)
		}
	}
	if f.Kind == alerts.VaRUnderstated && p.own.Shares != nil {
		parts = parts[:0]
		for i, share := range p.own.Shares {
			parts = append(parts, holdings.Part{Name: p.view.Symbols[i].Symbol, Amount: share})
		}
	}
	return largest(parts), describeUnseen(v.Unseen())
}

// largest names the few largest positive parts, largest first.
func largest(parts []holdings.Part) (names []string) {
	const most, leastShare = 3, 0.2 // of the largest part
	parts = slices.DeleteFunc(parts, func(part holdings.Part) bool { return !(part.Amount > 0) })
	slices.SortStableFunc(parts, func(a, b holdings.Part) int { return cmp.Compare(b.Amount, a.Amount) })
	for _, part := range parts[:min(len(parts), most)] {
		if part.Amount >= leastShare*parts[0].Amount {
			names = append(names, part.Name)
		}
	}
	return names
}

// describeUnseen words what a valuation leaves out, or returns "".
func describeUnseen(u holdings.Unseen) string {
	var clauses []string
	add := func(words string, names []string, share float64) {
		if names == nil {
			return
		}
		words += " " + text.List(names)
		if !math.IsNaN(share) {
			words += fmt.Sprintf(" (%.0f%% of the book)", 100*share)
		}
		clauses = append(clauses, words)
	}
	add("no price for", u.Unpriced, u.UnpricedShare)
	add("only stale prices from", u.StaleGroups, u.StaleShare)
	add("no holdings from", u.Silent, math.NaN())
	return strings.Join(clauses, ", and ")
}
