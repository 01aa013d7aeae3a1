package book

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
)

// findings returns what is wrong with one of the portfolio's VaRs now.
func (p *portfolio) findings(t *tracker) []alerts.Finding {
	var found []alerts.Finding
	switch {
	case t.model == "":
		found = join(p.dailyFindings(t), t.limitFindings(), p.unexplainedFindings(), p.silenceFindings())
	case p.sendsVaR():
	case !t.ofBars:
		found = p.dailyFindings(t)
	case t.settled.relative != nil && t.settled.relative.Understated.Standing:
		found = p.withDrivers(t.understated(&t.settled.relative.Understated, t.barVaR), p.ownShares())
	}
	for i := range found {
		f := &found[i]
		f.Currency = p.Currency
		f.Level = cmp.Or(f.Level, t.ledger.Level())
		f.Occasion = cmp.Or(f.Occasion, "lasting")
	}
	return found
}

// dailyFindings returns what is wrong with a daily VaR now, today's part of a day included.
func (p *portfolio) dailyFindings(t *tracker) []alerts.Finding {
	if !t.begun {
		return nil
	}
	return join(p.sizeFindings(t), p.breachFindings(t), t.zoneFindings())
}

// join is slices.Concat, but copies nothing where only one list has any, as is usual.
func join(lists ...[]alerts.Finding) (all []alerts.Finding) {
	for _, list := range lists {
		if all == nil {
			all = list
		} else {
			all = append(all, list...)
		}
	}
	return all
}

// breachFindings finds the losses that were first known today to have passed their VaR.
func (p *portfolio) breachFindings(t *tracker) (findings []alerts.Finding) {
	const newsFor = 30 // days; an older correction changes only the count
	if t.breachedOn != t.today {
		return nil
	}
	for i := max(0, t.ledger.UpTo(t.today)-newsFor); i < len(t.ledger.Entries); i++ {
		if t.ledger.Entries[i].BreachedOn != t.today {
			continue
		}
		if d := t.judged(&t.ledger.Entries[i]); d.breached() {
			f := alerts.Finding{
				Kind: alerts.VaRBreach, Occasion: d.Day.String(), Since: d.Start,
				Statistic: round(d.loss()), Threshold: round(d.limit), Critical: d.loss() >= 2*d.limit,
				VaR: d.limit, Amount: d.loss(),
			}
			findings = append(findings, p.withDrivers(f, p.losses(d.Day))...)
		}
	}
	return findings
}

func round(x float64) float64 { return math.Round(100*x) / 100 }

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

// losses returns what each holding has lost on a day, or nil if that is not the latest.
func (p *portfolio) losses(day bars.Day) []holdings.Part {
	v := p.latest()
	if v == nil || v.Day().Day != day {
		return nil
	}
	parts := v.Parts(!v.Day().Closed || !(v.Positions < v.Traded))
	for i := range parts {
		parts[i].Amount = -parts[i].Amount
	}
	return parts
}

// withDrivers returns a finding once for each of the largest parts behind it, with what those leave out.
func (p *portfolio) withDrivers(f alerts.Finding, parts []holdings.Part) (findings []alerts.Finding) {
	if v := p.latest(); parts != nil && v != nil {
		f.LeftOut = describeUnseen(v.Unseen())
	}
	for _, f.Symbol = range largest(slices.Clone(parts)) {
		findings = append(findings, f)
	}
	if findings == nil {
		return []alerts.Finding{f}
	}
	return findings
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
