package message

import (
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// decodeFlat reads the plainest form of the standard message without allocating,
// several times as fast as the general decoder. It reports false at anything
// unusual, which that decoder then judges.
func (d *Decoder) decodeFlat(message []byte) bool {
	const symbol, time, bid, ask = 1, 2, 4, 8
	c := scan.Scanner{Text: message}
	if len(message) > maxMessage || !c.Take('{') {
		return false
	}
	d.quote = bars.Quote{}
	for seen := 0; ; {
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
			field, d.quote.Symbol = symbol, d.names.Intern(name)
		case "time":
			if field = time; d.takeSameHour(&c) {
				break
			}
			text, quoted := c.PlainString()
			if from := c.At; !quoted && c.Peek() != '0' {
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
		if seen |= field; !c.Take(',') {
			return c.Take('}') && c.Done() && seen&(bid|ask) == bid|ask
		}
	}
}

func (d *Decoder) takeSameHour(c *scan.Scanner) bool {
	if c.Peek() != '"' {
		return false
	}
	rest := c.Text[c.At+1:]
	second, nanos, length := d.stamps.SameHour(rest)
	if length == 0 || length == len(rest) || rest[length] != '"' || second < 0 {
		return false
	}
	d.quote.Time, c.At = time.Unix(second, int64(nanos)).UTC(), c.At+length+2
	return true
}
