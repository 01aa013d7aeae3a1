package message

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// External is ingest.External, which converts to it.
type External struct {
	Group, Model string
	Time         time.Time
	Dated        bool
	Issued       time.Time
	JSON         []byte
	Ref          int64
	Type         string
	Portfolio    string
	Figures      *figures.Reading
}

// Place says where a message stands among the quotes of a file.
type Place int

// The places. A Quote is any line that is not external input.
const (
	Quote Place = iota
	// AtTime is at the message's time, and AtIssue before the period that ends then.
	AtTime
	AtIssue
	// AtLine is for a message with no time, which stays where it was written.
	AtLine
	// InDay is at the start or the close of a trading day, figure by figure.
	InDay
	// AtTimeOrLine is at the message's time if it has one, and else after what is written above it.
	AtTimeOrLine
)

// types lists the types of external input.
var types = []struct {
	quoted []byte
	place  Place
}{
	{quoted: []byte(`"forecast"`), place: AtIssue},
	{quoted: []byte(`"pit"`), place: AtTime},
	{quoted: []byte(`"adjustment"`), place: AtLine},
	{quoted: []byte(`"portfolio"`), place: InDay},
	{quoted: []byte(`"ack"`), place: AtTimeOrLine},
}

// PlaceOf returns the place of a line, by its type.
func PlaceOf(line []byte) Place {
	for _, t := range types {
		if bytes.Contains(line, t.quoted) && gjson.GetBytes(line, "type").Raw == string(t.quoted) {
			return t.place
		}
	}
	return Quote
}

// ParseExternal reads the fields that say where a message belongs.
func ParseExternal(message []byte) (External, error) {
	if !Valid(message) {
		return External{}, errors.New("malformed: it is not JSON, or is over 1 MiB or nested too deep")
	}
	root := gjson.ParseBytes(message)
	e := External{Group: root.Get("group").Str, Model: root.Get("model").Str, JSON: message, Type: root.Get("type").Str}
	switch PlaceOf(message) {
	case AtLine:
		return e, nil
	case AtTimeOrLine:
		e.Time, _ = time.Parse(time.RFC3339, root.Get("time").Str) // whoever takes the message names a fault in it
		return e, nil
	case InDay:
		e.Portfolio = root.Get("portfolio").String()
		if root.Get("trading_day").Type == gjson.Null && root.Get("time").Exists() {
			at, err := time.Parse(time.RFC3339, root.Get("time").Str)
			if err != nil {
				return e, errors.New(`malformed: time must have its offset, as "2024-03-01T14:00:00Z" has`)
			}
			e.Time = at.UTC()
			return e, nil
		}
		day, err := time.Parse(time.DateOnly, root.Get("trading_day").Str)
		if err != nil {
			return e, errors.New(`malformed: trading_day must be a date such as "2024-03-01"`)
		}
		e.Time = day
		e.Dated = true
		return e, nil
	}
	for _, key := range []string{"issued", "time"} {
		value := root.Get(key)
		if value.Type == gjson.Null && key == "issued" {
			continue
		}
		var stamps scan.StampParser
		s, ok := stamps.Parse(scalar(value))
		if !ok || s.Separator != 0 {
			return e, fmt.Errorf("malformed: %s is missing, or is neither RFC 3339 nor an epoch time", key)
		}
		if key == "issued" {
			e.Issued = s.UTC()
		} else {
			e.Time = s.UTC()
			e.Dated = s.DateOnly
		}
	}
	return e, nil
}
