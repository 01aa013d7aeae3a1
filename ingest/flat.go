package ingest

import (
	"bytes"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// decodeFlat reads the plainest form of the standard message without allocating,
// several times as fast as the general decoder. It reports false at anything
// unusual, which that decoder then judges.
func (d *Decoder) decodeFlat(message []byte) bool {
	const symbol, time, bid, ask = 1, 2, 4, 8
	c := scanner{text: message}
	if len(message) > maxMessage || !c.take('{') {
		return false
	}
	d.quote = bars.Quote{}
	for seen := 0; ; {
		c.take(' ')
		key, ok := c.plainString()
		if !ok || !c.take(':') {
			return false
		}
		c.take(' ')
		field := 0
		switch string(key) {
		case "symbol":
			var name []byte
			name, ok = c.plainString()
			field, d.quote.Symbol = symbol, d.names.intern(name)
		case "time":
			if field = time; d.takeSameHour(&c) {
				break
			}
			text, quoted := c.plainString()
			if from := c.at; !quoted && c.peek() != '0' {
				c.number()
				text = message[from:c.at]
			}
			ok = d.setTime(text)
		case "bid":
			field = bid
			d.quote.Bid, ok = c.plainNumber()
		case "ask":
			field = ask
			d.quote.Ask, ok = c.plainNumber()
		}
		if !ok || field&^seen == 0 {
			return false
		}
		if seen |= field; !c.take(',') {
			return c.take('}') && c.done() && seen&(bid|ask) == bid|ask
		}
	}
}

func (d *Decoder) takeSameHour(c *scanner) bool {
	if c.peek() != '"' {
		return false
	}
	rest := c.text[c.at+1:]
	second, nanos, length := d.stamps.sameHour(rest)
	if length == 0 || length == len(rest) || rest[length] != '"' || second < 0 {
		return false
	}
	d.quote.Time, c.at = time.Unix(second, int64(nanos)).UTC(), c.at+length+2
	return true
}

// plainString reads a JSON string of printable ASCII with no escapes.
func (c *scanner) plainString() ([]byte, bool) {
	if c.peek() != '"' {
		return nil, false
	}
	rest := c.text[c.at+1:]
	for i, b := range rest {
		if b == '"' {
			c.at += i + 2
			return rest[:i], true
		}
		if b == '\\' || b-' ' > '~'-' ' {
			break
		}
	}
	return nil, false
}

func (c *scanner) plainNumber() (float64, bool) {
	rest := c.text[c.at:]
	value, length := plainDecimal(rest)
	c.at += length
	return value, length > 0 && (rest[0] != '0' || bytes.HasPrefix(rest, []byte("0.")))
}
