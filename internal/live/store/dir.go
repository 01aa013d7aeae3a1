package store

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/gofrs/flock"
)

// Dir is a daemon's data directory, locked against any other.
type Dir struct {
	Path string
	// ID stays with the directory, so that a restarted daemon knows its own leases.
	ID   string
	lock *flock.Flock
}

var validID = regexp.MustCompile(`^[A-Z2-7]{26}$`)

// OpenDir makes the directory if need be, and locks it until Close.
func OpenDir(path string) (*Dir, error) {
	d := &Dir{Path: path}
	if err := d.takeLock(); err != nil {
		return nil, err
	}
	name := filepath.Join(path, "id")
	if id, _ := os.ReadFile(name); validID.Match(id) {
		d.ID = string(id)
		return d, nil
	}
	d.ID = rand.Text()
	if err := writeSynced(name, []byte(d.ID)); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func (d *Dir) takeLock() error {
	if err := os.MkdirAll(d.Path, 0o700); err != nil {
		return fmt.Errorf("--data: %w", err)
	}
	lock := flock.New(filepath.Join(d.Path, "lock"))
	locked, err := lock.TryLock()
	if err != nil {
		return fmt.Errorf("--data: %w", err)
	}
	if !locked {
		return fmt.Errorf("another daemon is using the data directory %s; give each its own --data", d.Path)
	}
	d.lock = lock
	return nil
}

// Recreate makes the directory anew, with its lock and its ID, if it has been deleted.
func (d *Dir) Recreate(jetStream bool) error {
	old := d.lock
	if _, err := os.Stat(old.Path()); !errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err := d.takeLock(); err != nil {
		return err
	}
	return errors.Join(
		old.Unlock(),
		writeSynced(filepath.Join(d.Path, "id"), []byte(d.ID)),
		d.NoteJetStream(jetStream),
	)
}

// NoteJetStream records that the broker has JetStream. It fails if the broker once had
// JetStream and now has none: an outage can look like that, and the state is in the streams.
func (d *Dir) NoteJetStream(has bool) error {
	mark := filepath.Join(d.Path, "jetstream")
	if has {
		return writeSynced(mark, nil)
	}
	if _, err := os.Stat(mark); err == nil {
		return fmt.Errorf("the broker has none, but it holds this daemon's state; to start afresh without it, remove %s", mark)
	}
	return nil
}

// Close releases the lock.
func (d *Dir) Close() error { return d.lock.Unlock() }

func writeSynced(name string, data []byte) error {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Sync(), f.Close())
}
