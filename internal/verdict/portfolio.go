package verdict

import (
	"fmt"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// Facts is what a monitor knows that verdicts rest on, beside its alerts.
type Facts struct {
	Markets    []Market
	Portfolios []Portfolio
}

// Portfolio is what a portfolio's verdict rests on.
type Portfolio struct {
	// Day is that of its latest figures, or empty.
	Day string
	// Judged says that a VaR has had something to be held against, and Silent that the desk's figures have stopped.
	Judged, Silent bool
	// Count is the one that is judged, and Counts has all of them.
	Count  ledger.Count
	Counts []ledger.Count
	// Unseen words what its valuation leaves out. OnlyStale says that this is no more than some groups' prices.
	Unseen    string
	OnlyStale bool
	// Groups price or convert its holdings, by the Symbols that are held and by the pairs in Rates.
	Groups, Symbols, Rates []string
}

// Judge takes the portfolio's standing alerts, and any concerns of the daemon's. Where several
// markets are of one group, the first that has a fault is heard.
func (p *Portfolio) Judge(standing []alerts.Alert, markets []Market, outside ...Concern) Verdict {
	concerns := slices.Concat(outside, p.alertConcerns(standing), p.countConcerns(standing), p.priceConcerns(markets))
	if p.Silent && !stands(standing, alerts.ModelSilent) {
		c := blind(portfolioReasons[alerts.ModelSilent])
		c.State = Silent
		concerns = append(concerns, c)
	}
	if !p.Judged {
		concerns = append(concerns, unjudged(Waiting, "no VaR has been judged yet"))
	}
	if len(concerns) == 0 {
		return Verdict{State: Sound, Reason: "nothing up to " + p.Day + " says that its VaR is wrong"}
	}
	return of(concerns)
}

func (p *Portfolio) alertConcerns(standing []alerts.Alert) (concerns []Concern) {
	for i := range standing {
		a := &standing[i]
		c := OfAlert(a)
		switch {
		case a.Kind == alerts.ModelSilent:
			c.State = Silent
		case a.Kind == alerts.VaRZone && a.Model == "":
			c.Reason = zoneReason(p.Count)
		}
		concerns = append(concerns, c)
	}
	return concerns
}

func zoneReason(c ledger.Count) string {
	return fmt.Sprintf("%s, with %s in %d days at %s", basel.ZoneName(c.Zone(), c.Level),
		text.Plural(c.Exceptions, "exception"), c.Days, text.Confidence(c.Level))
}

// countConcerns returns the faults in the counts that no alert tells of.
func (p *Portfolio) countConcerns(standing []alerts.Alert) (concerns []Concern) {
	add := func(c ledger.Count, severity alerts.Severity, reason string) {
		amber, _ := basel.Starts(c.Level)
		rank := rankPortfolio + fraction(float64(c.Exceptions)/float64(amber))
		concerns = append(concerns, Concern{State: AtFault, Rank: rank, Severity: severity, Reason: reason})
	}
	var lacking ledger.Count
	for _, c := range p.Counts {
		if c.OverLimit() && !stands(standing, alerts.VaRDeskLimit) {
			add(c, alerts.Critical, portfolioReasons[alerts.VaRDeskLimit])
		}
		if c.Missing > lacking.Missing {
			lacking = c
		}
	}
	if stands(standing, alerts.VaRZone) {
		return concerns // it also tells of the missing figures
	}
	switch p.Count.Zone() {
	case "amber":
		add(p.Count, alerts.Warning, zoneReason(p.Count))
	case "red":
		add(p.Count, alerts.Critical, zoneReason(p.Count))
	}
	if lacking.Missing > 0 {
		add(lacking, alerts.Warning, "a VaR or a P&L is overdue for "+text.Plural(lacking.Missing, "day"))
	}
	return concerns
}

// priceConcerns returns what keeps the holdings from having prices.
func (p *Portfolio) priceConcerns(markets []Market) (concerns []Concern) {
	var needed map[string]bool // made only if some symbol has a fault
	valuedOn := func(symbol string) bool {
		if needed == nil {
			needed = make(map[string]bool, len(p.Symbols))
			for _, name := range slices.Concat(p.Symbols, p.Rates) {
				needed[name] = true
			}
		}
		return needed[symbol]
	}
	var unheard []string
	shown := true
	for _, group := range p.Groups {
		for i := range markets {
			m := &markets[i]
			if m.Group != group {
				continue
			}
			if faults := m.concernsFor(valuedOn); faults != nil {
				concerns = append(concerns, faults...)
				break
			}
			if m.Unheard {
				unheard = append(unheard, group)
				shown = shown && m.Shown
				break
			}
		}
	}
	if unheard != nil {
		c := blind("no quotes from " + text.List(unheard) + " since the daemon started")
		c.Inherited = shown
		concerns = append(concerns, c)
	}
	if p.Unseen != "" && (!p.OnlyStale || concerns == nil) {
		concerns = append(concerns, blind("pitwatch has "+p.Unseen))
	}
	return concerns
}
