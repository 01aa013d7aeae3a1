package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// Release is a scheduled event, such as a payrolls report, and its times.
type Release struct {
	Name  string    `toml:"name"`
	Times []Instant `toml:"times,omitempty"`
	// File holds more times. Load reads it into Times.
	File string `toml:"file,omitempty"`
}

// Instant is a moment with its offset from UTC, as in "2024-03-08T13:30:00Z".
type Instant struct{ time.Time }

// UnmarshalText reads an instant, and keeps it in UTC.
func (t *Instant) UnmarshalText(text []byte) error {
	spelled := strings.Replace(strings.TrimSpace(string(text)), " ", "T", 1)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00"} {
		if parsed, err := time.Parse(layout, spelled); err == nil && quotable(parsed.Year()) {
			t.Time = parsed.UTC()
			return nil
		}
	}
	return fmt.Errorf(`%.40q is not a time with its offset, such as "2024-03-08T13:30:00Z" or "2024-03-08T08:30:00-05:00"`, text)
}

// releases gives each group the releases of the whole file beside its own, with their
// files read, one entry to a name, and the times in order.
func (k *checker) releases(c *Config, read func(name string) ([]byte, error)) {
	shared := k.readReleases("release.", c.Releases, read)
	for i := range c.Groups {
		g := &c.Groups[i]
		own := k.readReleases(fmt.Sprintf("group.%d.release.", i), g.Releases, read)
		times := map[string][]Instant{}
		for _, r := range slices.Concat(shared, own) {
			times[r.Name] = append(times[r.Name], r.Times...)
		}
		g.Releases = nil
		for _, name := range slices.Sorted(maps.Keys(times)) {
			slices.SortFunc(times[name], func(a, b Instant) int { return a.Compare(b.Time) })
			g.Releases = append(g.Releases, Release{Name: name, Times: slices.Compact(times[name])})
		}
	}
	if len(c.Groups) > 0 {
		c.Releases = nil
	}
}

func (k *checker) readReleases(path string, given []Release, read func(string) ([]byte, error)) (all []Release) {
	for i, r := range given {
		at := fmt.Sprintf("%s%d.", path, i)
		found := []Release{r}
		if r.File != "" && k.require(read != nil, at+"file", "files cannot be read here; give times") {
			text, err := read(r.File)
			if err == nil {
				found, err = parseReleases(text, r.Name)
			}
			k.require(err == nil, at+"file", "%s: %v", r.File, err)
			if r.Times != nil {
				found = append(found, r)
			}
		}
		for _, f := range found {
			k.label(at+"name", f.Name, f.Name, map[string]bool{})
			k.require(len(f.Times) > 0, at+"times", `give times such as ["2024-03-08T13:30:00Z"], or a file`)
		}
		all = append(all, found...)
	}
	return all
}

// parseReleases reads rows of a time and a name, in either order, under an optional
// header. If name is given, the rows may be times alone, and those of other names are
// passed over.
func parseReleases(text []byte, name string) (found []Release, err error) {
	if text, err = toUTF8(text); err != nil {
		return nil, err
	}
	unixText := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text))
	for number, line := range strings.Split(unixText, "\n") {
		r := Release{}
		var fault error
		for _, cell := range strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(",;\t", r) }) {
			var t Instant
			cell = strings.Trim(cell, `" `)
			switch {
			case cell == "":
			case t.UnmarshalText([]byte(cell)) == nil:
				r.Times = append(r.Times, t)
			case cell[0] >= '0' && cell[0] <= '9' && strings.ContainsAny(cell, "-/:"):
				fault = t.UnmarshalText([]byte(cell))
			default:
				r.Name = cmp.Or(r.Name, cell)
			}
		}
		switch {
		case r.Times == nil && fault == nil && (found == nil || r.Name == ""): // a title, the header or an empty row
		case r.Times == nil:
			return nil, fmt.Errorf("row %d: %w", number+1, cmp.Or(fault, errors.New("it has no time")))
		case name == "" && r.Name == "":
			return nil, fmt.Errorf("row %d names no release; add a column for that, or give name", number+1)
		default:
			r.Name = cmp.Or(r.Name, name)
			found = append(found, r)
		}
	}
	found = slices.DeleteFunc(found, func(r Release) bool { return name != "" && r.Name != name })
	if len(found) == 0 {
		return nil, fmt.Errorf("it holds no time of %s", cmp.Or(name, "any release"))
	}
	return found, nil
}
