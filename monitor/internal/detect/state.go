package detect

import (
	"slices"

	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// Sections returns a snapshot section for each detector that is on, named with a prefix.
// A detector whose section a snapshot lacks starts empty.
func (d *Detectors) Sections(prefix string) (all []archive.Section) {
	for _, each := range d.enabled {
		all = append(all, archive.Section{Name: prefix + each.name, Version: 1, Archive: each.archive})
	}
	return all
}

// Archive saves or restores what the detectors share.
func (d *Detectors) Archive(a *archive.Codec) {
	n := len(d.symbols)
	d.window.archive(a)
	d.archiveInline(a, "cusum", stateless{}.archive)
	for _, f := range archive.Each(a, &d.changes, n*len(kinds)) {
		f.archive(a, n)
	}
	d.archiveEvents(a, n, a.Since(2))
	a.Float(&d.alarmLevels[1])
	if a.Since(2) {
		a.Float(&d.alarmLevels[0])
		a.Bool(&d.conditional)
	}
	d.archiveInline(a, "boundary", func(a *archive.Codec) { newBoundaries(n, share{}).archive(a) })
}

// archiveInline reads a detector's state from its place in versions before 3. If the
// detector is now switched off, off is called to skip what was stored.
func (d *Detectors) archiveInline(a *archive.Codec, name string, off func(*archive.Codec)) {
	if a.Since(3) {
		return
	}
	if i := slices.IndexFunc(d.enabled, func(each namedDetector) bool { return each.name == name }); i >= 0 {
		d.enabled[i].archive(a)
	} else {
		off(a)
	}
}
