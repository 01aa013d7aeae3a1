package report

import (
	"bytes"
	"html/template"
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
)

// The plots hold no text of the user's; that goes in their captions.

var (
	blue = color.RGBA{0x2b, 0x6c, 0xb0, 0xff}
	pale = color.RGBA{0xa9, 0xc6, 0xe6, 0xff}
	grey = color.RGBA{0x66, 0x6d, 0x75, 0xff}
	red  = color.RGBA{0xc5, 0x30, 0x30, 0xff}
)

// The size of a chart, in points.
const width, height = 220, 110

// chart is a small plot that is drawn as inline SVG.
type chart struct{ *plot.Plot }

func newChart() chart {
	p := plot.New()
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Tick.Label.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 8}
		axis.Color = grey
		axis.Tick.Color = grey
		axis.Tick.Label.Color = grey
		axis.Tick.Length = 3
		axis.Padding = 2
	}
	return chart{p}
}

func (c chart) line(points plotter.XYs, colour color.Color, thickness vg.Length) *plotter.Line {
	l := &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: thickness}}
	if len(points) > 0 {
		c.Add(l)
	}
	return l
}

func (c chart) dashed(points plotter.XYs) {
	line := c.line(points, red, 0.7)
	line.Dashes = []vg.Length{3, 2}
}

// dashedFromLeft draws a dashed line from (0, y0) to (x1, y1).
func (c chart) dashedFromLeft(y0, x1, y1 float64) {
	c.dashed(plotter.XYs{{Y: y0}, {X: x1, Y: y1}})
}

func (c chart) dots(points plotter.XYs, colour color.Color, radius vg.Length) {
	if len(points) > 0 {
		c.Add(&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.BoxGlyph{}}})
	}
}

func (c chart) svg() template.HTML {
	canvas := vgsvg.New(width, height)
	c.Draw(draw.Crop(draw.New(canvas), 0, -4, 0, -4))
	var text bytes.Buffer
	_, _ = canvas.WriteTo(&text) // a buffer cannot fail
	svg := text.String()
	return template.HTML(svg[strings.Index(svg, "<svg"):])
}

func histogram(z []float64) template.HTML {
	c := newChart()
	density, lo, hi := stats.Histogram(z)
	bars := &plotter.Histogram{FillColor: pale, LineStyle: draw.LineStyle{Color: blue, Width: 0.4}}
	for i, d := range density {
		from, to := float64(i)/stats.Bins, float64(i+1)/stats.Bins
		bars.Bins = append(bars.Bins, plotter.HistogramBin{Min: from, Max: to, Weight: d})
	}
	c.Add(bars)
	c.dashedFromLeft(lo, 1, lo)
	c.dashedFromLeft(hi, 1, hi)
	c.Y.Min = 0
	c.Y.Max = max(c.Y.Max, 1.5)
	return c.svg()
}

func correlogram(z []float64, power int) template.HTML {
	const lags = 50
	c := newChart()
	band := stats.Band(len(z))
	var points plotter.XYs
	for i, r := range stats.Correlogram(stats.Power(z, power), min(lags, len(z)/3)) {
		lag := float64(i + 1)
		points = append(points, plotter.XY{X: lag}, plotter.XY{X: lag, Y: r}, plotter.XY{X: lag})
	}
	c.line(points, blue, 1.2)
	c.X.Tick.Marker = plot.ConstantTicks{{Value: 1, Label: "1"}, {Value: 25, Label: "lag 25"}, {Value: lags, Label: "50"}}
	c.dashedFromLeft(band, lags, band)
	c.dashedFromLeft(-band, lags, -band)
	c.Y.Min = min(c.Y.Min, -0.1)
	c.Y.Max = max(c.Y.Max, 0.1)
	return c.svg()
}

func reliability(r backtest.Reliability) template.HTML {
	c := newChart()
	var points plotter.XYs
	for _, b := range r.Bins {
		if b.N >= 10 {
			points = append(points, plotter.XY{X: b.Forecast / float64(b.N), Y: b.Outcome / float64(b.N)})
		}
	}
	c.line(points, blue, 0.8)
	c.dots(points, blue, 2)
	top := max(c.X.Max, c.Y.Max, 0.1)
	c.dashedFromLeft(0, top, top)
	return c.svg()
}
