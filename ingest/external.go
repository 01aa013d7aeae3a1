package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/tidwall/gjson"
)

// External is a forecast or PITs from a model that lives elsewhere.
type External struct {
	Group, Model string
	// Time is the end of the bar or day that it concerns. If Dated is set it is
	// only a date, held as its midnight in UTC.
	Time  time.Time
	Dated bool
	// Issued is when a forecast says that it was made, or zero.
	Issued time.Time
	// JSON is the whole message.
	JSON []byte
	// Ref is as in a quote.
	Ref int64

	forecast bool
}

func isExternal(line []byte) bool {
	if !bytes.Contains(line, []byte(`"forecast"`)) && !bytes.Contains(line, []byte(`"pit"`)) {
		return false
	}
	kind := gjson.GetBytes(line, "type").Str
	return kind == "forecast" || kind == "pit"
}

// ParseExternal reads the fields that say where a message belongs.
func ParseExternal(message []byte) (External, error) {
	if len(message) > maxMessage || tooDeep(message) || !gjson.ValidBytes(message) {
		return External{}, errors.New("malformed: it is not JSON, or is over 1 MiB or nested too deep")
	}
	root := gjson.ParseBytes(message)
	e := External{Group: root.Get("group").Str, Model: root.Get("model").Str, JSON: message, forecast: root.Get("type").Str == "forecast"}
	for _, key := range []string{"issued", "time"} {
		value := root.Get(key)
		if value.Type == gjson.Null && key == "issued" {
			continue
		}
		s, ok := (&stampParser{}).parse(scalar(value))
		if !ok || s.separator != 0 {
			return e, fmt.Errorf("malformed: %s is missing, or is neither RFC 3339 nor an epoch time", key)
		}
		if key == "issued" {
			e.Issued = s.utc()
		} else {
			e.Time, e.Dated = s.utc(), s.dateOnly
		}
	}
	return e, nil
}
