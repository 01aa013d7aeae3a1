package backtest

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// measure names a quantity that is recorded for each forecast.
type measure string

// The measures of one symbol. Those in returns' units are scaled.
const (
	outcome          measure = "return"
	residual         measure = "residual"
	variance         measure = "variance"
	tenDayVolatility measure = "ten_days"    // the volatility over the next ten days
	score            measure = "score"       // the marginal normal score
	conservative     measure = "least_score" // see observer.conservativeScore
	valueAtRisk      measure = "var"         // as published, at 1%
	probability      measure = "probability"
	happened         measure = "happened"
	logScore         measure = "log_score"
)

// The measures that are PITs. Each value is the suffix of its tests' names.
const (
	conditional measure = ""
	raw         measure = "_raw"
	marginal    measure = "_marginal"
	marginalRaw measure = "_marginal_raw"
	reverse     measure = "_reverse"
	ordered     measure = "_order"
	stepsAhead  measure = "_h_step"
	rotated     measure = "_mn"
	principal   measure = "_mn1"
	orthant     measure = "_q"
	product     measure = "_product"
	ratio       measure = "_ratio"
)

// joint stands for the whole group, in place of a symbol's index.
const joint = -1

// column is a measure of a symbol, and of an event or a position where it needs one.
type column struct {
	measure
	symbol int
	of     string
}

// table has a row for each period that was scored. What was not noted is NaN.
type table struct {
	times   []time.Time
	days    []bars.Day
	columns map[column]*[]float64
}

// set notes a value of the latest row.
func (t *table) set(c column, value float64) { t.setAt(len(t.times)-1, c, value) }

// setAt appends a value at the given row. Each column's rows must come in order.
func (t *table) setAt(row int, c column, value float64) {
	values := t.columns[c]
	if values == nil {
		values = new([]float64)
		t.columns[c] = values
	}
	for len(*values) < row {
		*values = append(*values, math.NaN())
	}
	*values = append(*values, value)
}

// get returns some rows of a column, or nil if it was never noted.
func (t *table) get(c column, from, to int) []float64 {
	values := t.columns[c]
	if values == nil {
		return nil
	}
	if len(*values) >= to {
		return (*values)[from:to]
	}
	return slices.Concat(*values, absent(to-len(*values)))[from:to]
}

// complete returns the series without the rows in which any is missing.
func complete(series ...[]float64) [][]float64 {
	kept := make([][]float64, len(series))
	for t := range series[0] {
		if !slices.ContainsFunc(series, func(s []float64) bool { return t >= len(s) || math.IsNaN(s[t]) }) {
			for i, s := range series {
				kept[i] = append(kept[i], s[t])
			}
		}
	}
	return kept
}

func combine(a, b []float64, f func(a, b float64) float64) []float64 {
	c := make([]float64, min(len(a), len(b)))
	for t := range c {
		c[t] = f(a[t], b[t])
	}
	return c
}

func absent(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
