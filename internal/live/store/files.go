package store

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Snapshots returns a group's snapshots as files, for a broker with no JetStream.
func (d *Dir) Snapshots(group string) Snapshots {
	return &fileSnapshots{latest: filepath.Join(d.Path, group+".snapshot")}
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
	return err
}

func (s *fileSnapshots) DiscardCommand() string { return "rm " + s.latest + "*" }

func (s *fileSnapshots) Gone(context.Context) bool {
	info, err := os.Stat(s.latest)
	return errors.Is(err, fs.ErrNotExist) || (err == nil && info.Size() == 0 && s.latestGood)
}
