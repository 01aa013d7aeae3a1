package archive

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"slices"
)

// A snapshot is the magic, the format (4 bytes), a CRC-32C of everything else
// (4 bytes), the position, and the sections. In format 2 each has its name, its
// version and its length. Format 1 is version 1 of each, one after another.
const (
	magic      = "PITWATCH"
	format     = 2
	formatAt   = len(magic)
	checksumAt = formatAt + 4
	bodyAt     = checksumAt + 4
)

var (
	// ErrDamaged marks a snapshot that cannot be trusted.
	ErrDamaged = errors.New("the snapshot is damaged")
	// ErrNewer marks a sound snapshot that only a later release can read.
	ErrNewer = errors.New("the snapshot is from a newer version of pitwatch")
)

// Section is the state of one part. To add to it, raise Version and put the new
// calls behind Codec.Since.
type Section struct {
	Name    string
	Version int
	// Format1 says that format 1 has the section, in the order of the list.
	Format1 bool
	Archive func(*Codec)
}

// Write returns a snapshot of the sections, taken at a position in some input.
func Write(position [2]int64, sections []Section) ([]byte, error) {
	a := &Codec{}
	a.write(position, sections)
	return Seal(a.data), a.err
}

// WriteLarge is Write in two passes, of which the first finds the size. A snapshot that
// grew as it was written would take several times its size in memory.
func WriteLarge(position [2]int64, sections []Section) ([]byte, error) {
	trial := &Codec{measuring: true}
	trial.write(position, sections)
	lengths := len(sections) * binary.MaxVarintLen64 // the trial's lack the floats
	a := &Codec{data: make([]byte, 0, len(trial.data)+8*trial.floats+lengths)}
	a.write(position, sections)
	return Seal(a.data), a.err
}

func (a *Codec) write(position [2]int64, sections []Section) {
	a.data = append(a.data, magic...)
	a.data = binary.LittleEndian.AppendUint32(a.data, format)
	a.data = append(a.data, 0, 0, 0, 0) // Seal fills in the checksum
	a.Int64(&position[0], &position[1])
	a.Len(len(sections), math.MaxInt32)
	for _, s := range sections {
		a.Text(&s.Name)
		a.Index(&s.Version, math.MaxInt32)
		start := len(a.data)
		a.version = s.Version
		s.Archive(a)
		var length Codec
		length.Len(len(a.data)-start, math.MaxInt32)
		a.data = slices.Insert(a.data, start, length.data...)
	}
}

// Seal sets a snapshot's checksum, and returns the snapshot.
func Seal(snapshot []byte) []byte {
	if len(snapshot) >= bodyAt {
		binary.LittleEndian.PutUint32(snapshot[checksumAt:], checksum(snapshot))
	}
	return snapshot
}

func checksum(snapshot []byte) uint32 {
	table := crc32.MakeTable(crc32.Castagnoli)
	return crc32.Update(crc32.Checksum(snapshot[:checksumAt], table), table, snapshot[bodyAt:])
}

// Reader hands out the sections of a snapshot of any format.
type Reader struct {
	Position [2]int64
	// Older says that some section which was read is of an earlier version.
	Older bool
	// unread holds the sections by name. It is nil in format 1, whose sections are read in order from rest.
	unread map[string]*Codec
	rest   *Codec
}

// Open checks a snapshot, and finds its sections.
func Open(snapshot []byte) (*Reader, error) {
	intact := len(snapshot) >= bodyAt &&
		bytes.HasPrefix(snapshot, []byte(magic)) &&
		binary.LittleEndian.Uint32(snapshot[checksumAt:]) == checksum(snapshot)
	if !intact {
		return nil, fmt.Errorf("%w: its checksum is wrong", ErrDamaged)
	}
	stored := binary.LittleEndian.Uint32(snapshot[formatAt:])
	if stored > format {
		return nil, fmt.Errorf("%w: it has format %d, and this version reads up to %d", ErrNewer, stored, format)
	}
	a := &Codec{restoring: true, version: 1, data: snapshot[bodyAt:]}
	r := &Reader{rest: a}
	a.Int64(&r.Position[0], &r.Position[1])
	if stored > 1 {
		r.unread = map[string]*Codec{}
		for range a.Len(0, math.MaxInt32) {
			name := ""
			part := &Codec{restoring: true}
			a.Text(&name)
			a.Index(&part.version, math.MaxInt32)
			size := a.Len(0, math.MaxInt32)
			part.data = a.take(size)
			r.unread[name] = part
		}
	}
	if a.err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, a.err)
	}
	return r, nil
}

// Read restores a section, and reports whether the snapshot has it.
func (r *Reader) Read(s Section) (found bool, err error) {
	a := r.unread[s.Name]
	if r.unread == nil && s.Format1 {
		a = r.rest
	}
	if a == nil {
		return false, nil
	}
	if a.version > s.Version {
		return true, fmt.Errorf("%w: its section %q has version %d, and this version reads up to %d",
			ErrNewer, s.Name, a.version, s.Version)
	}
	delete(r.unread, s.Name)
	r.Older = r.Older || a.version < s.Version
	s.Archive(a)
	if a != r.rest && len(a.data) > 0 {
		a.Check(errShape)
	}
	if a.err != nil {
		return true, fmt.Errorf("%w: section %q: %w", ErrDamaged, s.Name, a.err)
	}
	return true, nil
}

// Close fails if anything was left unread, since a later save would lose it.
func (r *Reader) Close() error {
	if len(r.unread) > 0 {
		first := slices.Min(slices.Collect(maps.Keys(r.unread)))
		return fmt.Errorf("%w: this version does not know its section %q", ErrNewer, first)
	}
	if len(r.rest.data) > 0 {
		return fmt.Errorf("%w: %w", ErrDamaged, errShape)
	}
	return nil
}
