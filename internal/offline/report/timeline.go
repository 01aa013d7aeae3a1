package report

import (
	"html/template"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
)

// axis is the time that every timeline of a report spans, in Unix seconds.
type axis struct{ from, to float64 }

func seconds(t time.Time) float64 { return float64(t.Unix()) }

func (a *axis) cover(times []time.Time) {
	if len(times) > 0 {
		a.from = min(a.from, seconds(times[0]))
		a.to = max(a.to, seconds(times[len(times)-1]))
	}
}

func (a axis) svg(c chart, height vg.Length) template.HTML {
	c.X.Tick.Marker = dateTicks{}
	c.X.Min = a.from
	c.X.Max = a.to + (a.to-a.from)/400 + 1
	return c.svg(wide, height)
}

// dateTicks puts about six ticks on whole days.
type dateTicks struct{}

func (dateTicks) Ticks(from, to float64) (ticks []plot.Tick) {
	const day = 86400
	first := time.Unix(int64(from), 0).UTC()
	t := first.Truncate(24 * time.Hour)
	months := 0
	days := int((to-from)/day/6) + 1
	layout := time.DateOnly
	if days > 20 {
		t = time.Date(first.Year(), 1, 1, 0, 0, 0, 0, time.UTC)
		months = days/30 + 1
		days = 0
		layout = "Jan 2006"
	}
	if months > 6 {
		months = 12 * (months/12 + 1)
		layout = "2006"
	}
	for ; float64(t.Unix()) <= to; t = t.AddDate(0, months, days) {
		if float64(t.Unix()) >= from {
			ticks = append(ticks, plot.Tick{Value: float64(t.Unix()), Label: t.Format(layout)})
		}
	}
	return ticks
}

// amountTicks labels ticks with no exponent and no needless zeros.
type amountTicks struct{}

func (amountTicks) Ticks(from, to float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((to-from)/3)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (to-from)/step > 6 {
			step *= factor
		}
	}
	for k := math.Ceil(from / step); k*step <= to && len(ticks) < 10; k++ {
		value := k * step
		suffix := ""
		for _, next := range []string{"k", "m", "bn"} {
			if math.Abs(value) >= 1000 {
				value = value / 1000
				suffix = next
			}
		}
		if value == 0 {
			value = 0 // not -0
		}
		ticks = append(ticks, plot.Tick{Value: k * step, Label: strconv.FormatFloat(value, 'f', -1, 32) + suffix})
	}
	return ticks
}

func newTimeline() chart {
	c := newChart()
	c.Y.Tick.Marker = amountTicks{}
	return c
}

// timelinePoints is about how many points a timeline can show.
const timelinePoints = 300

// envelope keeps the lowest and the highest value of each stretch of a series.
func envelope(times []time.Time, values []float64) (points plotter.XYs) {
	step := max(1, len(values)/timelinePoints)
	for from := 0; from < len(values); from += step {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, v := range values[from:min(from+step, len(values))] {
			if !math.IsNaN(v) && !math.IsInf(v, 0) {
				lo = min(lo, v)
				hi = max(hi, v)
			}
		}
		if lo <= hi {
			x := seconds(times[from])
			points = append(points, plotter.XY{X: x, Y: lo}, plotter.XY{X: x, Y: hi})
		}
	}
	return slices.Compact(points)
}

// breaches draws the outcomes, the VaR as a loss, and the exceptions.
func (a axis) breaches(t backtest.Track) template.HTML {
	c := newTimeline()
	breached := slices.Clone(t.Outcome)
	limit := make([]float64, len(t.VaR))
	for i, broke := range t.Broke {
		limit[i] = -t.VaR[i]
		if !broke {
			breached[i] = math.NaN()
		}
	}
	c.line(envelope(t.Times, t.Outcome), pale, 0.7)
	c.line(edge(envelope(t.Times, limit), math.Max), blue, 0.8) // the least VaR, so that every exception is beyond it
	c.dots(edge(envelope(t.Times, breached), math.Min), red, 1.6)
	return a.svg(c, low)
}

// edge keeps one side of an envelope.
func edge(points plotter.XYs, side func(a, b float64) float64) (kept plotter.XYs) {
	for _, p := range points {
		if last := len(kept) - 1; last >= 0 && kept[last].X == p.X {
			kept[last].Y = side(kept[last].Y, p.Y)
		} else {
			kept = append(kept, p)
		}
	}
	return kept
}

// excess draws the running count of exceptions less the expected count, with a true VaR's 95% band.
func (a axis) excess(t backtest.Track) template.HTML {
	c := newTimeline()
	n := 0.0
	hits := 0.0
	var path, above, below plotter.XYs
	for i, at := range t.Times {
		if !math.IsNaN(t.Outcome[i]) {
			n++
		}
		if t.Broke[i] {
			hits++
		}
		last := i == len(t.Times)-1
		if last || i%(len(t.Times)/timelinePoints+1) == 0 {
			path = append(path, plotter.XY{X: seconds(at), Y: hits - n*t.Level})
		}
		if last || i%(len(t.Times)/40+1) == 0 {
			band := 1.96 * math.Sqrt(n*t.Level*(1-t.Level))
			above = append(above, plotter.XY{X: seconds(at), Y: band})
			below = append(below, plotter.XY{X: seconds(at), Y: -band})
		}
	}
	c.dashed(above)
	c.dashed(below)
	c.line(path, blue, 1.2)
	return a.svg(c, 85)
}

func (a axis) volatility(times []time.Time, realized, forecast []float64) template.HTML {
	c := newTimeline()
	c.line(envelope(times, realized), pale, 0.7)
	c.line(envelope(times, forecast), blue, 0.8)
	c.Y.Min = 0
	return a.svg(c, low)
}

func (a axis) correlation(times []time.Time, values []float64) template.HTML {
	c := newTimeline()
	c.dashed(plotter.XYs{{X: a.from}, {X: a.to}})
	c.line(envelope(times, values), blue, 1.2)
	return a.svg(c, 85)
}

// alerts has a row for each kind of alert, and a stroke for as long as each stood.
func (a axis) alerts(episodes []episode) template.HTML {
	c := newChart()
	var kinds []string
	for _, e := range episodes {
		if !slices.Contains(kinds, string(e.Kind)) {
			kinds = append(kinds, string(e.Kind))
		}
		colour := amber
		ends := a.to
		if e.Severity == alerts.Critical {
			colour = red
		}
		if e.Resolved {
			ends = seconds(e.Ended)
		}
		y := float64(slices.Index(kinds, string(e.Kind)))
		begins := seconds(e.Time)
		c.line(plotter.XYs{{X: begins, Y: y}, {X: max(ends, begins+(a.to-a.from)/400), Y: y}}, colour, 8)
	}
	c.NominalY(kinds...)
	c.Y.Min = -0.6
	c.Y.Max = float64(len(kinds)) - 0.4
	return a.svg(c, vg.Length(22+12*len(kinds)))
}
