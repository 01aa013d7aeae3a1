package message

import (
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// decodeFlat reads the plainest form of the standard message without allocating,
// several times as fast as the general decoder. It reports false at anything
// unusual, which is left to the general decoder.
func (d *Decoder) decodeFlat(message []byte) bool {
	// Each field has a bit, so that a repeated or a missing field is noticed.
	const (
		symbol = 1 << iota
		time
		bid
		ask
	)
	c := scan.Scanner{Text: message}
	if len(message) > maxMessage || !c.Take('{') {
		return false
	}
	d.quote = bars.Quote{}
	seen := 0
	for {
		c.Take(' ')
		key, ok := c.PlainString()
		if !ok || !c.Take(':') {
			return false
		}
		c.Take(' ')
		field := 0
		switch string(key) {
		case "symbol":
			var name []byte
			name, ok = c.PlainString()
			field = symbol
			d.quote.Symbol = d.names.Intern(name)
		case "time":
			field = time
			if d.takeSameHour(&c) {
				break
			}
			text, quoted := c.PlainString()
			if !quoted && c.Peek() != '0' {
				from := c.At
				c.Integer()
				text = message[from:c.At]
			}
			ok = d.setTime(text)
		case "bid":
			field = bid
			d.quote.Bid, ok = c.PlainNumber()
		case "ask":
			field = ask
			d.quote.Ask, ok = c.PlainNumber()
		}
		if !ok || field&^seen == 0 {
			return false
		}
		seen |= field
		if !c.Take(',') {
			return c.Take('}') && c.Done() && seen&(bid|ask) == bid|ask
		}
	}
}

// takeSameHour is the fast path for a quoted stamp in the same hour as the stamp before.
func (d *Decoder) takeSameHour(c *scan.Scanner) bool {
	if c.Peek() != '"' {
		return false
	}
	rest := c.Text[c.At+1:]
	second, nanos, length := d.stamps.SameHour(rest)
	if length == 0 || length == len(rest) || rest[length] != '"' || second < 0 {
		return false
	}
	d.quote.Time = time.Unix(second, int64(nanos)).UTC()
	c.At += length + 2
	return true
}
