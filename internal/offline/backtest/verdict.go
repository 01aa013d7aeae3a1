package backtest

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Verdict is a model's diagnosis in words. A fault counts only if it is both statistically
// significant and large enough to matter, since in a long sample every test rejects.
type Verdict struct {
	Headline string
	// Findings give the sizes.
	Findings []string
	// Judged says that the sample was enough to decide, and Sound that it has no fault.
	Judged, Sound bool
	Blame         Blame
}

// Blame holds the symbols that a model's faults were found in.
type Blame struct {
	Shape, Dynamics string
	// Correlation holds a symbol, and then one before it.
	Correlation [2]string
}

const inDoubt = "in doubt"

func (v Verdict) String() string { return v.Headline + ": " + strings.Join(v.Findings, "; ") }

const (
	leastToJudge = 100
	// chance is the significance level of each part of a verdict.
	chance = 0.01
	// tailMatters is the smallest factor by which a breach rate must be off to count.
	tailMatters = 1.3
	// minBodyError is the smallest error in a central interval's share that counts.
	minBodyError = 0.02
)

// worst keeps the finding with the strongest evidence.
type worst struct {
	evidence float64
	words    string
	// symbol is the one that the words are about, and other a second.
	symbol, other string
	// symbols counts those that had a finding, and pending says that the present one has.
	symbols int
	pending bool
}

func (w *worst) consider(evidence float64, format string, args ...any) {
	w.pending = true
	if evidence > w.evidence {
		*w = worst{evidence: evidence, words: fmt.Sprintf(format, args...), symbols: w.symbols, pending: true}
	}
}

// endSymbol follows the checks of each symbol.
func (w *worst) endSymbol(symbol string) {
	if w.pending && w.words != "" {
		w.symbols++
		w.symbol = cmp.Or(w.symbol, symbol)
	}
	w.pending = false
}

// setAsideFew clears the findings that few of a market's symbols have, and words them. Some
// stocks always have a bad print or a takeover, which says nothing of the model.
func setAsideFew(symbols int, found ...*worst) (asides []string) {
	for _, w := range found {
		switch {
		case !groupsize.Large(symbols) || w.words == "":
		case w.symbols >= groupsize.Many(symbols):
			w.words += fmt.Sprintf("; %d of %d symbols have such a fault", w.symbols, symbols)
		default:
			asides = append(asides, fmt.Sprintf("in only %d of %d symbols, %s", w.symbols, symbols, w.words))
			*w = worst{}
		}
	}
	return asides
}

// verdict checks each symbol's shape, dynamics and correlation, and reports the worst finding of each.
func (s *Sample) verdict() Verdict {
	var dynamics, tails, body, doubt, dependence worst
	var pooled breaches
	judged := false
	for i, symbol := range s.model.group.Symbols {
		z := s.MarginalPITs(i)
		if len(z) < leastToJudge {
			continue
		}
		judged = true
		pooled.add(s.tails(i), z)
		dependent := s.checkDynamics(&dynamics, symbol, z)
		s.checkTails(&tails, i, z, dependent)
		s.checkBody(&body, i, z)
		s.checkCorrelation(&dependence, i)
		for _, w := range []*worst{&dynamics, &tails, &body, &dependence} {
			w.endSymbol(symbol)
		}
		share, _ := stats.Share(z, 0.25, 0.75)
		tolerance := max(minBodyError, s.criticalT(4)/math.Sqrt(4*float64(len(z))))
		if s.hasQuantiles(i, 0.25, 0.75) && math.Abs(share-0.5) > tolerance {
			doubt.consider(math.Abs(share-0.5), "shape in doubt: the middle half of %s's forecast holds %.0f%% of the returns, "+
				"but that varies too much over time to be sure of", symbol, 100*share)
		}
	}
	if !judged {
		reason := fmt.Sprintf("a verdict needs %d scored periods, and the sample has %d after warm-up",
			leastToJudge, len(s.Times))
		return Verdict{Headline: "not judged", Findings: []string{reason}}
	}
	asides := setAsideFew(len(s.model.group.Symbols), &tails, &body, &dynamics)
	v := Verdict{Judged: true}
	faults := []string{}
	v.Blame = Blame{
		Shape:       cmp.Or(tails.symbol, body.symbol),
		Dynamics:    dynamics.symbol,
		Correlation: [2]string{dependence.symbol, dependence.other},
	}
	addFindings := func(fault, otherwise string, found ...worst) {
		before := len(v.Findings)
		for _, w := range found {
			if w.words != "" {
				v.Findings = append(v.Findings, w.words)
			}
		}
		if len(v.Findings) > before {
			faults = append(faults, fault)
		} else if otherwise != "" {
			v.Findings = append(v.Findings, otherwise)
		}
	}
	shape, doubtful := s.pooledShapeFinding(pooled)
	if dynamics.words != "" && doubt.words != "" {
		shape = doubt.words
	}
	addFindings("shape", shape, tails, body)
	addFindings("dynamics", "dynamics adequate", dynamics)
	addFindings("correlation", "", dependence)
	v.Findings = append(v.Findings, asides...)
	lights := s.lights()
	doubtful = doubtful || lights.doubtful()
	for _, words := range []string{pooled.checkTooHigh(), lights.checkZones()} {
		if words != "" {
			v.Findings = append(v.Findings, words)
		}
	}
	if words, suspect := s.checkOmissions(); words != "" {
		v.Findings = append(v.Findings, words)
		doubtful = doubtful || suspect
	}
	v.Headline = "wrong " + strings.Join(faults, " and ")
	switch len(faults) {
	case 0:
		if doubtful {
			v.Headline = inDoubt
			v.Judged = false
		} else {
			v.Headline = "adequate"
			v.Sound = true
		}
	case 1:
		v.Headline += " only"
	case 3:
		v.Headline = "wrong shape, dynamics and correlation"
	}
	return v
}

// criticalT returns the two-sided critical t-ratio, with Bonferroni's correction for so many tests per symbol.
func (s *Sample) criticalT(tests int) float64 {
	return -volmodel.Score(chance / float64(2*tests*len(s.model.group.Symbols)))
}

// checkDynamics looks for autocorrelation in a symbol's PITs and in their squares.
func (s *Sample) checkDynamics(found *worst, symbol string, z []float64) (wrong bool) {
	const minCorrelation = 0.05
	for power, what := range []string{"returns are predictable", "volatility is not tracked"} {
		x := stats.Power(z, power+1)
		r := stats.Correlogram(x, stats.Lags)
		if r == nil || stats.LjungBox(x).P > chance/float64(2*len(s.model.group.Symbols)) {
			continue
		}
		if lag := floats.MaxIdx(stats.Map(r, math.Abs)); math.Abs(r[lag]) >= minCorrelation {
			series := []string{"PITs", "squared PITs"}[power]
			found.consider(floats.Norm(r, 2), "%s: %s's %s have an autocorrelation of %.2f at lag %d",
				what, symbol, series, r[lag], lag+1)
			wrong = true
		}
	}
	return wrong
}

// varianceInflation is the factor by which the error of fixed parameters raises the variance of a rate (West 1996).
func (s *Sample) varianceInflation() float64 {
	if s.fittedTo == nil {
		return 1
	}
	return 1 + float64(len(s.Times))/float64(max(len(s.fittedTo.Times), 1))
}

// fittedPITs returns the PITs of the sample that the model was fitted to, if they are enough.
func (s *Sample) fittedPITs(symbol int) []float64 {
	if s.fittedTo == nil {
		return nil
	}
	if z := s.fittedTo.MarginalPITs(symbol); len(z) >= leastToJudge {
		return z
	}
	return nil
}

// intervalShare returns how often a symbol's PITs fall in an interval, and the t-ratio of that.
func (s *Sample) intervalShare(symbol int, z []float64, from, to float64) (share, t float64) {
	share, variance := stats.Share(z, from, to)
	if earlier := s.fittedPITs(symbol); earlier != nil {
		_, inherited := stats.Share(earlier, from, to)
		variance += inherited
	}
	return share, (share - (to - from)) / math.Sqrt(variance)
}

// checkBody tests the middle half of a symbol's forecasts, and their median.
func (s *Sample) checkBody(body *worst, i int, z []float64) {
	limit := s.criticalT(4)
	symbol := s.model.group.Symbols[i]
	share, t := s.intervalShare(i, z, 0.25, 0.75)
	if s.hasQuantiles(i, 0.25, 0.75) && math.Abs(t) > limit && math.Abs(share-0.5) > minBodyError {
		body.consider(math.Abs(t), "centre too %s: the middle half of %s's forecast holds %.0f%% of the returns",
			either(t, "wide", "narrow"), symbol, 100*share)
	}
	share, t = s.intervalShare(i, z, 0, 0.5)
	if s.hasQuantiles(i, 0.5) && math.Abs(t) > limit && math.Abs(share-0.5) > minBodyError {
		body.consider(math.Abs(t), "centre too %s: %.0f%% of %s's returns fall below the forecast's median",
			either(t, "high", "low"), 100*share, symbol)
	}
}

// checkCorrelation looks for correlation between a symbol's conditional PITs and those of the symbols before it.
func (s *Sample) checkCorrelation(found *worst, symbol int) {
	const minCorrelation = 0.1
	symbols := s.model.group.Symbols
	if s.model.observer.separate {
		return // no correlation was claimed
	}
	if groupsize.Large(len(symbols)) {
		return // the pairs are too many
	}
	if monitor.Crosses(symbols)[symbol] {
		return // given the others, it is quoting noise
	}
	for earlier := range symbol {
		z := complete(s.get(conditional, symbol), s.get(conditional, earlier))
		if len(z[0]) < leastToJudge {
			continue
		}
		r := stat.Correlation(z[0], z[1], nil)
		tRatio := math.Abs(r) * math.Sqrt(float64(len(z[0])))
		if math.Abs(r) > minCorrelation && tRatio > s.criticalT(len(symbols)) {
			found.consider(math.Abs(r), "correlation too %s: %s and %s keep one of %+.2f that the model does not explain",
				either(r, "low", "high"), symbols[earlier], symbols[symbol], r)
			if found.evidence == math.Abs(r) {
				found.other = symbols[earlier]
			}
		}
	}
}
