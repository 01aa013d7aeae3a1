package monitor

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/volmodel"
)

// fixture holds a model of each kind in the middle of a storm. Users have snapshots
// like it, so it must never be made again.
func fixture() []byte {
	return testbed.Must(io.ReadAll(testbed.Must(gzip.NewReader(bytes.NewReader(testbed.Must(os.ReadFile("testdata/format-1.snapshot.gz")))))))
}

// nextScores finishes the day, and returns each model's first normal score of symbol B.
func (d *desk) nextScores() map[string]float64 {
	for end, day := d.builder.Clock(), d.today.day; d.today.open; {
		var slot int
		end, slot = d.grid.NextBar(end)
		d.Bar(bars.Bar{Time: end, Day: day, Slot: slot, Return: []float64{0.0005, 0.001}})
	}
	pits := map[string]float64{}
	for _, r := range slices.Backward(recordsOf[*PITRecord](d)) {
		pits[r.Model] = volmodel.Score(r.Z[1])
	}
	return pits
}

func TestFormat1Opens(t *testing.T) {
	d := &desk{}
	m, at, err := Restore(fixture(), d.output())
	if d.Monitor = m; err != nil || at != (Position{7, 12_345}) || len(m.Status().Standing) == 0 {
		t.Fatalf("it opens at %v with %v", at, err)
	}
	got := d.nextScores()
	for model, want := range map[string]float64{
		"plain": 0.13121474, "chosen": 0.02617604, "riskmetrics": 0.03033216, "var-rv": 4.14518587, "var-abs": 3.94383316,
		"har": 4.17689178, "garch": 0.04350872, "constant": 0.61393705, "empirical": 0.82492499, "ar-squared": 1.31975266,
		"ar-absolute": 0.22212800, "sv": 0.59986936, "external": 1.03322281,
	} {
		near(t, "the next score of "+model, got[model], want, 1e-6)
	}
}

func sealed(snapshot []byte) []byte {
	if len(snapshot) >= bodyAt {
		binary.LittleEndian.PutUint32(snapshot[checksumAt:], checksum(snapshot))
	}
	return snapshot
}

func TestDamagedAndNewerSnapshotsAreTold(t *testing.T) {
	sound := testbed.Must(newDesk(pair).take(market(1, 1, time.Minute)...).Snapshot(Position{}))
	for i := 0; i < len(sound); i += 1 + i/20 {
		flipped := slices.Clone(sound)
		flipped[i] ^= 4
		for _, damaged := range [][]byte{flipped, sound[:i], sealed(slices.Clone(sound[:i]))} {
			if _, _, err := Restore(damaged, Output{}); !errors.Is(err, ErrDamaged) {
				t.Fatalf("damage at byte %d gives %v", i, err)
			}
		}
	}
	sound[formatAt]++
	if _, _, err := Restore(sealed(sound), Output{}); !errors.Is(err, ErrNewerFormat) {
		t.Errorf("a newer format gives %v", err)
	}
}

// FuzzRestore mends the checksum, so that the reader itself meets the damage.
func FuzzRestore(f *testing.F) {
	for _, settings := range []string{sent, pair + "[[group.model]]\nname='m'\nkind='empirical'\nwarmup=30\nseasonal=false\n", pair + "[[group.model]]\nname='m'\nkind='har'\nwarmup=1\n"} {
		f.Add(testbed.Must(newDesk(settings).live(market(1, 1, 4*time.Minute), nil).Snapshot(Position{})))
	}
	f.Fuzz(func(t *testing.T, snapshot []byte) {
		m, at, err := Restore(sealed(slices.Clone(snapshot)), Output{})
		if err != nil {
			return
		}
		again, err := m.Snapshot(at)
		if err != nil {
			return // a time that JSON cannot hold
		}
		if _, _, err := Restore(again, Output{}); err != nil {
			t.Errorf("what opened once does not open again: %v", err)
		}
	})
}
