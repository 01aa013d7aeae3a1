// Package message decodes a feed's JSON messages. It knows nothing of files.
package message

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// Ignored is the outcome of a message that is not meant to be a quote.
const Ignored bars.Reason = "ignored"

const (
	maxMessage = 1 << 20
	maxDepth   = 16
)

// Mapping is ingest.Mapping, which converts to it.
type Mapping struct {
	Preset                 string
	Symbol, Time, Bid, Ask string
}

// dialect lists the paths to try for each field.
type dialect struct {
	name string
	// envelope, if present, holds the message.
	envelope string
	// tradeable, if false, says that the price is only the last one before a close or a halt.
	tradeable string
	// kindPath, if present, must hold one of kinds.
	kindPath               string
	kinds                  []string
	symbol, time, bid, ask []string
}

var dialects = []dialect{
	{symbol: []string{"symbol"}, time: []string{"time"}, bid: []string{"bid", "price"}, ask: []string{"ask", "price"}},
	{
		name:      "oanda",
		tradeable: "tradeable",
		kindPath:  "type",
		kinds:     []string{"PRICE"},
		symbol:    []string{"instrument"},
		time:      []string{"time"},
		bid:       []string{"bids.0.price"},
		ask:       []string{"asks.0.price"},
	},
	{
		name:     "binance",
		envelope: "data",
		kindPath: "e",
		kinds:    []string{"bookTicker"},
		symbol:   []string{"s"},
		time:     []string{"T", "E"},
		bid:      []string{"b"},
		ask:      []string{"a"},
	},
	{
		name:     "polygon",
		kindPath: "ev",
		kinds:    []string{"C", "Q", "XQ"},
		symbol:   []string{"sym", "pair", "p"},
		time:     []string{"t"},
		bid:      []string{"bp", "b"},
		ask:      []string{"ap", "a"},
	},
	{
		name:     "alpaca",
		kindPath: "T",
		kinds:    []string{"q"},
		symbol:   []string{"S"},
		time:     []string{"t"},
		bid:      []string{"bp"},
		ask:      []string{"ap"},
	},
}

// Presets returns the mapping of each dialect, the standard one first.
func Presets() (presets []Mapping) {
	for _, d := range dialects {
		presets = append(presets, Mapping{Preset: d.name})
	}
	return presets
}

// Decoder reads quotes from messages. It is not safe for concurrent use.
type Decoder struct {
	dialect
	standard bool
	stamps   scan.StampParser
	names    scan.Names
	quote    bars.Quote
}

// NewDecoder returns a decoder for messages of the given form.
func NewDecoder(m Mapping) (*Decoder, error) {
	for _, preset := range dialects {
		if preset.name != m.Preset {
			continue
		}
		d := &Decoder{dialect: preset, standard: m == Mapping{}}
		overrides := map[*[]string]string{&d.symbol: m.Symbol, &d.time: m.Time, &d.bid: m.Bid, &d.ask: m.Ask}
		for paths, given := range overrides {
			if given != "" {
				*paths = []string{given}
			}
		}
		return d, nil
	}
	return nil, fmt.Errorf("unknown preset %q; choose from oanda, binance, polygon, alpaca", m.Preset)
}

// Decode calls yield for each quote, or with the reason why something is not a quote.
func (d *Decoder) Decode(message []byte, yield func(*bars.Quote, bars.Reason)) {
	// A complete standard message is read under any mapping, so that files can be
	// fed to a daemon that sits on a vendor's feed.
	if d.decodeFlat(message) && (d.standard || (d.quote.Symbol != "" && !d.quote.Time.IsZero())) {
		yield(&d.quote, "")
		return
	}
	d.decodeAny(message, yield)
}

func (d *Decoder) decodeAny(message []byte, yield func(*bars.Quote, bars.Reason)) {
	if !Valid(message) {
		yield(nil, bars.Malformed)
		return
	}
	decodeOne := func(_, value gjson.Result) bool {
		if reason := d.decodeObject(value); reason != "" {
			yield(nil, reason)
		} else {
			yield(&d.quote, "")
		}
		return true
	}
	if root := gjson.ParseBytes(message); root.IsArray() {
		root.ForEach(decodeOne)
	} else {
		decodeOne(root, root)
	}
}

// Valid reports whether a message is JSON of a bounded size and depth.
func Valid(message []byte) bool {
	return len(message) <= maxMessage && !tooDeep(message) && gjson.ValidBytes(message)
}

// tooDeep keeps the validator, which recurses, from a deeply nested message.
func tooDeep(message []byte) bool {
	depth := 0
	quoted := false
	for i := 0; i < len(message) && depth <= maxDepth; i++ {
		switch c := message[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\\':
			i++
		case quoted:
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
	}
	return depth > maxDepth
}

func lookup(object gjson.Result, paths []string) (value gjson.Result) {
	for _, path := range paths {
		if value = object.Get(path); value.Type != gjson.Null {
			break
		}
	}
	return value
}

// scalar returns a string's content, or any other value as written.
func scalar(value gjson.Result) []byte { return []byte(cmp.Or(value.Str, value.Raw)) }

func (d *Decoder) otherKind(object gjson.Result) bool {
	kind := object.Get(d.kindPath)
	return d.kindPath != "" && kind.Exists() && !slices.Contains(d.kinds, kind.Str)
}

func (d *Decoder) decodeObject(object gjson.Result) bars.Reason {
	if !object.IsObject() {
		return bars.Malformed
	}
	object = d.unwrap(object)
	if d.otherKind(object) || (d.tradeable != "" && object.Get(d.tradeable).Type == gjson.False) {
		return Ignored
	}
	symbol := lookup(object, d.symbol)
	at := lookup(object, d.time)
	bid := lookup(object, d.bid)
	ask := lookup(object, d.ask)
	if !bid.Exists() && !ask.Exists() && (!d.standard || (!symbol.Exists() && object.Get("type").Exists())) {
		return Ignored
	}
	d.quote = bars.Quote{}
	var bidOK, askOK bool
	d.quote.Bid, bidOK = scan.Number(scalar(bid))
	d.quote.Ask, askOK = scan.Number(scalar(ask))
	if symbol.Type == gjson.String || symbol.Type == gjson.Number {
		d.quote.Symbol = d.names.Intern([]byte(symbol.String()))
	} else if symbol.Type != gjson.Null {
		return bars.Malformed
	}
	if at.Type == gjson.Number && bytes.ContainsAny(scalar(at), "eE") {
		at.Raw = strconv.FormatFloat(at.Num, 'f', -1, 64)
	}
	if !bidOK || !askOK || (at.Type != gjson.Null && !d.setTime(scalar(at))) {
		return bars.Malformed
	}
	return ""
}

// setTime takes a stamp with no offset as UTC, and refuses one whose day and
// month could be either way round.
func (d *Decoder) setTime(text []byte) bool {
	s, ok := d.stamps.Parse(text)
	d.quote.Time = s.UTC()
	d.quote.Dated = s.DateOnly
	if d.quote.Time.IsZero() {
		d.quote.Time = d.quote.Time.Add(time.Nanosecond) // wild, not absent
	}
	return ok && s.Separator == 0
}
