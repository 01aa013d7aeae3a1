package message

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// External is ingest.External, which converts to it.
type External struct {
	Group, Model string
	Time         time.Time
	Dated        bool
	Issued       time.Time
	JSON         []byte
	Ref          int64
}

// Kind reports whether a line is external input, and if so whether a forecast.
func Kind(line []byte) (external, forecast bool) {
	if !bytes.Contains(line, []byte(`"forecast"`)) && !bytes.Contains(line, []byte(`"pit"`)) {
		return false, false
	}
	kind := gjson.GetBytes(line, "type").Str
	return kind == "forecast" || kind == "pit", kind == "forecast"
}

// ParseExternal reads the fields that say where a message belongs.
func ParseExternal(message []byte) (External, error) {
	if !Valid(message) {
		return External{}, errors.New("malformed: it is not JSON, or is over 1 MiB or nested too deep")
	}
	root := gjson.ParseBytes(message)
	e := External{Group: root.Get("group").Str, Model: root.Get("model").Str, JSON: message}
	for _, key := range []string{"issued", "time"} {
		value := root.Get(key)
		if value.Type == gjson.Null && key == "issued" {
			continue
		}
		s, ok := (&scan.StampParser{}).Parse(scalar(value))
		if !ok || s.Separator != 0 {
			return e, fmt.Errorf("malformed: %s is missing, or is neither RFC 3339 nor an epoch time", key)
		}
		if key == "issued" {
			e.Issued = s.UTC()
		} else {
			e.Time, e.Dated = s.UTC(), s.DateOnly
		}
	}
	return e, nil
}
