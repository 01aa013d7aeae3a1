package store

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestDamagedFileNeverBecomesTheOneBefore(t *testing.T) {
	dir := testbed.Must(OpenDir(t.TempDir()))
	defer func() { testbed.Check(t, dir.Close()) }()
	load := func(sound string) (s Snapshots, offered []string) {
		s = dir.Snapshots("fx")
		testbed.Check(t, s.Load(t.Context(), func(snapshot []byte) (bool, error) {
			offered = append(offered, string(snapshot))
			return string(snapshot) == sound, nil
		}))
		return s, offered
	}
	s, _ := load("")
	for _, snapshot := range []string{"first", "second", "third"} {
		testbed.Check(t, s.Save(t.Context(), []byte(snapshot)))
	}
	testbed.Check(t, os.WriteFile(filepath.Join(dir.Path, "fx.snapshot"), []byte("damaged"), 0o600))
	s, _ = load("second")
	testbed.Check(t, s.Save(t.Context(), []byte("fourth")))
	if _, offered := load(""); !slices.Equal(offered, []string{"fourth", "second"}) {
		t.Errorf("the snapshots are %q", offered)
	}
}
