package market

import (
	"errors"
	"math"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// Archive saves or restores all but the adjustments, which the groups keep.
func (v *View) Archive(a *archive.Codec) {
	a.Time(&v.now)
	a.Int64((*int64)(&v.latest))
	for i := range v.feeds {
		a.Time(&v.feeds[i].settled)
		a.Bool(&v.feeds[i].live)
	}
	v.archiveCarried(a, &v.unmoved)
	v.archiveBars(a, &v.queue)
	for _, d := range archive.Each(a, &v.days, keptDays+2) {
		if a.Restoring() {
			*d = &Day{}
		}
		v.archiveDay(a, *d)
	}
	for _, d := range v.Recent() {
		if d.carried.prices == nil {
			a.Check(errors.New("a recent day has no prices"))
		}
	}
}

func (v *View) archiveDay(a *archive.Codec, d *Day) {
	a.Int64((*int64)(&d.Day))
	a.Time(&d.Start, &d.End, &d.Since)
	a.Bool(&d.Closes, &d.Closed, &d.Collapsed, &d.moved)
	v.archiveCarried(a, &d.carried)
	v.archiveBars(a, &d.Bars)
}

func (v *View) archiveCarried(a *archive.Codec, c *carried) {
	a.Int64((*int64)(&c.day))
	archiveOptional(a, &c.prices, len(v.Symbols))
	if c.prices != nil && a.Restoring() {
		c.lastBar = make([]time.Time, len(v.Groups))
	}
	for i := range c.lastBar {
		a.Time(&c.lastBar[i])
	}
}

func (v *View) archiveBars(a *archive.Codec, list *[]*Bar) {
	for _, place := range archive.Each(a, list, math.MaxInt32) {
		if a.Restoring() {
			*place = &Bar{}
		}
		bar := *place
		a.Time(&bar.Time)
		a.Int64((*int64)(&bar.Day))
		a.Index(&bar.Group, len(v.Groups))
		n := len(v.Groups[bar.Group].Symbols)
		if a.Restoring() {
			bar.Return, bar.Moved = make([]float64, n), make([]bool, n)
		}
		a.Floats(bar.Return)
		a.Bools(bar.Moved)
		archiveOptional(a, &bar.Gap, n)
		archiveOptional(a, &bar.Price, n)
	}
}

// archiveOptional is for a list that is nil or has n values.
func archiveOptional(a *archive.Codec, list *[]float64, n int) {
	present := *list != nil
	a.Bool(&present)
	if present && a.Restoring() {
		*list = make([]float64, n)
	}
	a.Floats(*list)
}

// Inherit goes on from a view of the same groups' bars, under other settings.
func (v *View) Inherit(old *View) {
	v.days, v.unmoved, v.queue = old.days, old.unmoved, old.queue
	v.now, v.latest = old.now, old.latest
	for i, f := range old.feeds {
		v.feeds[i] = feed{settled: f.settled, live: f.live}
	}
	v.forgetPrices(0)
}
