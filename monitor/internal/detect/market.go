package detect

import (
	"cmp"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
)

// market is the bank of a large group. It tests the scale of all the scores together, and
// those of single symbols only while the whole looks sound, so that a shared fault is one alert.
type market struct {
	*bank
	faults [2]sharedFault
}

// sharedFault is a CUSUM of the whole group's scale, and the fault that it has found.
type sharedFault struct {
	chart chart
	signal
	// leaders are the symbols that showed it most when it was found. There are none unless it stands.
	leaders  []int
	recovery cusum.Page
}

const (
	// marketSeries is how many independent series a market counts as. Its stocks' variances
	// move together, so that thousands of them say little more than a few.
	marketSeries = 20
	// leastPeriods is the fewest periods that can show a shared fault, or its end.
	leastPeriods = 6
)

// newMarket gives half of the share to the whole, and half to the symbols.
func newMarket(n int, s share) *market {
	s.rate /= 2
	m := &market{bank: newBank(n, s)}
	for i, a := range []alternative{{kind: understated, size: mildScaleUp}, {kind: overstated, size: mildScaleDown}} {
		a.fault = cusum.PooledScale(a.size, marketSeries)
		m.faults[i].chart = chart{alternative: a, limits: s.page(a.fault, s.rate/2), sums: make([]cusum.Page, 1)}
	}
	return m
}

func (m *market) test(d *Detectors, o *Observation, row *row) {
	for i := range m.faults {
		m.faults[i].test(d, row)
	}
	if !m.suspect() {
		m.bank.test(d, o, row)
	}
}

// suspect reports whether a shared fault stands, or is a third of the way to being found.
func (m *market) suspect() bool {
	return m != nil && slices.ContainsFunc(m.faults[:], func(f sharedFault) bool {
		return len(f.leaders) > 0 || f.chart.sums[0].Sum > f.chart.warning/3
	})
}

func (f *sharedFault) test(d *Detectors, row *row) {
	c := &f.chart
	sum := 0.0
	count := 0
	for _, x := range row.conditional {
		if !math.IsNaN(x) {
			sum += c.fault.Ratio(x, 0)
			count++
		}
	}
	if count < marketSeries {
		return
	}
	ratio := marketSeries * sum / float64(count)
	crossed := c.add(0, min(ratio, c.warning/leastPeriods), row)
	if crossed && len(f.leaders) == 0 {
		f.open(d, c.sums[0].Run)
	}
	if len(f.leaders) == 0 {
		return
	}
	f.statistic = max(f.statistic, c.sums[0].Sum)
	f.critical = f.critical || f.statistic >= c.critical
	f.recovery.Add(min(-ratio, float64(recoveryThreshold)/leastPeriods))
	if f.recovery.Sum >= recoveryThreshold {
		f.leaders = nil
		f.recovery = cusum.Page{}
		clear(c.sums)
	}
}

// open measures the fault over the periods since it began, and finds its leaders.
func (f *sharedFault) open(d *Detectors, age int64) {
	e := d.evidenceOver(age, nil)
	evidence := make([]float64, len(d.symbols))
	var order []int
	squares := 0.0
	scores := 0.0
	for i := range evidence {
		m := e.conditional(i, i)
		squares += m.n * m.xx
		scores += m.n
		if (m.xx > 1) == (f.chart.kind == understated) {
			evidence[i] = m.scaleLLR()
		}
		order = append(order, i)
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(evidence[j], evidence[i]) })
	f.leaders = slices.Clone(order[:groupsize.Leaders])
	f.signal = signal{
		kind:      f.chart.kind,
		since:     d.window.back(int(age) - 1).start,
		threshold: f.chart.warning,
		size:      math.Sqrt(squares / scores),
	}
}

func (m *market) findings(symbols []string) (findings []alerts.Finding) {
	for i := range m.faults {
		for _, leader := range m.faults[i].leaders {
			f := m.faults[i].finding(symbols)
			f.Symbol = symbols[leader]
			f.Occasion = alerts.WholeGroup
			f.Among = len(symbols)
			findings = append(findings, f)
		}
	}
	return findings
}

// gather replaces the findings of a kind by those of its leaders, where so many symbols
// have it that the fault is the market's.
func gather(findings []alerts.Finding, symbols int) (gathered []alerts.Finding) {
	many := groupsize.Many(symbols)
	counts := map[alerts.Kind]int{}
	for i := range findings {
		counts[findings[i].Kind]++
	}
	named := map[alerts.Kind]int{}
	for _, f := range findings {
		if counts[f.Kind] >= many {
			if named[f.Kind] == groupsize.Leaders {
				continue // the leaders are those that showed it first
			}
			named[f.Kind]++
			f.Occasion = alerts.WholeGroup
			f.Among = counts[f.Kind]
		}
		gathered = append(gathered, f)
	}
	return gathered
}

func (m *market) archive(a *archive.Codec) {
	m.bank.archive(a)
	symbols := len(m.single[0].sums)
	for i := range m.faults {
		f := &m.faults[i]
		f.archive(a, symbols)
		a.Float(&f.chart.sums[0].Sum, &f.recovery.Sum)
		a.Count(&f.chart.sums[0].Run)
		a.Count(&f.recovery.Run)
		for _, leader := range archive.Each(a, &f.leaders, groupsize.Leaders) {
			a.Index(leader, symbols)
		}
	}
}
