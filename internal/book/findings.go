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
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// findings returns what is wrong with one of the portfolio's VaRs now. corrected says that
// a correction is why it is asked.
func (p *portfolio) findings(t *tracker, corrected bool) []alerts.Finding {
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
		p.complete(t, f)
		f.Downgrades = f.Kind == alerts.VaRZone || (f.Kind == alerts.VaRBreach && corrected)
	}
	return found
}

// complete gives a finding what all those of one VaR share.
func (p *portfolio) complete(t *tracker, f *alerts.Finding) {
	f.Currency = p.Currency
	f.Level = cmp.Or(f.Level, t.ledger.Level())
	f.Occasion = cmp.Or(f.Occasion, "lasting")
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
			findings = append(findings, p.explainBreach(d.finding())...)
		}
	}
	return findings
}

// finding sets the day's loss against its VaR.
func (d judgedDay) finding() alerts.Finding {
	loss, kind := d.worst()
	return alerts.Finding{
		Kind: alerts.VaRBreach, Occasion: d.Day.String(), Since: d.Start,
		Statistic: round(loss), Threshold: round(d.limit), Critical: loss >= 2*d.limit,
		VaR: d.limit, Amount: loss, PnL: string(kind), Running: d.running(),
	}
}

// explainBreach names the holdings behind a loss, if it is the latest day's and they have made most of it.
func (p *portfolio) explainBreach(f alerts.Finding) []alerts.Finding {
	v, kind := p.latest(), ledger.Kind(f.PnL)
	if v == nil || v.Day().Day.String() != f.Occasion {
		return []alerts.Finding{f}
	}
	losses := v.Parts(kind == ledger.Actual || kind == ledger.Traded)
	explained := 0.0
	for i := range losses {
		losses[i].Amount = -losses[i].Amount
		explained += losses[i].Amount
	}
	if !kind.IsDesks() { // the desk's own P&L leaves nothing out
		f.LeftOut = describeUnseen(v.Unseen())
	}
	if explained <= f.Amount/2 {
		losses = nil
	}
	return forEachDriver(f, losses)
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
	f := countFinding(alerts.VaRZone, count)
	f.Since = t.ledger.FirstException(count.Level).Start
	f.Threshold, f.Critical = float64(amber), count.Exceptions >= red
	return []alerts.Finding{f}
}

func countFinding(kind alerts.Kind, count ledger.Count) alerts.Finding {
	return alerts.Finding{
		Kind: kind, Level: count.Level, PnL: string(count.Kind),
		Statistic: float64(count.Exceptions), Size: float64(count.Days), Amount: float64(count.Missing),
	}
}

// limitFindings finds each level at which a desk has more exceptions than it may.
func (t *tracker) limitFindings() (findings []alerts.Finding) {
	for _, count := range t.ledger.Counts() {
		if !count.OverLimit() || count != t.ledger.Count(count.Level) {
			continue
		}
		f := countFinding(alerts.VaRDeskLimit, count)
		f.Occasion, f.Since = text.Percent(count.Level), t.ledger.FirstException(count.Level).Start
		f.Threshold, f.Critical = float64(basel.DeskLimit(count.Level)), true
		findings = append(findings, f)
	}
	return findings
}

// withDrivers returns a finding on a VaR's size with the largest parts of the risk, and what those leave out.
func (p *portfolio) withDrivers(f alerts.Finding, parts []holdings.Part) []alerts.Finding {
	if v := p.latest(); parts != nil && v != nil {
		unseen := v.Unseen()
		f.LeftOut = describeUnseen(unseen)
		if unseen.Unpriced != nil && p.desk().ledger.HasOwnPnL() {
			parts = nil // the risk is then partly that of the desk's P&L, to which the priced ones may be a hedge
		}
	}
	return forEachDriver(f, parts)
}

// forEachDriver returns a finding once for each of the largest parts behind it.
func forEachDriver(f alerts.Finding, parts []holdings.Part) (findings []alerts.Finding) {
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
