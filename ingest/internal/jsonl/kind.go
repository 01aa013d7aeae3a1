package jsonl

import (
	"bytes"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/ingest/internal/message"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// isWholeValue reports whether a line is a complete JSON object or list.
func isWholeValue(line []byte) bool {
	line = bytes.TrimSpace(line)
	return len(line) > 0 && (line[0] == '{' || line[0] == '[') && message.Valid(line)
}

// OpensList reports whether a line starts a list that goes on below it.
func OpensList(line []byte) bool {
	return bytes.HasPrefix(bytes.TrimSpace(line), []byte("[")) && !isWholeValue(line)
}

// IsDocument reports whether lines, none of them empty, seem to be one value and not a message each.
func IsDocument(lines [][]byte, configured message.Mapping) bool {
	if len(lines) == 1 {
		return bytes.HasPrefix(bytes.TrimSpace(lines[0]), []byte("[")) || !Reads(lines, configured)
	}
	return OpensList(lines[0]) || (!isWholeValue(lines[0]) && !scan.Mostly(lines[1:], isWholeValue))
}

// Reads reports whether the lines are messages in a known dialect. Quotes with no symbol
// are not, if they hold some other text that could be one.
func Reads(head [][]byte, configured message.Mapping) bool {
	f, err := Probe(head, configured)
	if err != nil {
		return false
	}
	if slices.ContainsFunc(head, func(line []byte) bool { return message.PlaceOf(line) != message.Quote }) {
		return true
	}
	quotes, labelled := tryMapping(f.Mapping, head)
	standard := f.Mapping == message.Mapping{}
	return quotes > 0 && (labelled > 0 || !standard || !slices.ContainsFunc(head, hasOtherText))
}

func hasOtherText(line []byte) bool {
	for key, value := range gjson.ParseBytes(line).ForEach {
		if value.Type == gjson.String && !slices.Contains([]string{"type", "time", "bid", "ask", "price"}, key.Str) {
			return true
		}
	}
	return false
}
