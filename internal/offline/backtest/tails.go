package backtest

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/volmodel"
)

// tail is a quantile level. Under a half it means the lower tail, and over a half the upper one.
type tail float64

func (t tail) mass() float64 { return min(float64(t), 1-float64(t)) }

func (t tail) bounds() (from, to float64) {
	if t > 0.5 {
		return float64(t), 1
	}
	return 0, float64(t)
}

func (t tail) count(z []float64) float64 {
	from, to := t.bounds()
	return float64(floats.Count(func(v float64) bool { return v >= from && v <= to }, z))
}

func (t tail) String() string {
	words := fmt.Sprintf("the %.4g%% VaR", 100*t.mass())
	if t > 0.5 {
		words += " of a short position"
	}
	return words
}

// isMaterial reports whether a breach rate is far enough from the tail's mass to matter.
func (t tail) isMaterial(share float64) bool {
	return share > t.mass()*tailMatters || share < t.mass()/tailMatters
}

// tails returns the tails that a symbol is tested on: the lower and upper 1%. For a model that
// sends only quantiles, they are the levels nearest to 1% on each side.
func (s *Sample) tails(symbol int) (tails []tail) {
	levels := s.model.observer.quantileLevels[symbol]
	if len(levels) == 0 {
		return []tail{0.01, 0.99}
	}
	distance := func(t tail) float64 { return math.Abs(math.Log(t.mass() / 0.01)) }
	for _, level := range levels {
		t := tail(level)
		last := len(tails) - 1
		switch {
		case level == 0.5:
		case last < 0 || (tails[last] < 0.5) != (t < 0.5):
			tails = append(tails, t)
		case distance(t) < distance(tails[last]):
			tails[last] = t
		}
	}
	return tails
}

// hasQuantiles reports whether a symbol's forecasts gave the quantiles at all these levels.
func (s *Sample) hasQuantiles(symbol int, levels ...float64) bool {
	given := s.model.observer.quantileLevels[symbol]
	missing := func(level float64) bool { return !slices.Contains(given, level) }
	return len(given) == 0 || !slices.ContainsFunc(levels, missing)
}

// checkTails tests the breach counts. The test is binomial, unless the PITs are serially
// dependent. A binomial p-value would then be too small, so the variance comes from batch means.
func (s *Sample) checkTails(found *worst, i int, z []float64, dependent bool) {
	symbols := s.model.group.Symbols
	n := float64(len(z))
	share := chance / float64(len(symbols))
	// Fixed parameters carry the sampling error of the sample that they were fitted to (West 1996).
	weight := 1.0
	if earlier := float64(len(s.fittedPITs(i))); earlier > 0 {
		weight = earlier / (earlier + n)
	}
	for k, t := range s.tails(i) {
		hits := t.count(z)
		rate := hits / n
		excess := hits/n - t.mass()
		p := stats.AtLeast(weight*hits, weight*n, t.mass())
		limit := share / 8
		switch {
		case dependent:
			from, to := t.bounds()
			_, ratio := s.intervalShare(i, z, from, to)
			p = volmodel.PIT(-math.Abs(ratio))
		case excess < 0:
			p = stats.AtLeast(weight*(n-hits), weight*n, 1-t.mass())
		case k == 0:
			limit = share / 2 // too many losses is the fault that costs
		}
		if p < limit && t.isMaterial(rate) {
			found.consider(-volmodel.Score(p), "tails too %s: %v in %s is breached %.1f%% of the time",
				either(excess, "thin", "heavy"), t, symbols[i], 100*rate)
		}
	}
	if found.words != "" || dependent {
		return
	}
	// A count at 1% ignores how large the breaches were, so test the far tails too.
	// A single far breach may be a bad print.
	const minHits, minFactor = 2, 3
	conservativePITs := stats.Map(stats.Present(s.get(conservative, i)), volmodel.PIT)
	for _, t := range []tail{1e-6, 1e-4, 1e-3, 1 - 1e-6, 1 - 1e-4, 1 - 1e-3} {
		hits := t.count(conservativePITs)
		expected := n * t.mass()
		if p := stats.AtLeast(weight*hits, weight*n, t.mass()); hits >= max(minHits, minFactor*expected) && p < share/16 {
			found.consider(-volmodel.Score(p), "tails too thin: %v in %s is breached %.0f times, where %.2g were due",
				t, symbols[i], hits, expected)
		}
	}
}

// breaches pools the breaches of each symbol's first tail, over the symbols with the same tail.
type breaches struct {
	tail
	hits, n float64
}

func (b *breaches) add(tails []tail, z []float64) {
	if len(tails) > 0 && (b.n == 0 || b.tail == tails[0]) {
		b.tail = tails[0]
		b.hits += tails[0].count(z)
		b.n += float64(len(z))
	}
}

// pooledShapeFinding describes the shape from all the symbols' breaches together. It is
// used when no single symbol's test rejects.
func (s *Sample) pooledShapeFinding(b breaches) (words string, doubtful bool) {
	if b.n == 0 {
		return "shape adequate", false
	}
	rate := b.hits / b.n
	variance := b.mass() * (1 - b.mass()) / b.n
	variance *= s.varianceInflation()
	words = fmt.Sprintf("%v is breached %.1f%% of the time", b.tail, 100*rate)
	if b.checkTooHigh() != "" {
		return "shape in doubt: " + words, true
	}
	if b.isMaterial(rate) && math.Abs(rate-b.mass()) > 3*math.Sqrt(variance) {
		return "shape in doubt: " + words + ", though no one symbol's breaches are beyond chance", true
	}
	return "shape adequate: " + words, false
}

// checkTooHigh words a VaR that has too few breaches for chance, or is empty.
func (b breaches) checkTooHigh() string {
	due := b.n * b.mass()
	if b.n == 0 || b.hits >= due/tailMatters || stats.AtLeast(b.n-b.hits, b.n, 1-b.mass()) >= rare {
		return ""
	}
	return fmt.Sprintf("%v is too high: it is breached %s, where %.1f were due", b.tail, text.Plural(int(b.hits), "time"), due)
}

// lights is what the Basel zones of a model's symbols come to.
type lights struct {
	// worst is the row with the worst zone and count. alike counts the symbols in that zone, and all those with any.
	worst      Row
	alike, all int
	// green counts the symbols in that zone.
	green int
}

func (s *Sample) lights() (l lights) {
	for _, r := range s.Rows {
		if r.Test != "basel" || r.Zone == "" {
			continue
		}
		l.all++
		if r.Zone == "green" {
			l.green++
		}
		order := compareZones(r.Zone, l.worst.Zone)
		if order > 0 {
			l.alike = 0
		}
		if order >= 0 {
			l.alike++
		}
		if order > 0 || (order == 0 && *r.Statistic > *l.worst.Statistic) {
			l.worst = r
		}
	}
	return l
}

// doubtful holds a model to a desk's rule: any zone but green is a doubt. But a true VaR is amber in
// about one year of nine, so of several symbols no more may be amber than is as likely as that.
func (l lights) doubtful() bool {
	firstAmber, _ := basel.Starts(baselLevel)
	one := stats.AtLeast(firstAmber, basel.Days, baselLevel)
	if groupsize.Large(l.all) {
		// A market's symbols breach on the same days, and a few are red by chance. So it takes twice the usual share.
		return float64(l.all-l.green) > 2*one*float64(l.all)
	}
	if l.worst.Zone != "amber" {
		return l.worst.Zone == "red"
	}
	return l.alike == l.all || stats.AtLeast(l.alike, l.all, one) <= one
}

// checkZones words any zone but green.
func (l lights) checkZones() string {
	r := l.worst
	if r.Zone == "" || r.Zone == "green" {
		return ""
	}
	words := fmt.Sprintf("%s is in the %s zone, with %s to the 1%% VaR from %s to %s",
		r.Series, r.Zone, text.Plural(*r.Exceptions, "exception"), r.From, r.To)
	if l.all > 1 {
		words += fmt.Sprintf("; that makes %d of %d symbols", l.alike, l.all)
	}
	if !l.doubtful() {
		words += ", as chance may"
	}
	return words
}
