package monitor

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/pitwatch/pitwatch/config"
)

// A snapshot is the magic, the format (4 bytes), a CRC-32C of everything else
// (4 bytes), and then the position, the settings and the state. Any change to
// an archive method needs a new format, and must go on reading the old ones.
const (
	snapshotMagic  = "PITWATCH"
	snapshotFormat = 1
	formatAt       = len(snapshotMagic)
	checksumAt     = formatAt + 4
	bodyAt         = checksumAt + 4
)

var (
	// ErrDamaged marks a snapshot that cannot be trusted.
	ErrDamaged = errors.New("the snapshot is damaged")
	// ErrNewerFormat marks a sound snapshot that only a later release can read.
	ErrNewerFormat = errors.New("the snapshot is from a newer version of pitwatch")
)

// Position is the last input that a snapshot has folded.
type Position struct {
	// Stream identifies the input, and Sequence counts within it.
	Stream, Sequence int64
}

func checksum(snapshot []byte) uint32 {
	table := crc32.MakeTable(crc32.Castagnoli)
	return crc32.Update(crc32.Checksum(snapshot[:checksumAt], table), table, snapshot[bodyAt:])
}

// Snapshot returns the whole state of the fold, with its settings.
func (m *Monitor) Snapshot(at Position) ([]byte, error) {
	settings, err := m.settingsTOML()
	if err != nil {
		return nil, err
	}
	a := &archive{data: append(binary.LittleEndian.AppendUint32([]byte(snapshotMagic), snapshotFormat), 0, 0, 0, 0)}
	a.Int64(&at.Stream, &at.Sequence)
	a.text(&settings)
	m.archive(a)
	binary.LittleEndian.PutUint32(a.data[checksumAt:], checksum(a.data))
	return a.data, a.err
}

// Restore returns the monitor that made a snapshot, under the settings that it
// had then. It goes on exactly as that one would have.
func Restore(snapshot []byte, out Output) (*Monitor, Position, error) {
	var at Position
	if len(snapshot) < bodyAt || !bytes.HasPrefix(snapshot, []byte(snapshotMagic)) ||
		binary.LittleEndian.Uint32(snapshot[checksumAt:]) != checksum(snapshot) {
		return nil, at, fmt.Errorf("%w: its checksum is wrong", ErrDamaged)
	}
	if format := binary.LittleEndian.Uint32(snapshot[formatAt:]); format > snapshotFormat {
		return nil, at, fmt.Errorf("%w: it has format %d, and this version reads up to %d", ErrNewerFormat, format, snapshotFormat)
	}
	a := &archive{restoring: true, data: snapshot[bodyAt:]}
	var settings string
	a.Int64(&at.Stream, &at.Sequence)
	a.text(&settings)
	c, err := config.Load(config.Sources{Name: "settings", TOML: []byte(settings), Kinds: Kinds()})
	if err != nil {
		return nil, at, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	m, err := New(c.Bars, c.Groups[0], out)
	if err != nil {
		return nil, at, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	if m.archive(a); len(a.data) > 0 {
		a.check(errShape)
	}
	if a.err != nil {
		return nil, at, fmt.Errorf("%w: %w", ErrDamaged, a.err)
	}
	return m, at, nil
}

func (m *Monitor) settingsTOML() (string, error) {
	c, err := config.Load(config.Sources{Symbols: m.group.Symbols, Kinds: Kinds()})
	if err != nil {
		return "", err
	}
	c.Bars, c.Groups = m.settings, []config.Group{m.group}
	text, err := c.TOML()
	return string(text), err
}

func (m *Monitor) archive(a *archive) {
	m.builder.Archive(a)
	m.feed.archive(a)
	m.today.archive(a)
	m.stored.archive(a)
	a.Bool(&m.past)
	a.time(&m.pastUntil)
	a.alerts(&m.recent)
	for _, book := range each(a, &m.orphans, 1<<10) {
		a.book(book)
	}
	for _, r := range m.runners {
		r.archive(a)
	}
}
