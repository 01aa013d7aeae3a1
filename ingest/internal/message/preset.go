package message

import (
	"slices"

	"github.com/tidwall/gjson"
)

// PresetOf returns the dialect that a message is written in, which is the standard one if it shows no other.
func PresetOf(message []byte) string {
	if !Valid(message) {
		return ""
	}
	object := gjson.ParseBytes(message)
	if object.IsArray() {
		object = object.Get("0")
	}
	standard, vendors := dialects[0], dialects[1:]
	if lookup(object, slices.Concat(standard.symbol, standard.bid)).Exists() {
		return ""
	}
	// Vendors share their short keys, so one's trade may look like another's quote. The key
	// that gives a message's kind is each vendor's own, and goes first.
	for _, d := range vendors {
		if d.unwrap(object).Get(d.kindPath).Type == gjson.String {
			return d.name
		}
	}
	for _, d := range vendors {
		if lookup(d.unwrap(object), d.symbol).Exists() {
			return d.name
		}
	}
	return ""
}

// unwrap returns what the dialect's envelope holds, or the object itself if it has none.
func (d *dialect) unwrap(object gjson.Result) gjson.Result {
	if d.envelope != "" {
		if inner := object.Get(d.envelope); inner.IsObject() {
			return inner
		}
	}
	return object
}
