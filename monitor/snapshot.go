package monitor

import (
	"fmt"
	"slices"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
)

var (
	// ErrDamaged marks a snapshot that cannot be trusted.
	ErrDamaged = archive.ErrDamaged
	// ErrNewerFormat marks a sound snapshot that only a later release can read.
	ErrNewerFormat = archive.ErrNewer
)

// Position is the last input that a snapshot has folded.
type Position struct {
	// Stream identifies the input, and Sequence counts within it.
	Stream, Sequence int64
}

// Copied returns what SetCopied was last given, also after Restore.
func (m *Monitor) Copied() Position { return m.copied }

// SetCopied notes in the snapshots how far the monitor has come in a second input, which reaches it as copies.
func (m *Monitor) SetCopied(at Position) { m.copied = at }

// part is a section of a snapshot. Where a snapshot lacks it, it starts empty,
// unless relearn takes it from a monitor that has folded the stored bars.
type part struct {
	archive.Section
	relearn func(from *Monitor)
}

// parts lists the state of the fold. Those of format 1 must keep their order.
func (m *Monitor) parts() []part {
	inFormat1 := func(name string, version int, state func(*archive.Codec), relearn func(*Monitor)) part {
		return part{archive.Section{Name: name, Version: version, Format1: true, Archive: state}, relearn}
	}
	added := func(name string, version int, state func(*archive.Codec)) part {
		return part{Section: archive.Section{Name: name, Version: version, Archive: state}}
	}
	parts := []part{
		inFormat1("builder", 2, m.archiveBuilder, nil),
		inFormat1("feed/alerts", 2, func(a *archive.Codec) { a.Binary(&m.feedAlerts) }, nil),
		inFormat1("feed", 2, m.feed.Archive, nil),
		inFormat1("day", 2, m.today.archive, func(from *Monitor) { m.today = from.today }),
		inFormat1("bars", 2, m.stored.archive, nil),
		inFormat1("output", 2, m.archiveOutput, nil),
		added("builder/habits", 1, m.archiveHabits),
		added("feed/arrivals", 1, m.feed.ArchiveArrivals),
		added("adjustments", 1, m.archiveAdjustments),
		added("copied", 1, func(a *archive.Codec) { a.Int64(&m.copied.Stream, &m.copied.Sequence) }),
		added("closes", 1, func(a *archive.Codec) { m.closes.Archive(a) }),
	}
	for i, model := range m.models {
		name := "model/" + model.settings.Name + "/"
		parts = append(parts,
			inFormat1(name+"forecaster", 2, model.forecaster.Archive, func(from *Monitor) {
				model.forecaster = from.models[i].forecaster
			}),
			inFormat1(name+"calibration", 1, func(a *archive.Codec) { m.archiveCalibration(a, model) }, func(from *Monitor) {
				m.books.InheritErrors(i, from.books, i)
				model.calibrator, model.scored = from.models[i].calibrator, from.models[i].scored
			}),
			inFormat1(name+"alerts", 2, func(a *archive.Codec) { a.Binary(&model.alerts) }, nil),
			inFormat1(name+"detectors", 3, model.detectors.Archive, nil),
			added(name+"issued", 1, func(a *archive.Codec) { a.Time(&model.issued) }),
			added(name+"warming", 1, func(a *archive.Codec) { model.warming.archive(a) }),
			added(name+"days", 1, func(a *archive.Codec) { model.days.Archive(a) }),
		)
		for _, own := range model.detectors.Sections(name + "detectors/") {
			parts = append(parts, part{Section: own})
		}
		if model.alarm != nil {
			parts = append(parts,
				added(name+"alarm", 1, model.alarm.Archive),
				added(name+"outliers", 1, model.outliers.archive),
			)
		}
	}
	for _, source := range m.sources {
		for _, p := range source.parts() {
			parts = append(parts, added("source/"+source.group.Name+"/"+p.Name, p.Version, p.Archive))
		}
		parts = append(parts, added("source/"+source.group.Name+"/inlet", 1, source.inlet.archive))
	}
	for _, section := range m.books.Sections() {
		parts = append(parts, part{Section: section})
	}
	return parts
}

// storedSettings are a configuration that has the monitor's group, and that group's name.
type storedSettings struct{ toml, group string }

// section comes first in a snapshot, since it says what the others are.
func (s *storedSettings) section() archive.Section {
	return archive.Section{Name: "settings", Version: 3, Format1: true, Archive: func(a *archive.Codec) {
		a.Text(&s.toml)
		if a.Since(3) {
			a.Text(&s.group)
		}
	}}
}

// configuredGroups returns the least that config.Load needs to give the monitor's group again.
func (m *Monitor) configuredGroups() []config.Group {
	groups := append(slices.Clone(m.group.Sources), m.group)
	if len(m.group.Symbols) == 0 {
		return groups
	}
	parents := config.Group{Name: config.Ungrouped}
	named := map[string]bool{"": true}
	for _, p := range m.group.Portfolios {
		if !named[p.Parent] {
			named[p.Parent] = true
			parents.Portfolios = append(parents.Portfolios, config.Portfolio{Name: p.Parent, FalseAlarmsPerYear: 1})
		}
	}
	return append(groups, parents)
}

// Snapshot returns the whole state of the fold, with its settings.
func (m *Monitor) Snapshot(at Position) ([]byte, error) {
	sections, err := m.sections()
	if err != nil {
		return nil, err
	}
	position := [2]int64{at.Stream, at.Sequence}
	if slices.ContainsFunc(m.configuredGroups(), func(g config.Group) bool { return groupsize.Large(len(g.Symbols)) }) {
		return archive.WriteLarge(position, sections)
	}
	return archive.Write(position, sections)
}

func (m *Monitor) sections() ([]archive.Section, error) {
	c, err := config.Load(config.Sources{Symbols: []string{"any"}, Kinds: Kinds()})
	if err != nil {
		return nil, err
	}
	c.Bars, c.Groups = m.settings, m.configuredGroups()
	text, err := c.TOML()
	settings := storedSettings{toml: string(text), group: m.group.Name}
	sections := []archive.Section{settings.section()}
	for _, p := range m.parts() {
		sections = append(sections, p.Section)
	}
	return sections, err
}

// Restore returns the monitor that made a snapshot, under the settings that it
// had then. It goes on exactly as that one would have.
func Restore(snapshot []byte, out Output) (*Monitor, Position, error) {
	r, err := archive.Open(snapshot)
	if err != nil {
		return nil, Position{}, err
	}
	m, err := restore(r, out)
	return m, Position{r.Position[0], r.Position[1]}, err
}

func restore(r *archive.Reader, out Output) (*Monitor, error) {
	var settings storedSettings
	if _, err := r.Read(settings.section()); err != nil {
		return nil, err
	}
	c, err := config.Load(config.Sources{Name: "settings", TOML: []byte(settings.toml), Kinds: Kinds()})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	i := slices.IndexFunc(c.Groups, func(g config.Group) bool { return g.Name == settings.group })
	m, err := New(c.Bars, c.Groups[max(i, 0)], out)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	var lacking []part
	for _, p := range m.parts() {
		found, err := r.Read(p.Section)
		if err != nil {
			return nil, err
		}
		if !found && p.relearn != nil {
			lacking = append(lacking, p)
		}
	}
	if err := r.Close(); err != nil {
		return nil, err
	}
	if err := m.relearn(lacking); err != nil {
		return nil, err
	}
	m.warmBooks()
	m.upgraded = r.Older
	return m, nil
}

// Upgraded reports whether the monitor was restored from an earlier release's snapshot.
func (m *Monitor) Upgraded() bool { return m.upgraded }

func (m *Monitor) relearn(lacking []part) error {
	if len(lacking) == 0 {
		return nil
	}
	from, err := New(m.settings, m.group, Output{})
	if err != nil {
		return err
	}
	from.warm(m, m.stored.bars)
	for _, p := range lacking {
		p.relearn(from)
	}
	return nil
}

func (m *Monitor) archiveBuilder(a *archive.Codec) {
	m.builder.Archive(a)
	if a.Since(2) {
		m.builder.ArchivePrices(a)
	}
}

func (m *Monitor) archiveHabits(a *archive.Codec) { m.builder.ArchiveHabits(a) }

func (m *Monitor) archiveOutput(a *archive.Codec) {
	a.Bool(&m.out.past)
	a.Time(&m.out.pastUntil)
	archive.JSON(a, &m.out.recent)
	for _, orphan := range archive.Each(a, &m.orphans, 1<<20) {
		a.Binary(orphan)
	}
	if a.Since(2) {
		a.Bool(&m.out.inHistory)
	}
}

func (m *Monitor) archiveCalibration(a *archive.Codec, model *model) {
	a.Bools(model.redundant)
	model.calibrator.Archive(a)
	m.books.ArchiveErrors(a, model.index)
	a.Int64(&model.scored)
}
