package scan

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"time"
)

// Form is a way to write stamps that cannot be told from a single stamp, only from a whole column.
type Form struct {
	Name string
	// NeedsHeading says that only a heading tells such stamps from other numbers.
	NeedsHeading bool
	// parse is nil for the usual spellings, which StampParser tells apart by itself.
	parse func([]byte) (Stamp, bool)
}

// Forms are tried on a column in this order. The other namedForms must be asked for by name.
var Forms = []Form{
	{Name: "digits", parse: parseCompact},
	{},
	Serial(false),
	{Name: "s", NeedsHeading: true, parse: epochParser(1)},
}

var namedForms = append([]Form{
	{Name: "ms", parse: epochParser(1e3)}, {Name: "us", parse: epochParser(1e6)}, {Name: "ns", parse: epochParser(1e9)},
}, Forms...)

// directives turns strptime's directives into Go's layout.
var directives = strings.NewReplacer(
	"%Y", "2006", "%y", "06", "%m", "1", "%d", "2", "%j", "002",
	"%b", "Jan", "%B", "January", "%a", "Mon", "%A", "Monday",
	"%H", "15", "%I", "3", "%M", "04", "%S", "05", "%f", "999999999", "%p", "PM",
	"%:z", "Z07:00", "%z", "Z0700",
)

// ParseForm reads the name of a form, or a pattern as strptime takes.
func ParseForm(name string) (Form, error) {
	for _, f := range namedForms {
		if f.Name == name {
			return f, nil
		}
	}
	// Go reads "15" as the hour, so fields that touch must have their full width.
	padded := strings.NewReplacer("%m%d", "0102", "%d%m", "0201", "%m%", "01%", "%d%", "02%").Replace(name)
	layout := directives.Replace(padded)
	if strings.Contains(layout, "%") || !strings.Contains(layout, "06") {
		return Form{}, fmt.Errorf("unknown time format %q; "+
			"give s, ms, us, ns, serial, or a pattern with a year such as '%%d/%%m/%%Y %%H:%%M:%%S'", name)
	}
	zoned := strings.Contains(layout, "Z07")
	timed := strings.Contains(name, "%H") || strings.Contains(name, "%I")
	return Form{Name: name, parse: func(text []byte) (Stamp, bool) {
		t, err := time.Parse(layout, string(text))
		_, offset := t.Zone()
		stamp := Stamp{
			Wall:     t.Unix() + int64(offset),
			Nanos:    int32(t.Nanosecond()),
			offset:   int32(offset),
			Zoned:    zoned,
			DateOnly: !timed,
		}
		return stamp, err == nil
	}}, nil
}

// parseCompact reads a date and time with no separators, down to the hour or finer.
func parseCompact(text []byte) (Stamp, bool) {
	c := Scanner{Text: text}
	if _, digits := c.Integer(); !c.Done() || digits < 10 || digits == 11 || digits == 13 {
		return Stamp{}, false
	}
	if string(text[:2]) != "19" && string(text[:2]) != "20" {
		return Stamp{}, false
	}
	missingMinutes := "00"[:max(0, 12-len(text))]
	spaced := fmt.Appendf(nil, "%s %s%s", text[:8], text[8:], missingMinutes)
	return (&StampParser{}).Parse(spaced)
}

// Serial is the form of a spreadsheet's count of days, from 1927 to 2064. Some workbooks count from 1904.
func Serial(from1904 bool) Form {
	epoch := 25569.0 // 1 January 1970
	if from1904 {
		epoch -= 1462
	}
	return Form{Name: "serial", NeedsHeading: true, parse: func(text []byte) (Stamp, bool) {
		mark := []byte(".")
		if bytes.IndexByte(text, ',') == len("45") {
			mark = nil // as in 45,365
		}
		days, ok := Number(bytes.Replace(text, []byte(","), mark, 1))
		// Five decimals of a day, which is what a sheet shows, are right to half a second.
		wall := int64(math.Round((days - epoch) * 86400))
		return Stamp{Wall: wall, DateOnly: days == math.Floor(days)}, ok && days >= 10000 && days < 60000
	}}
}

// SerialWords describes such dates in a report.
func SerialWords(from1904 bool) string {
	if from1904 {
		return "dates as a spreadsheet's days from 1904"
	}
	return "dates as a spreadsheet's days from 1900"
}

// epochParser returns a parser of counts since 1970, in units of 1/perSecond seconds.
// A count may be negative or have an exponent.
func epochParser(perSecond int64) func([]byte) (Stamp, bool) {
	return func(text []byte) (Stamp, bool) {
		c := Scanner{Text: text}
		if count, digits := c.Integer(); digits > 0 && c.Done() && count >= 0 {
			seconds := count / perSecond
			nanos := int32(count % perSecond * (1e9 / perSecond))
			return Stamp{Wall: seconds, Nanos: nanos, Zoned: true}, seconds < 1e11
		}
		count, ok := Number(text)
		seconds := math.Floor(count / float64(perSecond))
		micros := int32(1e6 * (count/float64(perSecond) - seconds))
		return Stamp{Wall: int64(seconds), Nanos: 1e3 * micros, Zoned: true}, ok && math.Abs(seconds) < 1e11
	}
}
