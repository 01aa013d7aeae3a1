package monitor

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"iter"
	"math"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
)

// archive saves or restores state, in the order of the calls. Each type lists
// its state once, for both directions, so the two cannot drift apart. Floats
// keep their exact bits. After an error, restored values are zero.
type archive struct {
	restoring bool
	data      []byte
	err       error
}

var errShape = errors.New("its content does not fit its settings")

func (a *archive) check(err error) {
	if a.err == nil && err != nil {
		a.err = err
	}
}

func (a *archive) take(n int) []byte {
	if a.err != nil || n > len(a.data) {
		a.check(errShape)
		return nil
	}
	taken := a.data[:n]
	a.data = a.data[n:]
	return taken
}

func (a *archive) Int64(values ...*int64) {
	for _, v := range values {
		if !a.restoring {
			a.data = binary.AppendVarint(a.data, *v)
			continue
		}
		var size int
		if *v, size = binary.Varint(a.data); size <= 0 || a.take(size) == nil {
			*v = 0
			a.check(errShape)
		}
	}
}

// count is for an int64 that cannot be negative.
func (a *archive) count(v *int64) {
	if a.Int64(v); *v < 0 {
		*v = 0
		a.check(errShape)
	}
}

func (a *archive) Index(i *int, limit int) {
	v := int64(*i)
	if a.count(&v); v >= int64(limit) {
		v = 0
		a.check(errShape)
	}
	if a.restoring {
		*i = int(v)
	}
}

func (a *archive) Len(n, limit int) int {
	if a.restoring {
		limit = min(limit, len(a.data)) // every element takes a byte at least
	}
	a.Index(&n, limit+1)
	return n
}

func (a *archive) Bool(values ...*bool) {
	for _, v := range values {
		i := 0
		if *v {
			i = 1
		}
		a.Index(&i, 2)
		*v = i == 1
	}
}

func (a *archive) Float(values ...*float64) {
	for _, v := range values {
		if !a.restoring {
			a.data = binary.LittleEndian.AppendUint64(a.data, math.Float64bits(*v))
		} else if bytes := a.take(8); bytes != nil {
			*v = math.Float64frombits(binary.LittleEndian.Uint64(bytes))
		}
	}
}

func (a *archive) Floats(lists ...[]float64) {
	for _, list := range lists {
		for i := range list {
			a.Float(&list[i])
		}
	}
}

// each archives a slice's length, and yields its elements to be archived.
func each[T any](a *archive, list *[]T, limit int) iter.Seq2[int, *T] {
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

func (a *archive) list(list *[]float64, limit int) {
	if n := a.Len(len(*list), limit); a.restoring {
		*list = make([]float64, n)
	}
	a.Floats(*list)
}

func (a *archive) time(times ...*time.Time) {
	for _, t := range times {
		seconds, nanos := t.Unix(), int64(t.Nanosecond())
		if a.Int64(&seconds, &nanos); a.restoring {
			*t = time.Unix(seconds, nanos).UTC()
		}
	}
}

func (a *archive) text(s *string) {
	if n := a.Len(len(*s), math.MaxInt32-1); a.restoring {
		*s = string(a.take(n))
	} else {
		a.data = append(a.data, *s...)
	}
}

// encoded archives a value through its own encoding.
func (a *archive) encoded(marshal func() ([]byte, error), unmarshal func([]byte) error) {
	data, err := marshal()
	a.check(err)
	text := string(data)
	if a.text(&text); a.restoring {
		a.check(unmarshal([]byte(text)))
	}
}

func (a *archive) book(b *alerts.Book) { a.encoded(b.MarshalBinary, b.UnmarshalBinary) }

func (a *archive) alerts(list *[]alerts.Alert) {
	a.encoded(func() ([]byte, error) { return json.Marshal(*list) }, func(data []byte) error { return json.Unmarshal(data, list) })
}
