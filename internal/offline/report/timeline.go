package report

import (
	"html/template"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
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

// dateTicks puts about six ticks on whole days.
func dateTicks(from, to float64) (ticks []plot.Tick) {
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
func amountTicks(from, to float64) (ticks []plot.Tick) {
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

// breaches draws the outcomes, the VaRs as losses, and the exceptions.
func (a axis) breaches(t backtest.Track) template.HTML {
	c := a.canvas()
	breached := slices.Clone(t.Outcome)
	for i, broke := range t.Broke {
		if !broke {
			breached[i] = math.NaN()
		}
	}
	// A stretch shows its least VaR, so that every exception is beyond it.
	asLoss := func(risks []float64) plotter.XYs {
		return edge(envelope(t.Times, stats.Map(risks, func(risk float64) float64 { return -risk })), math.Max)
	}
	c.draw(paleLine, envelope(t.Times, t.Outcome))
	if t.OfSupported {
		c.draw(supportedLine, asLoss(t.VaR))
	} else {
		c.draw(supportedLine, asLoss(t.Supported))
		c.draw(darkLine, asLoss(t.VaR))
	}
	c.dots(edge(envelope(t.Times, breached), math.Min))
	return c.svg(160)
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
	c := a.canvas()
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
	c.draw(dashedLine, above, below)
	c.draw(darkLine, path)
	return c.svg(90)
}

func (a axis) volatility(times []time.Time, realized, forecast []float64) template.HTML {
	c := a.canvas()
	c.draw(paleLine, envelope(times, realized))
	c.draw(darkLine, envelope(times, forecast))
	return c.svg(130)
}

func (a axis) correlation(times []time.Time, values []float64) template.HTML {
	c := a.canvas()
	c.draw(dashedLine, plotter.XYs{{X: a.from}, {X: a.to}})
	c.draw(darkLine, envelope(times, values))
	return c.svg(90)
}

// alerts has a lane for each kind of alert, and a stroke for as long as each stood.
func (a axis) alerts(episodes []episode) template.HTML {
	c := a.canvas()
	var warnings, critical []plotter.XYs
	for _, e := range episodes {
		if !slices.Contains(c.lanes, string(e.Kind)) {
			c.lanes = append(c.lanes, string(e.Kind))
		}
		begins, ends := max(seconds(e.Time), a.from), a.to
		if e.Resolved {
			ends = seconds(e.Ended)
		}
		y, least := float64(slices.Index(c.lanes, string(e.Kind))), (a.to-a.from)/300
		span := plotter.XYs{{X: min(begins, a.to-least), Y: y}, {X: max(ends, begins+least), Y: y}}
		if e.Severity == alerts.Critical {
			critical = append(critical, span)
		} else {
			warnings = append(warnings, span)
		}
	}
	c.draw(warningSpans, warnings...)
	c.draw(criticalSpans, critical...)
	c.low, c.high = -0.2, float64(len(c.lanes))-0.2
	return c.svg(26 * len(c.lanes))
}
