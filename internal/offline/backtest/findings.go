package backtest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

const (
	baselLevel = basel.Level
	// rare is the chance that a test may leave. Too many losses, the fault that costs,
	// gets more; but a desk meets a dozen tests, and a bank has many desks.
	rare = chance / 5
)

// The faults of a VaR that more than one test can find.
const (
	varTooLow   = "VaR too low"
	tailTooThin = "tail too thin"
)

// findings gathers what the tests say of a portfolio's VaR.
type findings struct {
	faults, proved []string
	// lead comes first whatever it says, and the rest by weight.
	lead, proofs, doubts, notes []string
	doubtful                    bool
	// about is what is being tested. faulted and doubted list what has been found so.
	about            subject
	faulted, doubted []subject
}

// subject is a VaR at one level, against one kind of P&L. It is zero for a test of no one VaR.
type subject struct {
	series string
	level  float64
}

// blame adds what is being tested to a list.
func (f *findings) blame(list *[]subject) {
	if f.about != (subject{}) {
		*list = append(*list, f.about)
	}
}

// fault keeps the first proof of each fault, so that the verdict stays a sentence.
func (f *findings) fault(name, format string, args ...any) {
	if !slices.Contains(f.proved, name) {
		f.blame(&f.faulted)
		f.faults = once(f.faults, name)
		f.proved = append(f.proved, name)
		f.proofs = append(f.proofs, fmt.Sprintf(format, args...))
	}
}

func (f *findings) doubt(format string, args ...any) {
	f.doubtful = true
	f.blame(&f.doubted)
	f.doubts = once(f.doubts, fmt.Sprintf(format, args...))
}

func (f *findings) note(format string, args ...any) {
	f.notes = once(f.notes, fmt.Sprintf(format, args...))
}

// verdict names a fault in a sample of any length, but needs a fair one to clear a VaR.
func (f *findings) verdict(periods int, unit string) Verdict {
	v := Verdict{Findings: slices.Concat(f.lead, f.proofs, f.doubts, f.notes)}
	switch {
	case len(f.faults) > 0:
		v.Headline, v.Judged = strings.Join(f.faults, ", "), true
	case f.doubtful:
		v.Headline = inDoubt
	case periods < leastToJudge:
		v.Headline = "not judged"
		v.Findings = append(v.Findings, fmt.Sprintf("a verdict needs %s with a P&L and a VaR, and the sample has %d",
			text.Plural(leastToJudge, unit), periods))
	default:
		v.Headline, v.Judged, v.Sound = "adequate", true, true
	}
	return v
}

// checkRate faults a count whose chance, on its side, is below the limit.
func (f *findings) checkRate(x exposure, unit string, limit float64) {
	n, hits := len(x.days), stats.Exceptions(x.PITs(), x.Level)
	due := float64(n) * x.Level
	words := fmt.Sprintf("the %s VaR is breached%s %s in %s (%.1f%%), where %.1f were due", text.Percent(x.Level), x.by,
		text.Plural(hits, "time"), text.Plural(n, unit), 100*float64(hits)/float64(n), due)
	switch more := stats.AtLeast(hits, n, x.Level); {
	case n == 0:
	case more < limit && float64(hits) > due*tailMatters:
		f.fault(varTooLow, "%s", words)
	case 1-stats.AtLeast(hits+1, n, x.Level) < min(limit, rare) && float64(hits) < due/tailMatters:
		f.fault("VaR too high", "%s", words)
	case more < 2*limit && float64(hits) > due*tailMatters:
		f.doubt("%s", words)
	case len(f.notes) == 0 && (n > basel.Days || len(f.lead) == 0):
		f.note("%s", words)
	}
}

// checkWorstYear keeps a red year from being lost among calm ones.
func (f *findings) checkWorstYear(x exposure) {
	z, most, end := x.PITs(), 0, 0
	count := 0
	for t := range z {
		count += 1 - int(z[t])
		if t >= basel.Days {
			count -= 1 - int(z[t-basel.Days])
		}
		if count > most {
			most, end = count, max(t, basel.Days-1)
		}
	}
	if len(z) > basel.Days && !slices.Contains(f.faults, varTooLow) &&
		stats.AtLeastInSome(most, basel.Days, len(z), x.Level) < rare {
		f.fault("VaR too low at times", "the %s VaR is breached%s %d times in the %d days to %v",
			text.Percent(x.Level), x.by, most, basel.Days, x.days[end])
	}
}

// checkSizes finds losses too far beyond VaR for even a tail of index 3, which is as
// heavy as markets have. It looks at the whole sample, and at its last year.
func (f *findings) checkSizes(x exposure, unit string) {
	const index, least = 3, 2
	p, words := 1.0, ""
	for _, n := range []int{len(x.days), min(len(x.days), basel.Days)} {
		var multiples []float64
		for t := len(x.days) - n; t < len(x.days); t++ {
			if x.VaR[t] > 0 && x.Loss[t] >= least*x.VaR[t] {
				multiples = append(multiples, x.Loss[t]/x.VaR[t])
			}
		}
		slices.Sort(multiples)
		for i, multiple := range multiples {
			count := len(multiples) - i
			if chance := stats.AtLeast(count, n, x.Level*math.Pow(multiple, -index)); chance < p {
				p = chance
				words = fmt.Sprintf("the loss%s is at least %.1f times the %s VaR on %d of the %s to %v", x.by, multiple,
					text.Percent(x.Level), count, text.Plural(n, unit), x.days[len(x.days)-1])
			}
		}
	}
	if p < chance/2 {
		f.fault(tailTooThin, "%s", words)
	} else if p < 5*chance && len(f.doubts) == 0 {
		f.doubt("%s", words)
	}
}

func (f *findings) checkClusters(x exposure, independence stats.Result) {
	z, again := x.PITs(), 0
	for t := 1; t < len(z); t++ {
		again += int((1 - z[t]) * (1 - z[t-1]))
	}
	hits := stats.Exceptions(z, x.Level)
	if independence.P < rare && again > 1 && again*len(z) > 2*hits*hits {
		f.fault("exceptions cluster", "%d of the %d exceptions to the %s VaR%s come the day after another", again, hits,
			text.Percent(x.Level), x.by)
	}
}

func (f *findings) checkES(x exposure, z2, severity, bet stats.Result) {
	const esTooLow, matters = "ES too low", 1.1
	beyond := fmt.Sprintf("losses%s beyond the %s VaR", x.by, text.Percent(x.Level))
	switch {
	case severity.P < rare && severity.Statistic > matters:
		f.fault(esTooLow, "%s average %.2f times the ES", beyond, severity.Statistic)
	case (z2.P < rare || bet.P < rare) && 1-z2.Statistic > tailMatters:
		f.fault(esTooLow, "%s add up to %.2f times what the ES allows", beyond, 1-z2.Statistic)
	}
}
