package archive

import (
	"errors"
	"testing"
)

// counter gained its sum in version 2.
type counter struct {
	count int64
	sum   float64
}

func (c *counter) section(version int) Section {
	return Section{Name: "counter", Version: version, Archive: func(a *Codec) {
		a.Count(&c.count)
		if a.Since(2) {
			a.Float(&c.sum)
		}
	}}
}

func TestEachVersionReadsThoseBeforeIt(t *testing.T) {
	for _, c := range []struct {
		writer, reader int
		want           counter
		err            error
	}{{1, 1, counter{3, 0}, nil}, {1, 2, counter{3, 0}, nil}, {2, 2, counter{3, 0.5}, nil}, {2, 1, counter{}, ErrNewer}} {
		snapshot, err := Write([2]int64{7, 8}, []Section{(&counter{3, 0.5}).section(c.writer)})
		if err != nil {
			t.Fatal(err)
		}
		r, err := Open(snapshot)
		if err != nil {
			t.Fatal(err)
		}
		var got counter
		found, err := r.Read(got.section(c.reader))
		if !found || !errors.Is(err, c.err) || got != c.want || r.Position != [2]int64{7, 8} {
			t.Errorf("version %d read by %d gives %v, %v", c.writer, c.reader, got, err)
		}
		if found, err := r.Read(Section{Name: "later", Version: 1}); found || err != nil {
			t.Errorf("a section that is not there gives %v, %v", found, err)
		}
	}
}

func TestLargeSnapshotIsTheSameAndNeverGrows(t *testing.T) {
	values := make([]float64, 100_000)
	values[7] = 0.5
	sections := []Section{(&counter{3, 0.5}).section(2), {Name: "many", Version: 1, Archive: func(a *Codec) { a.Floats(values) }}}
	want, _ := Write([2]int64{7, 8}, sections)
	got, err := WriteLarge([2]int64{7, 8}, sections)
	if spare := cap(got) - len(got); err != nil || string(got) != string(want) || spare > 20 {
		t.Errorf("it has %d bytes and room for %d more, where Write gives %d: %v", len(got), spare, len(want), err)
	}
}
