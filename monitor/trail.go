package monitor

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
)

// trailLength is how many scored periods are kept, for diagnosis and display.
const trailLength = 480

// gauges are the kinds whose detectors have a level against a threshold.
var gauges = [...]alerts.Kind{
	alerts.VolatilityUnderstated, alerts.VolatilityOverstated, alerts.Drift, alerts.Correlation,
	alerts.Dependence, alerts.Tails, alerts.Shock, alerts.Boundary, alerts.Surge,
}

// gauge is an index into gauges.
type gauge int

const (
	understated gauge = iota
	overstated
	drift
	correlation
	dependence
	tails
	shock
	boundary
	surge
)

// row is one scored period. The scores are calibrated where that is on.
type row struct {
	start, end time.Time

	values                []float64 // backs the next four
	conditional, marginal []float64
	returns, valueAtRisk  []float64
	// levels holds each gauge's highest statistic over its threshold.
	levels [len(gauges)]float64
}

// trail is a ring of the latest rows.
type trail struct {
	symbols int
	rows    []*row
	newest  int
}

func (t *trail) grow() {
	n := t.symbols
	v := make([]float64, 4*n)
	t.rows = append(t.rows, &row{values: v, conditional: v[:n], marginal: v[n : 2*n], returns: v[2*n : 3*n], valueAtRisk: v[3*n:]})
}

// next adds a row of missing values for the period.
func (t *trail) next(p period) *row {
	if len(t.rows) < trailLength {
		t.grow()
	}
	t.newest = (t.newest + 1) % len(t.rows)
	r := t.rows[t.newest]
	r.start, r.end, r.levels = p.start, p.end, [len(gauges)]float64{}
	for i := range r.values {
		r.values[i] = math.NaN()
	}
	return r
}

// back returns the row that many periods ago, or the oldest that is kept.
func (t *trail) back(ago int) *row {
	n := len(t.rows)
	return t.rows[(t.newest-min(ago, n-1)+n)%n]
}

func (t *trail) archive(a *archive) {
	for i := range a.Len(len(t.rows), trailLength) {
		if i == len(t.rows) {
			t.grow()
		}
		r := t.rows[i]
		a.time(&r.start, &r.end)
		a.Floats(r.values, r.levels[:])
	}
	a.Index(&t.newest, max(1, len(t.rows)))
}
