// Package ingest turns bytes into quotes. It has two entry points: a [Decoder] for the
// JSON messages of a feed, and [Files] for files as vendors write them and people
// save them.
package ingest

import (
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/message"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// Ignored is the outcome of a heartbeat or another message that is not meant to
// be a quote. It is no error.
const Ignored bars.Reason = message.Ignored

// Mapping says where a feed's JSON keeps a quote's fields. The paths are those
// of github.com/tidwall/gjson, and each replaces the preset's. The zero value
// reads the standard message.
type Mapping struct {
	Preset                 string
	Symbol, Time, Bid, Ask string
}

// PresetOf returns the preset that a message is written in, or "" for the standard message or an unknown one.
func PresetOf(text []byte) string { return message.PresetOf(text) }

// Decoder reads quotes from messages. It is not safe for concurrent use.
type Decoder struct{ decoder message.Decoder }

// NewDecoder returns a decoder for messages of the given form.
func NewDecoder(m Mapping) (*Decoder, error) {
	d, err := message.NewDecoder(message.Mapping(m))
	if err != nil {
		return nil, err
	}
	return &Decoder{*d}, nil
}

// Decode calls yield for each quote in the message, or with the reason why
// something in it is no quote. The quote is valid during the call. Its Symbol is
// empty and its Time zero where the message has none; its prices are unchecked.
func (d *Decoder) Decode(message []byte, yield func(*bars.Quote, bars.Reason)) {
	d.decoder.Decode(message, yield)
}

// External is input other than quotes: a forecast or PITs from a model that lives
// elsewhere, a portfolio's figures, an adjustment, which has no Time, or an ack, which may have none.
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
	// Type is the message's own, such as "forecast", "pit", "portfolio", "adjustment" or "ack".
	Type string
	// Portfolio names the portfolio whose figures these are. Time is their trading day.
	Portfolio string
	// Figures is what JSON holds, if they have been parsed already.
	Figures *figures.Reading
}

// ParseExternal reads the fields that say where a message belongs.
func ParseExternal(text []byte) (External, error) {
	e, err := message.ParseExternal(text)
	return External(e), err
}
