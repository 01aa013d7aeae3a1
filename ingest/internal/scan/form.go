package scan

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// Form is a way to write stamps that one stamp alone does not show, and its column must.
type Form struct {
	Name string
	// Headed says that only a heading tells such stamps from other numbers.
	Headed bool
	// parse is nil for the spellings that speak for themselves.
	parse func([]byte) (Stamp, bool)
}

// Forms are tried on a column in this order. The rest of them must be asked for by name.
var Forms = []Form{
	{Name: "digits", parse: compact},
	{},
	{Name: "serial", Headed: true, parse: serial},
	{Name: "s", Headed: true, parse: since1970(1)},
}

var namedForms = append([]Form{
	{Name: "ms", parse: since1970(1e3)}, {Name: "us", parse: since1970(1e6)}, {Name: "ns", parse: since1970(1e9)},
}, Forms...)

// directives turns those of strptime into Go's.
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

// compact reads a date and time with no separators, down to the hour or finer.
func compact(text []byte) (Stamp, bool) {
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

// SerialEpoch is 1 January 1970 in a spreadsheet's count of days.
const SerialEpoch = 25569

// SerialWords says that count as a report does.
const SerialWords = "dates as a spreadsheet's days from 1900"

// serial reads a spreadsheet's count of days, from 1927 to 2064.
func serial(text []byte) (Stamp, bool) {
	days, ok := Number(text)
	if !ok {
		days, ok = NumberStyle{DecimalComma: true}.Parse(text)
	}
	// Five decimals of a day, which is what a sheet shows, are right to half a second.
	wall := int64(math.Round((days - SerialEpoch) * 86400))
	return Stamp{Wall: wall, DateOnly: days == math.Floor(days)}, ok && days >= 10000 && days < 60000
}

// since1970 reads a count of some part of a second, which may be negative or have an exponent.
func since1970(perSecond int64) func([]byte) (Stamp, bool) {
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
