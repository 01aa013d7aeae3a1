package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Snapshots returns a group's snapshots as files, for a broker with no JetStream.
func (d *Dir) Snapshots(group string) Snapshots {
	return &fileSnapshots{latest: filepath.Join(d.Path, group+snapshotSuffix)}
}

const snapshotSuffix = ".snapshot"

// ListSnapshots returns the groups that have any in the directory, by name.
func (d *Dir) ListSnapshots() (map[string]Listed, error) {
	files, err := os.ReadDir(d.Path)
	listed := map[string]Listed{}
	for _, file := range files {
		if group, is := strings.CutSuffix(strings.TrimSuffix(file.Name(), ".before"), snapshotSuffix); is {
			snapshots := d.Snapshots(group)
			listed[group] = Listed{Snapshots: snapshots, Revision: snapshots.Revision()}
		}
	}
	return listed, err
}

// fileSnapshots keeps the latest snapshot in one file, and the one before in another.
type fileSnapshots struct {
	latest string
	// latestGood says that the latest file is fit to become the one before.
	latestGood bool
}

func (s *fileSnapshots) Load(_ context.Context, accept func([]byte) (bool, error)) error {
	for _, name := range []string{s.latest, s.latest + ".before"} {
		snapshot, err := os.ReadFile(name)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		if taken, err := accept(snapshot); taken || err != nil {
			s.latestGood = name == s.latest
			return err
		}
	}
	return nil
}

func (s *fileSnapshots) Save(_ context.Context, snapshot []byte) error {
	err := writeSynced(s.latest+".new", snapshot)
	if err == nil && s.latestGood {
		err = os.Rename(s.latest, s.latest+".before")
	}
	if err == nil {
		err = os.Rename(s.latest+".new", s.latest)
		s.latestGood = err == nil
	}
	if err != nil {
		_ = os.Remove(s.latest + ".new") // it may not have been made
		return fmt.Errorf("%w; make room on the disk of --data, and check that the daemon may write there", err)
	}
	return nil
}

func (s *fileSnapshots) Revision() string {
	info, err := os.Stat(s.latest)
	if err != nil {
		return "none"
	}
	return fmt.Sprint(info.ModTime().UnixNano(), " ", info.Size())
}

func (s *fileSnapshots) DiscardCommand() string { return "rm " + s.latest + "*" }

func (s *fileSnapshots) Gone(context.Context) bool {
	info, err := os.Stat(s.latest)
	if !s.latestGood { // no save has succeeded yet, so only the directory can have gone
		_, err = os.Stat(filepath.Dir(s.latest))
		return errors.Is(err, fs.ErrNotExist)
	}
	return errors.Is(err, fs.ErrNotExist) || (err == nil && info.Size() == 0)
}
