package monitor

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/volmodel"
)

// fixture holds a model of each kind in the middle of a storm. Users have snapshots
// like it, so it must never be made again.
func fixture() []byte {
	compressed := testbed.Must(os.ReadFile("testdata/format-1.snapshot.gz"))
	return testbed.Must(io.ReadAll(testbed.Must(gzip.NewReader(bytes.NewReader(compressed)))))
}

// nextScores finishes the day, and returns each model's first normal score of symbol B.
func (d *desk) nextScores() map[string]float64 {
	end, day := d.builder.Clock(), d.today.Day
	for d.today.open {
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
	d.Monitor = m
	if err != nil || at != (Position{7, 12_345}) || len(m.Status().Standing) == 0 {
		t.Fatalf("it opens at %v with %v", at, err)
	}
	got := d.nextScores()
	for model, want := range map[string]float64{
		"plain": 0.13121474, "chosen": 0.02617604, "riskmetrics": 0.03033216, "var-rv": 4.14518587, "var-abs": 3.94383316,
		"har": 4.17689178, "garch": 0.04350872, "constant": 0.61393705, "empirical": 0.82492499, "ar-squared": 1.31975266,
		"ar-absolute": 0.22212800, "sv": 0.59986936, "external": 1.03322281,
	} {
		testbed.Near(t, "the next score of "+model, got[model], want, 1e-6)
	}
}

func TestDamagedAndNewerSnapshotsAreTold(t *testing.T) {
	sound := testbed.Must(newDesk(pair).take(market(1, 1, time.Minute)...).Snapshot(Position{}))
	for i := 0; i < len(sound); i += 1 + i/20 {
		flipped := slices.Clone(sound)
		flipped[i] ^= 4
		for _, damaged := range [][]byte{flipped, sound[:i], archive.Seal(slices.Clone(sound[:i]))} {
			if _, _, err := Restore(damaged, Output{}); !errors.Is(err, ErrDamaged) {
				t.Fatalf("damage at byte %d gives %v", i, err)
			}
		}
	}
	sound[len("PITWATCH")]++
	if _, _, err := Restore(archive.Seal(sound), Output{}); !errors.Is(err, ErrNewerFormat) {
		t.Errorf("a newer format gives %v", err)
	}
}

// FuzzRestore mends the checksum, so that the reader itself meets the damage.
func FuzzRestore(f *testing.F) {
	for _, settings := range []string{
		sent,
		pair + "[[group.model]]\nname='m'\nkind='empirical'\nwarmup=30\nseasonal=false\n",
		pair + "[[group.model]]\nname='m'\nkind='har'\nwarmup=1\n",
	} {
		f.Add(testbed.Must(newDesk(settings).live(market(1, 1, 4*time.Minute), nil).Snapshot(Position{})))
	}
	f.Fuzz(func(t *testing.T, snapshot []byte) {
		m, at, err := Restore(archive.Seal(slices.Clone(snapshot)), Output{})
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

// rewritten returns the desk's snapshot after a change to its sections.
func (d *desk) rewritten(change func([]archive.Section) []archive.Section) []byte {
	return testbed.Must(archive.Write([2]int64{}, change(testbed.Must(d.sections()))))
}

func TestSectionThatIsLackingIsRelearnedOrStartsEmpty(t *testing.T) {
	quotes := market(1, 18, 3*time.Minute)
	cut := len(quotes) - 700
	whole := newDesk(pair + "[[group.model]]\nname='m'\nkind='riskmetrics'\n").take(quotes[:cut]...)
	var lacking [][]byte
	for _, name := range []string{"model/m/forecaster", "model/m/calibration", "model/m/detectors", "day", "feed"} {
		lacking = append(lacking, whole.rewritten(func(all []archive.Section) []archive.Section {
			i := slices.IndexFunc(all, func(s archive.Section) bool { return s.Name == name })
			return slices.Delete(all, i, i+1)
		}))
	}
	whole.records = nil
	whole.take(quotes[cut:]...)
	for _, snapshot := range lacking {
		d := &desk{}
		m, _, err := Restore(snapshot, d.output())
		d.Monitor = testbed.Must(m, err)
		same(t, d.take(quotes[cut:]...).lines(), whole.lines())
	}
}

func TestNewerSectionIsRefusedByName(t *testing.T) {
	d := newDesk(pair).take(market(1, 1, time.Minute)...)
	for name, change := range map[string]func([]archive.Section) []archive.Section{
		`"builder" has version`: func(all []archive.Section) []archive.Section {
			all[1].Version++
			return all
		},
		`know its section "new"`: func(all []archive.Section) []archive.Section {
			return append(all, archive.Section{Name: "new", Version: 1, Archive: func(*archive.Codec) {}})
		},
	} {
		snapshot, said := d.rewritten(change), &desk{}
		before := slices.Clone(snapshot)
		m, _, err := Restore(snapshot, said.output())
		if !errors.Is(err, ErrNewerFormat) || !strings.Contains(err.Error(), name) || m != nil || said.records != nil ||
			!bytes.Equal(snapshot, before) {
			t.Errorf("want a refusal with %s, and got %v", name, err)
		}
	}
}
