package backtest

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Track is a series of VaRs and the outcomes that followed. A missing value is NaN.
type Track struct {
	// Subject names the outcomes, and Unit says what they are measured in.
	Subject, Unit string
	// Suffix follows an amount in a sentence.
	Suffix       string
	Level        float64
	Times        []time.Time
	Outcome, VaR []float64
	// OfSupported says that VaR is the supported one. Supported is that beside a desk's, or nil.
	OfSupported bool
	Supported   []float64
	Broke       []bool
}

// inScores is the unit where only the forecast's probability of each outcome is known.
const inScores = "as normal scores"

func (x exposure) track(subject, unit string) Track {
	t := Track{Subject: subject, Unit: unit, Level: x.Level, VaR: x.VaR}
	for i, day := range x.days {
		t.Times = append(t.Times, day.Time())
		t.Outcome = append(t.Outcome, -x.Loss[i])
		t.Broke = append(t.Broke, x.Loss[i] > x.VaR[i])
	}
	return t
}

// Units returns the factor that converts the sample's returns for display, and the unit's name.
func (s *Sample) Units() (factor float64, name string) {
	switch g := s.model.group; {
	case !g.Differences():
		return 100 / g.report.Scale, "in percent"
	case g.report.Scale != 1:
		return 1, fmt.Sprintf("in the level's own units times %g", g.report.Scale)
	}
	return 1, "in the level's own units"
}

// level returns the level of the VaR that the model is tested on.
func (s *Sample) level() float64 {
	if tails := s.tails(0); len(tails) > 0 && s.Find(s.row(0).Series, "kupiec", float64(tails[0])).Exceptions != nil {
		return float64(tails[0])
	}
	return baselLevel
}

// Track returns a symbol's VaRs and outcomes.
func (s *Sample) Track(symbol int) Track {
	g := s.model.group
	scores := s.get(score, symbol)
	t := Track{
		Subject: g.Symbols[symbol] + "'s returns",
		Unit:    inScores,
		Level:   s.level(),
		Times:   s.Times[:len(scores)],
		Outcome: scores,
	}
	if g.Differences() {
		t.Subject = g.Symbols[symbol] + "'s changes"
	}
	limit := volmodel.Score(t.Level)
	for _, x := range scores {
		t.Broke = append(t.Broke, x < limit)
	}
	if risks := s.get(valueAtRisk, symbol); risks != nil && t.Level == baselLevel {
		factor, unit := s.Units()
		scaled := func(x float64) float64 { return factor * x }
		t.Unit = unit
		if !g.Differences() {
			t.Suffix = "%"
		}
		t.Outcome = stats.Map(s.get(outcome, symbol), scaled)
		t.VaR = stats.Map(risks, scaled)
	} else {
		t.VaR = stats.Map(scores, func(float64) float64 { return -limit })
	}
	return t
}

// Story says when the exceptions came, and how large the worst was.
func (t Track) Story() string {
	type month struct {
		first   time.Time
		n, hits int
	}
	var now, most month
	hits := 0
	for i, at := range t.Times {
		if at.Month() != now.first.Month() || at.Year() != now.first.Year() {
			now = month{first: at}
		}
		if !math.IsNaN(t.Outcome[i]) {
			now.n++
		}
		if t.Broke[i] {
			hits++
			now.hits++
		}
		if now.hits >= most.hits {
			most = now
		}
	}
	if hits == 0 {
		return fmt.Sprintf("%s never fell beyond the %s %s.", t.Subject, t.Name(), t.span())
	}
	story := fmt.Sprintf("%s fell beyond the %s %s %s", t.Subject, t.Name(), text.Plural(hits, "time"), t.span())
	if most.hits > 1 {
		story += fmt.Sprintf(", most often in %s (%d, where %.1f were due)",
			most.first.Format("January 2006"), most.hits, float64(most.n)*t.Level)
	}
	if t.Unit == inScores {
		return story + "."
	}
	return story + ". " + t.worstLosses()
}

// Name says which VaR it has.
func (t Track) Name() string {
	if t.OfSupported {
		return "supported " + text.Percent(t.Level) + " VaR"
	}
	return text.Percent(t.Level) + " VaR"
}

func (t Track) date(i int) string { return t.Times[i].Format(time.DateOnly) }

func (t Track) span() string { return "from " + t.date(0) + " to " + t.date(len(t.Times)-1) }

// worstLosses words the largest loss and, if it is another, the one that was furthest beyond its VaR.
func (t Track) worstLosses() string {
	largest, furthest := -1, -1
	multiple := func(i int) float64 { return -t.Outcome[i] / t.VaR[i] }
	for i, outcome := range t.Outcome {
		if !math.IsNaN(outcome) && (largest < 0 || outcome < t.Outcome[largest]) {
			largest = i
		}
		if t.Broke[i] && t.VaR[i] > 0 && (furthest < 0 || multiple(i) > multiple(furthest)) {
			furthest = i
		}
	}
	loss := func(i int) string {
		words := text.Money(-t.Outcome[i], "") + t.Suffix + " on " + t.date(i)
		if t.VaR[i] > 0 {
			words += ", " + decimalsBeside(multiple(i), 1, 1) + " times the VaR"
		}
		return words
	}
	words := "The largest loss was " + loss(largest) + "."
	if furthest >= 0 && furthest != largest {
		words += " The furthest beyond its VaR was " + loss(furthest) + "."
	}
	return words
}

// ResidualCorrelations returns the correlation between two symbols' conditional PITs, in each
// of about twenty windows of the sample. A correct model leaves none.
func (s *Sample) ResidualCorrelations(symbol, earlier int) (times []time.Time, correlations []float64) {
	a := s.get(conditional, symbol)
	b := s.get(conditional, earlier)
	step := max(len(s.Times)/20, 30)
	for from := 0; from+step <= len(s.Times); from += step {
		if z := complete(a[from:from+step], b[from:from+step]); len(z[0]) >= 10 {
			times = append(times, s.Times[from+step/2])
			correlations = append(correlations, stat.Correlation(z[0], z[1], nil))
		}
	}
	return times, correlations
}
