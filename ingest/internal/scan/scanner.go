package scan

import "bytes"

// Scanner reads a text from left to right. At is the index of the next byte.
type Scanner struct {
	Text []byte
	At   int
}

// Done reports whether the text is used up.
func (c *Scanner) Done() bool { return c.At == len(c.Text) }

// Peek returns the next byte, or 0 at the end.
func (c *Scanner) Peek() byte {
	if c.At < len(c.Text) {
		return c.Text[c.At]
	}
	return 0
}

// Take steps over b if it comes next.
func (c *Scanner) Take(b byte) bool {
	if c.Peek() != b {
		return false
	}
	c.At++
	return true
}

func (c *Scanner) skip(set string) {
	for bytes.IndexByte([]byte(set), c.Peek()) >= 0 {
		c.At++
	}
}

// Integer reads up to 19 digits.
func (c *Scanner) Integer() (value int64, digits int) { return c.digits(19) }

func (c *Scanner) digits(limit int) (value int64, digits int) {
	for ; digits < limit && c.Peek()-'0' < 10; digits++ {
		value = 10*value + int64(c.Text[c.At]-'0')
		c.At++
	}
	return value, digits
}

// word returns the next letters in lower case.
func (c *Scanner) word() string {
	from := c.At
	for c.Peek()|0x20-'a' < 26 || c.Peek() >= 0x80 {
		c.At++
	}
	if from == c.At {
		return ""
	}
	return string(bytes.ToLower(c.Text[from:c.At]))
}

// PlainString reads a JSON string of printable ASCII with no escapes.
func (c *Scanner) PlainString() ([]byte, bool) {
	if c.Peek() != '"' {
		return nil, false
	}
	rest := c.Text[c.At+1:]
	for i, b := range rest {
		if b == '"' {
			c.At += i + 2
			return rest[:i], true
		}
		if b == '\\' || b-' ' > '~'-' ' {
			break
		}
	}
	return nil, false
}

// PlainNumber reads a JSON number with no sign or exponent.
func (c *Scanner) PlainNumber() (float64, bool) {
	rest := c.Text[c.At:]
	value, length := Decimal(rest)
	c.At += length
	return value, length > 0 && (rest[0] != '0' || bytes.HasPrefix(rest, []byte("0.")))
}
