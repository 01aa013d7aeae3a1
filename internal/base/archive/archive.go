// Package archive is the codec of snapshots: exact values, in named sections.
package archive

import (
	"encoding"
	"encoding/binary"
	"encoding/json"
	"errors"
	"iter"
	"math"
	"time"
)

// Codec saves or restores state, in the order of the calls. Each type lists
// its state once, for both directions, so the two cannot drift apart. Floats
// keep their exact bits. After an error, restored values are zero.
type Codec struct {
	restoring bool
	version   int
	data      []byte
	err       error
	// A codec that is measuring only counts its floats.
	measuring bool
	floats    int
}

var errShape = errors.New("its content does not fit its settings")

// Restoring reports whether values are being written through their pointers.
func (a *Codec) Restoring() bool { return a.restoring }

// Since reports whether the section's version is at least the given one.
func (a *Codec) Since(version int) bool { return a.version >= version }

// Check fails the section, unless err is nil.
func (a *Codec) Check(err error) {
	if a.err == nil && err != nil {
		a.err = err
	}
}

func (a *Codec) take(n int) []byte {
	if a.err != nil || n > len(a.data) {
		a.Check(errShape)
		return nil
	}
	taken := a.data[:n]
	a.data = a.data[n:]
	return taken
}

// Int64 archives integers.
func (a *Codec) Int64(values ...*int64) {
	for _, v := range values {
		if !a.restoring {
			a.data = binary.AppendVarint(a.data, *v)
			continue
		}
		var size int
		*v, size = binary.Varint(a.data)
		if size <= 0 || a.take(size) == nil {
			*v = 0
			a.Check(errShape)
		}
	}
}

// Count is for an int64 that cannot be negative.
func (a *Codec) Count(v *int64) {
	a.Int64(v)
	if *v < 0 {
		*v = 0
		a.Check(errShape)
	}
}

// Index is for an integer from 0 to below limit.
func (a *Codec) Index(i *int, limit int) {
	v := int64(*i)
	a.Count(&v)
	if v >= int64(limit) {
		v = 0
		a.Check(errShape)
	}
	if a.restoring {
		*i = int(v)
	}
}

// Len saves n and returns it, or returns the length that was saved.
func (a *Codec) Len(n, limit int) int {
	if a.restoring {
		limit = min(limit, len(a.data)) // every element takes a byte at least
	}
	a.Index(&n, limit+1)
	return n
}

// Bool archives flags.
func (a *Codec) Bool(values ...*bool) {
	for _, v := range values {
		i := 0
		if *v {
			i = 1
		}
		a.Index(&i, 2)
		*v = i == 1
	}
}

// Bools archives a list of flags whose length the settings fix.
func (a *Codec) Bools(list []bool) {
	for i := range list {
		a.Bool(&list[i])
	}
}

// Float archives floats.
func (a *Codec) Float(values ...*float64) {
	if a.measuring {
		a.floats += len(values)
		return
	}
	for _, v := range values {
		if !a.restoring {
			a.data = binary.LittleEndian.AppendUint64(a.data, math.Float64bits(*v))
		} else if bytes := a.take(8); bytes != nil {
			*v = math.Float64frombits(binary.LittleEndian.Uint64(bytes))
		}
	}
}

// Floats archives lists whose lengths the settings fix.
func (a *Codec) Floats(lists ...[]float64) {
	for _, list := range lists {
		for i := range list {
			a.Float(&list[i])
		}
	}
}

// Each archives a slice's length, and yields its elements to be archived.
func Each[T any](a *Codec, list *[]T, limit int) iter.Seq2[int, *T] {
	return func(yield func(int, *T) bool) {
		for i := range a.Len(len(*list), limit) {
			if i == len(*list) {
				*list = append(*list, *new(T))
			}
			if !yield(i, &(*list)[i]) || a.err != nil {
				return
			}
		}
	}
}

// List archives a list with its length.
func (a *Codec) List(list *[]float64, limit int) {
	n := a.Len(len(*list), limit)
	if a.restoring {
		*list = make([]float64, n)
	}
	a.Floats(*list)
}

// Time archives instants, which come back in UTC.
func (a *Codec) Time(times ...*time.Time) {
	for _, t := range times {
		seconds, nanos := t.Unix(), int64(t.Nanosecond())
		a.Int64(&seconds, &nanos)
		if a.restoring {
			*t = time.Unix(seconds, nanos).UTC()
		}
	}
}

// Text archives a string.
func (a *Codec) Text(s *string) {
	n := a.Len(len(*s), math.MaxInt32-1)
	if a.restoring {
		*s = string(a.take(n))
	} else {
		a.data = append(a.data, *s...)
	}
}

// Binary is a value with an encoding of its own.
type Binary interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// Binary archives a value through that encoding.
func (a *Codec) Binary(v Binary) { a.encoded(v.MarshalBinary, v.UnmarshalBinary) }

// JSON archives a value as JSON.
func JSON[T any](a *Codec, v *T) {
	marshal := func() ([]byte, error) { return json.Marshal(v) }
	unmarshal := func(data []byte) error { return json.Unmarshal(data, v) }
	a.encoded(marshal, unmarshal)
}

func (a *Codec) encoded(marshal func() ([]byte, error), unmarshal func([]byte) error) {
	data, err := marshal()
	a.Check(err)
	text := string(data)
	a.Text(&text)
	if a.restoring {
		a.Check(unmarshal([]byte(text)))
	}
}

// Copy moves state from one value's archive method to a fresh value's.
func Copy(to, from func(*Codec)) {
	saved := &Codec{version: math.MaxInt}
	from(saved)
	to(&Codec{restoring: true, version: math.MaxInt, data: saved.data})
}
