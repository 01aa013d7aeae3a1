package feed

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/base/spelling"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
)

// message is an input on its way to the broker.
type message struct {
	to   Address
	data []byte
	// line is the number of the line that held it.
	line int64
}

// Translator turns lines of JSON into the messages that any daemon reads, whatever its own dialect.
type Translator struct {
	Subjects *Subjects
	// Mapping is the lines' dialect. If it is zero, each line is read in the preset that it shows.
	Mapping ingest.Mapping
	// Symbol is that of the quotes which name none.
	Symbol string

	decoders map[ingest.Mapping]*ingest.Decoder
}

// translate returns a line's messages, and what is wrong with any that it leaves out.
// A quote with no time gets now, since it may wait a while for the broker.
func (t *Translator) translate(line []byte, now time.Time) (messages []message, fault error) {
	if route.Takes(gjson.GetBytes(line, "type").Str) {
		return t.external(line)
	}
	decoder, err := t.decoder(line)
	if err != nil {
		return nil, err
	}
	decoder.Decode(line, func(q *bars.Quote, reason bars.Reason) {
		if reason == ingest.Ignored {
			return
		}
		if reason != "" {
			fault = fmt.Errorf("%s: it is no JSON quote with a readable bid, ask and time", reason)
			return
		}
		q.Symbol = cmp.Or(q.Symbol, t.Symbol)
		if !spelling.Printable(q.Symbol, 64) || bars.Key(q.Symbol) == "" {
			fault = errors.New("it has no symbol of 1 to 64 printable characters; SYMBOL=- gives one to quotes with none")
			return
		}
		if q.Time.IsZero() {
			q.Time = now.UTC()
		}
		data := wire.AppendJSON(nil, q)
		for _, to := range t.Subjects.Quote(q.Symbol) {
			messages = append(messages, message{to: to, data: data})
		}
	})
	return messages, fault
}

func (t *Translator) external(line []byte) ([]message, error) {
	e, err := ingest.ParseExternal(line)
	if err != nil {
		return nil, err
	}
	to, ok := t.Subjects.External(&e)
	if !ok {
		return nil, fmt.Errorf("this %s message does not name its portfolio, group or model as a subject can", e.Type)
	}
	return []message{{to: to, data: bytes.Clone(line)}}, nil
}

func (t *Translator) decoder(line []byte) (*ingest.Decoder, error) {
	mapping := t.Mapping
	if mapping == (ingest.Mapping{}) {
		mapping.Preset = ingest.PresetOf(line)
	}
	if decoder := t.decoders[mapping]; decoder != nil {
		return decoder, nil
	}
	if t.decoders == nil {
		t.decoders = map[ingest.Mapping]*ingest.Decoder{}
	}
	decoder, err := ingest.NewDecoder(mapping)
	t.decoders[mapping] = decoder
	return decoder, err
}
