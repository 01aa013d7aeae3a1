// Command validator rebuilds the supported VaR and var_understated for a desk with no holdings.
// It follows "The forecast and the alert" in docs/desk-methods.md, has the same letters,
// and uses none of pitwatch's code.
//
// It reads a CSV with a header and the columns trading_day, pnl and the 99% VaR, in order of day.
// A figure that the desk did not send is an empty cell. It prints each day's supported 1% VaR,
// and what the alert did that morning.
//
//	validator -false-alarms-per-year 1 < desk.csv
package main

import (
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// z is the normal quantile of 99%.
var z = distuv.UnitNormal.Quantile(0.99)

// average is E(g).
type average struct {
	g, n, value float64
}

func (e *average) add(x float64) {
	e.n++
	e.value += max(e.g, 1/e.n) * (x - e.value)
}

// forecast gives F and C from the P&L of past days.
type forecast struct {
	fast, medium, slow       average
	mediumSquare, slowSquare average
	c                        float64
}

func newForecast() *forecast {
	return &forecast{
		fast:         average{g: 0.3},
		medium:       average{g: 0.08},
		slow:         average{g: 0.02},
		mediumSquare: average{g: 0.08},
		slowSquare:   average{g: 0.01},
		c:            1,
	}
}

// raw returns F, or NaN while there is none.
func (f *forecast) raw() float64 {
	if f.fast.n < 10 {
		return math.NaN()
	}
	sizes := 0.5*f.fast.value + f.medium.value + 0.6*f.slow.value
	squares := 0.5*math.Sqrt(f.mediumSquare.value) + 0.4*math.Sqrt(f.slowSquare.value)
	return sizes + squares
}

// calibrated returns C F.
func (f *forecast) calibrated() float64 {
	return math.Sqrt(max(f.c, 1)) * f.raw()
}

func (f *forecast) add(pnl float64) {
	// There is no e before there is an F, or when both it and the P&L are 0.
	if e := 2.62 * pnl / f.raw(); !math.IsNaN(e) {
		f.c += 0.01 * (min(e*e, 9) - f.c)
	}
	s := math.Abs(pnl)
	f.fast.add(s)
	f.medium.add(s)
	f.slow.add(s)
	f.mediumSquare.add(s * s)
	f.slowSquare.add(s * s)
}

// shortLosses returns k, given u on each past day that has both figures.
func shortLosses(u []float64) float64 {
	if len(u) < 15 {
		return 1
	}
	u = slices.Sorted(slices.Values(u[max(len(u)-250, 0):]))
	n := float64(len(u))
	m := math.Ceil(n / 40)
	rootMeanSquare := math.Sqrt(floats.Dot(u, u) / n)
	tail := -floats.Sum(u[:int(m)]) / m / rootMeanSquare // L
	normalTail := 0.0                                    // N
	for i := 1.0; i <= m; i++ {
		normalTail -= distuv.UnitNormal.Quantile((i-0.375)/(n+0.25)) / m
	}
	if 0 < tail && tail < normalTail {
		w := clamp(2.5*math.Cbrt(n)*(1-tail/normalTail)-1, 0, 1)
		return 1 - w*(1-tail/max(normalTail, z))
	}
	return 1
}

// alert is var_understated.
type alert struct {
	h, sum float64
	// severity is empty while no alert stands.
	severity string
	// calmDays counts the tested days in a row with r < 1.15.
	calmDays int
}

// open is step 1. It returns "firing", "escalated", "resolved" or nothing, and the alert's severity.
func (a *alert) open(r float64) (status, severity string) {
	if r < 1.15 {
		a.calmDays++
	} else {
		a.calmDays = 0
	}
	before := a.severity
	switch {
	case a.sum >= a.h && r >= 2:
		a.severity = "critical"
	case a.sum >= a.h && r >= 1.3 && before == "":
		a.severity = "warning"
	case a.calmDays >= 5:
		a.severity = ""
	}
	switch {
	case a.severity == before:
		return "", ""
	case before == "":
		return "firing", a.severity
	case a.severity == "":
		return "resolved", before
	default:
		return "escalated", a.severity
	}
}

// close is steps 2 and 3. calibrated is C F.
func (a *alert) close(r, pnl, calibrated float64) {
	f := square(r * z / 2.62)
	b := clamp(0.35*(f-1), 0, 0.4)
	y := min(f*square(pnl)/square(calibrated/2.62), 9)
	a.sum = clamp(a.sum+math.Log1p(b*(y-1)), 0, a.h+3)
}

func square(x float64) float64 { return x * x }

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }

// day is a desk's figures. One that was not sent is NaN.
type day struct {
	date         string
	pnl, deskVaR float64
}

// result is what is known on a day's morning.
type result struct {
	date string
	// supportedVaR is NaN while there is none.
	supportedVaR, k  float64
	status, severity string
}

func rebuild(days []day, falseAlarmsPerYear float64) []result {
	past := newForecast()
	understated := alert{h: max(2-math.Log(falseAlarmsPerYear), 0.5)}
	var u []float64
	var results []result
	for _, d := range days {
		hasPnL := !math.IsNaN(d.pnl)
		hasVaR := d.deskVaR > 0
		today := result{date: d.date, k: shortLosses(u)}
		today.supportedVaR = today.k * past.calibrated()
		if hasVaR && today.supportedVaR > 0 && len(u) >= 15 {
			r := today.supportedVaR / d.deskVaR
			today.status, today.severity = understated.open(r)
			if hasPnL {
				understated.close(r, d.pnl, past.calibrated())
			}
		}
		results = append(results, today)
		if hasPnL {
			past.add(d.pnl)
		}
		if hasPnL && hasVaR {
			u = append(u, d.pnl/d.deskVaR)
		}
	}
	return results
}

func read(in io.Reader) ([]day, error) {
	rows, err := csv.NewReader(in).ReadAll()
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 || len(rows[0]) < 3 {
		return nil, errors.New("want a header, and the columns trading_day, pnl and the 99% VaR")
	}
	var days []day
	for _, row := range rows[1:] {
		pnl, err := figure(row[1])
		if err != nil {
			return nil, fmt.Errorf("the P&L of %s: %w", row[0], err)
		}
		deskVaR, err := figure(row[2])
		if err != nil {
			return nil, fmt.Errorf("the VaR of %s: %w", row[0], err)
		}
		days = append(days, day{date: row[0], pnl: pnl, deskVaR: math.Abs(deskVaR)})
	}
	return days, nil
}

func figure(cell string) (float64, error) {
	if cell == "" {
		return math.NaN(), nil
	}
	return strconv.ParseFloat(cell, 64)
}

func run(in io.Reader, out io.Writer, falseAlarmsPerYear float64) error {
	if falseAlarmsPerYear <= 0 {
		return errors.New("the false alarms per year must be above 0")
	}
	days, err := read(in)
	if err != nil {
		return err
	}
	rows := [][]string{{"trading_day", "supported_var", "var_understated", "severity"}}
	for _, r := range rebuild(days, falseAlarmsPerYear) {
		if !math.IsNaN(r.supportedVaR) {
			rows = append(rows, []string{r.date, strconv.FormatFloat(r.supportedVaR, 'f', -1, 64), r.status, r.severity})
		}
	}
	return csv.NewWriter(out).WriteAll(rows)
}

func main() {
	falseAlarmsPerYear := flag.Float64("false-alarms-per-year", 1, "the portfolio's false_alarms_per_year")
	flag.Parse()
	if err := run(os.Stdin, os.Stdout, *falseAlarmsPerYear); err != nil {
		log.Fatal(err)
	}
}
