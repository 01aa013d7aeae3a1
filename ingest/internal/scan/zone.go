package scan

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // results must not depend on whether the host has a zone database
)

// Zone is a place's time zone plus a fixed offset, as NY+7 is New York's time plus seven hours.
type Zone struct {
	Name  string
	place *time.Location
	ahead int64

	// The place's offset, and the times between which it holds.
	offset, from, until int64
	// last is the latest result of Instant.
	last int64
}

// NewYork is the zone by which the currency markets keep their day.
const NewYork = "America/New_York"

// ParseZone reads an IANA name, an offset, or both, as in NY+7.
func ParseZone(name string) (Zone, error) {
	z := Zone{Name: name}
	_, err := time.LoadLocation(name)
	if i := strings.LastIndexAny(name, "+-"); i >= 0 && (err != nil || !strings.Contains(name, "/")) {
		c := Scanner{Text: []byte(name[i:])}
		if ahead, ok := c.offset(); ok && c.Done() {
			z.ahead = ahead
			name = name[:i]
		}
	}
	switch strings.ToUpper(name) {
	case "", "UTC", "GMT", "Z":
		z.place, err = time.UTC, nil
	case "NY":
		z.place, err = time.LoadLocation(NewYork)
	default:
		z.place, err = time.LoadLocation(name)
	}
	if err != nil || name == "Local" {
		return z, fmt.Errorf("unknown time zone %q; give an IANA name (Europe/London), "+
			"an offset (UTC+2, +05:30) or NY+7 for New York plus seven hours", z.Name)
	}
	return z, nil
}

var zoneInHeading = regexp.MustCompile(`\((.+)\)|(?i)(utc|gmt)`)

// ZoneInHeading returns the name of the zone that a heading of times gives, or "".
func ZoneInHeading(heading string) string {
	match := zoneInHeading.FindStringSubmatch(heading)
	if match == nil {
		return ""
	}
	zone, err := ParseZone(cmp.Or(match[1], match[2]))
	if err != nil {
		return ""
	}
	return zone.Name
}

// abbreviations are hours east of UTC. Those with several meanings, such as CST and IST, are left out.
var abbreviations = map[string]int32{
	"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
	"BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3,
	"HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11,
}

// places keeps the zones that stamps have named, since loading one is slow.
var places sync.Map

// namedOffset returns the offset in seconds of a zone that a stamp names after its clock.
func namedOffset(name []byte, wall int64) (int32, bool) {
	if name[0]-'A' >= 26 || len(name) < 3 {
		return 0, false
	}
	if hours, ok := abbreviations[string(name)]; ok || !bytes.Contains(name, []byte("/")) {
		return 3600 * hours, ok
	}
	place, ok := places.Load(string(name))
	if !ok {
		loaded, err := time.LoadLocation(string(name))
		if err != nil {
			return 0, false
		}
		place, _ = places.LoadOrStore(string(name), loaded)
	}
	z := Zone{place: place.(*time.Location)}
	return int32(wall - z.Instant(wall)), true
}

// InstantBackward is Instant for clock readings that come newest first.
func (z *Zone) InstantBackward(wall int64) int64 {
	last := z.last
	z.from, z.until = 0, 0
	// In the hour that comes twice, the second pass is met first.
	secondPass := z.Instant(wall) + 3600
	if z.Wall(time.Unix(secondPass, 0)) == wall && (last == 0 || secondPass <= last+600) {
		z.last = secondPass
	}
	return z.last
}

// Instant returns the Unix time at which the zone's clock shows wall. In the
// hour that comes twice, a step back is taken as the start of its second pass.
func (z *Zone) Instant(wall int64) int64 {
	wall -= z.ahead
	t := wall - z.offset
	if t < z.from || t >= z.until {
		// Looking from an hour earlier picks the first pass of a repeated hour.
		u := time.Unix(wall-3600, 0).UTC()
		z.loadOffsetAt(time.Date(u.Year(), u.Month(), u.Day(), u.Hour(), u.Minute(), u.Second(), 0, z.place))
		if wall-z.offset >= z.until {
			z.loadOffsetAt(time.Unix(z.until, 0))
		}
	} else if t < z.last-600 && z.until-t <= 3600 {
		if _, next := time.Unix(z.until, 0).In(z.place).Zone(); int64(next) < z.offset {
			z.loadOffsetAt(time.Unix(z.until, 0))
		}
	}
	z.last = wall - z.offset
	return z.last
}

// loadOffsetAt caches the place's offset at t, and the span over which that offset holds.
func (z *Zone) loadOffsetAt(t time.Time) {
	t = t.In(z.place)
	_, offset := t.Zone()
	from, until := t.ZoneBounds()
	z.offset = int64(offset)
	z.from, z.until = from.Unix(), until.Unix()
	if until.IsZero() {
		z.until = math.MaxInt64
	}
}

// Wall is the inverse of Instant.
func (z *Zone) Wall(t time.Time) int64 {
	_, offset := t.In(z.place).Zone()
	return t.Unix() + int64(offset) + z.ahead
}
