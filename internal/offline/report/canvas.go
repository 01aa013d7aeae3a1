package report

import (
	"fmt"
	"html/template"
	"math"
	"strings"

	"gonum.org/v1/plot/plotter"
)

// A timeline is as wide as its page, on a phone or on paper, while its labels keep their size. So its marks are in
// an inner SVG that stretches, and its labels in an outer one that does not. gonum's plots can only be scaled whole.

// grain is the width and the height of the inner SVG, in its own units.
const grain = 1000

// stroke is a mark's class in the style sheet.
type stroke string

const (
	paleLine      stroke = "pale"
	darkLine      stroke = "dark"
	supportedLine stroke = "supported"
	dashedLine    stroke = "dashed"
	exceptionDots stroke = "dots"
	warningSpans  stroke = "warning"
	criticalSpans stroke = "critical"
)

// mark is some polylines in one stroke. One of a single point is a dot.
type mark struct {
	stroke
	lines []plotter.XYs
}

// canvas is one timeline while it is drawn. It holds no text of the user's.
type canvas struct {
	axis
	// low and high bound its values.
	low, high float64
	marks     []mark
	// lanes, if set, name the values 0, 1 and so on, in place of ticks.
	lanes []string
}

func (a axis) canvas() *canvas { return &canvas{axis: a} }

func (c *canvas) draw(s stroke, lines ...plotter.XYs) {
	for _, line := range lines {
		for _, p := range line {
			c.low, c.high = min(c.low, p.Y), max(c.high, p.Y)
		}
	}
	c.marks = append(c.marks, mark{s, lines})
}

func (c *canvas) dots(points plotter.XYs) {
	var lines []plotter.XYs
	for i := range points {
		lines = append(lines, points[i:i+1])
	}
	c.draw(exceptionDots, lines...)
}

// x and y return where a point lies, as shares of the width and of the height from the top.
func (c *canvas) x(at float64) float64 { return min(max((at-c.from)/max(c.to-c.from, 1), 0), 1) }

func (c *canvas) y(value float64) float64 { return (c.high - value) / (c.high - c.low) }

// svg returns the timeline, so many pixels high.
func (c *canvas) svg(height int) template.HTML {
	if c.low == c.high {
		c.high++
	}
	var b strings.Builder
	fmt.Fprintf(&b, `<div class="timeline"><svg height="%d" role="img">`, height)
	c.writeLabels(&b)
	fmt.Fprintf(&b, `<svg viewBox="0 0 %d %[1]d" preserveAspectRatio="none">`, grain)
	for _, m := range c.marks {
		fmt.Fprintf(&b, `<path class="%s" d="`, m.stroke)
		for _, line := range m.lines {
			c.writeLine(&b, line)
		}
		b.WriteString(`"/>`)
	}
	b.WriteString(`</svg></svg></div>`)
	return template.HTML(b.String())
}

func (c *canvas) writeLabels(b *strings.Builder) {
	for i, t := range dateTicks(c.from, c.to) {
		class := [...]string{"date", "date minor"}[i%2] // a phone has room for every other one
		x := 100 * c.x(t.Value)
		fmt.Fprintf(b, `<line x1="%.1f%%" x2="%.1[1]f%%" y2="100%%"/>`, x)
		fmt.Fprintf(b, `<text class="%s" x="%.1f%%" y="100%%" dy="14">%s</text>`, class, x, t.Label)
	}
	for i, name := range c.lanes {
		fmt.Fprintf(b, `<text y="%.1f%%" dy="-7">%s</text>`, 100*c.y(float64(i)), template.HTMLEscapeString(name))
	}
	if c.lanes != nil {
		return
	}
	for _, t := range amountTicks(c.low, c.high) {
		fmt.Fprintf(b, `<line y1="%.1f%%" y2="%.1[1]f%%" x2="100%%"/><text class="amount" x="-5" y="%.1[1]f%%" dy="4">%s</text>`,
			100*c.y(t.Value), t.Label)
	}
}

// writeLine writes each point as a step from the last, which is short.
func (c *canvas) writeLine(b *strings.Builder, line plotter.XYs) {
	var lastX, lastY int
	for i, p := range line {
		x, y := int(math.Round(grain*c.x(p.X))), int(math.Round(grain*c.y(p.Y)))
		if i == 0 {
			fmt.Fprintf(b, "M%d %dl0 0", x, y)
		} else {
			fmt.Fprintf(b, " %d %d", x-lastX, y-lastY)
		}
		lastX, lastY = x, y
	}
}
