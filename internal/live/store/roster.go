package store

import (
	"encoding/json"
	"os"
	"path/filepath"
)

// Roster is what a daemon remembers of its groups from one run to the next, so that it
// can tell a lost state from a first start, and a removed group from another daemon's.
type Roster struct {
	Prefix string `json:"prefix"`
	// Groups says of each whether it has had a snapshot.
	Groups map[string]bool `json:"groups"`
}

// Roster returns the groups that were last run under a prefix, if that is known.
func (d *Dir) Roster(prefix string) Roster {
	var r Roster
	text, _ := os.ReadFile(filepath.Join(d.Path, "groups"))
	if json.Unmarshal(text, &r) != nil || r.Prefix != prefix || r.Groups == nil {
		return Roster{Prefix: prefix, Groups: map[string]bool{}}
	}
	return r
}

// SetRoster replaces the roster.
func (d *Dir) SetRoster(r Roster) error {
	name := filepath.Join(d.Path, "groups")
	text, err := json.Marshal(r)
	if err == nil {
		err = writeSynced(name+".new", text)
	}
	if err != nil {
		return err
	}
	return os.Rename(name+".new", name)
}
