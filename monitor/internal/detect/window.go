package detect

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// windowLength is how many scored periods are kept, for diagnosis and display.
const windowLength = 480

// row is one scored period. The scores are calibrated where that is on.
type row struct {
	start, end time.Time

	values                []float64 // backs the next four
	conditional, marginal []float64
	returns, valueAtRisk  []float64
	// brackets is empty where every score is exact.
	brackets []volmodel.Bracket
	// levels holds each kind's highest statistic over its threshold.
	levels [len(kinds)]float64
}

// window is a ring of the latest rows.
type window struct {
	symbols int
	rows    []*row
	newest  int
}

// length returns how many rows are kept. A large group keeps only those that a diagnosis needs.
func (t *window) length() int {
	if groupsize.Large(t.symbols) {
		return maxEvidence + 1
	}
	return windowLength
}

func (t *window) grow() {
	n := t.symbols
	v := make([]float64, 4*n)
	t.rows = append(t.rows, &row{
		values:      v,
		conditional: v[:n],
		marginal:    v[n : 2*n],
		returns:     v[2*n : 3*n],
		valueAtRisk: v[3*n:],
	})
}

// next adds a row of missing values for the period.
func (t *window) next(p period.Period) *row {
	if len(t.rows) < t.length() {
		t.grow()
	}
	t.newest = (t.newest + 1) % len(t.rows)
	r := t.rows[t.newest]
	r.start = p.Start
	r.end = p.End
	r.levels = [len(kinds)]float64{}
	r.brackets = r.brackets[:0]
	for i := range r.values {
		r.values[i] = math.NaN()
	}
	return r
}

// back returns the row that many periods ago, or the oldest that is kept.
func (t *window) back(ago int) *row {
	n := len(t.rows)
	return t.rows[(t.newest-min(ago, n-1)+n)%n]
}

func (t *window) archive(a *archive.Codec) {
	levels := int(surge) + 1
	if a.Since(3) {
		levels = a.Len(len(kinds), len(kinds))
	}
	for i := range a.Len(len(t.rows), t.length()) {
		if i == len(t.rows) {
			t.grow()
		}
		r := t.rows[i]
		a.Time(&r.start, &r.end)
		a.Floats(r.values, r.levels[:levels])
		if a.Since(2) {
			r.archiveBrackets(a)
		}
	}
	a.Index(&t.newest, max(1, len(t.rows)))
}
