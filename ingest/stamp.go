package ingest

import (
	"bytes"
	"encoding/binary"
	"time"
)

// stamp is a time as it was written.
type stamp struct {
	// wall counts the seconds of the written clock since 1970.
	wall  int64
	nanos int32
	// offset is the written zone's, in seconds east, if zoned is set.
	offset int32
	zoned  bool
	// dateOnly says that no time of day was written.
	dateOnly bool
	// separator is set if the day and month are numbers before the year, and so
	// depend on the date order.
	separator byte
}

func (s stamp) utc() time.Time { return time.Unix(s.wall-int64(s.offset), int64(s.nanos)).UTC() }

// stampParser reads the usual spellings of dates and times. time.Parse would
// need a layout for each, and takes longer than all else that a quote needs.
type stampParser struct {
	monthFirst bool
	// The last ISO date and hour, which the next stamp mostly repeats.
	hour     hourText
	hourWall int64
}

// hourText holds a stamp up to its hour as two overlapping words, which compare
// several times as fast as an array of that length.
type hourText struct{ head, tail uint64 }

const hourLength = len("2006-01-02T15")

func hourOf(text []byte) hourText {
	return hourText{binary.LittleEndian.Uint64(text), binary.LittleEndian.Uint64(text[hourLength-8:])}
}

// sameHour reads an RFC 3339 stamp in UTC from the start of text, if it is in the
// hour of the last. It returns the stamp's length, or 0.
func (p *stampParser) sameHour(text []byte) (second int64, nanos int32, length int) {
	const n, whole = hourLength, len("2006-01-02T15:04:05")
	if len(text) <= whole || hourOf(text) != p.hour || text[4] != '-' || !isSixtieth(text[n:]) || !isSixtieth(text[n+3:]) {
		return 0, 0, 0
	}
	if length = whole; text[length] == '.' {
		for length++; length < min(len(text), whole+10) && text[length]-'0' < 10; length++ {
			nanos = 10*nanos + int32(text[length]-'0')
		}
		nanos *= int32(powersOfTen[whole+10-length])
	}
	if length == len(text) || text[length] != 'Z' {
		return 0, 0, 0
	}
	return p.hourWall + 60*sixtieth(text[n:]) + sixtieth(text[n+3:]), nanos, length + 1
}

// A sixtieth is a colon and two digits, from :00 to :59.
func isSixtieth(text []byte) bool { return text[0] == ':' && text[1]-'0' < 6 && text[2]-'0' < 10 }
func sixtieth(text []byte) int64  { return int64(10*(text[1]-'0') + text[2] - '0') }

// remember readies sameHour for the stamps after one that was read the long way.
func (p *stampParser) remember(text []byte, s stamp) {
	const n = hourLength
	if len(text) <= n || text[7] != '-' || text[n-3]-'0' < 10 || string(text[n-2:n]) == "24" {
		return
	}
	next := stampParser{monthFirst: p.monthFirst, hour: hourOf(text)}
	if past, _, length := next.sameHour(text); length == len(text) {
		next.hourWall = s.wall - past
		*p = next
	}
}

func (p *stampParser) parse(text []byte) (s stamp, ok bool) {
	if second, nanos, length := p.sameHour(text); length > 0 && length == len(text) {
		return stamp{wall: second, nanos: nanos, zoned: true}, true
	}
	c := scanner{text: bytes.TrimSpace(text)}
	if s, ok = c.epoch(); ok {
		return s, true
	}
	c.at = 0
	if s, ok = c.date(p.monthFirst); !ok {
		return s, false
	}
	if s.dateOnly = c.done(); s.dateOnly {
		return s, true
	}
	if c.skip("T, _"); !c.clock(&s) || !c.zone(&s) {
		return s, false
	}
	p.remember(text, s)
	return s, true
}

type scanner struct {
	text []byte
	at   int
}

func (c *scanner) done() bool { return c.at == len(c.text) }

func (c *scanner) peek() byte {
	if c.at < len(c.text) {
		return c.text[c.at]
	}
	return 0
}

func (c *scanner) take(b byte) bool {
	if c.peek() != b {
		return false
	}
	c.at++
	return true
}

func (c *scanner) skip(set string) {
	for bytes.IndexByte([]byte(set), c.peek()) >= 0 {
		c.at++
	}
}

func (c *scanner) number() (value int64, digits int) { return c.digits(19) }

func (c *scanner) digits(most int) (value int64, digits int) {
	for ; digits < most && c.peek()-'0' < 10; digits++ {
		value = 10*value + int64(c.text[c.at]-'0')
		c.at++
	}
	return value, digits
}

// word returns the next letters in lower case.
func (c *scanner) word() string {
	from := c.at
	for c.peek()|0x20-'a' < 26 {
		c.at++
	}
	if from == c.at {
		return ""
	}
	return string(bytes.ToLower(c.text[from:c.at]))
}

// fraction reads the decimals of a second, if there are any.
func (c *scanner) fraction() int32 {
	if !c.take('.') && !c.take(',') {
		return 0
	}
	return c.decimals()
}

func (c *scanner) decimals() int32 {
	value, digits := c.digits(9)
	c.number()
	return int32(value * int64(powersOfTen[9-digits]))
}

// epoch reads seconds, milliseconds, microseconds or nanoseconds since 1970,
// which differ in their number of digits from 1973 on.
func (c *scanner) epoch() (stamp, bool) {
	value, digits := c.number()
	fraction := int64(c.fraction())
	if !c.done() || digits < 9 || digits == 14 || value < 0 {
		return stamp{}, false // 14 digits are a date and time with no separators
	}
	perSecond := int64(1)
	for value/perSecond >= 1e11 {
		perSecond *= 1000
	}
	return stamp{wall: value / perSecond, nanos: int32(value%perSecond*(1e9/perSecond) + fraction/perSecond), zoned: true}, true
}

// named returns the place from 1 of the name that word spells or abbreviates.
func named(word string, count int, name func(int) string) int64 {
	for i := range count {
		if full := name(i); len(word) >= 3 && len(word) <= len(full) && bytes.EqualFold([]byte(word), []byte(full[:len(word)])) {
			return int64(i + 1)
		}
	}
	return 0
}

func monthNamed(word string) int64 {
	return named(word, 12, func(i int) string { return time.Month(i + 1).String() })
}

func (c *scanner) date(monthFirst bool) (s stamp, ok bool) {
	const separators = "-/., "
	word := c.word()
	if named(word, 7, func(i int) string { return time.Weekday(i).String() }) > 0 {
		c.skip(separators)
		word = c.word()
	}
	c.skip(separators)
	first, width := c.digits(8)
	if width == 8 && word == "" {
		s.wall, ok = civil(first/10000, first/100%100, first%100)
		return s, ok
	}
	separator := c.peek()
	c.skip(separators)
	day, month := first, monthNamed(word)
	if word == "" {
		if month = monthNamed(c.word()); month == 0 {
			month, _ = c.digits(2)
			s.separator = separator
		}
		c.skip(separators)
	}
	year, yearWidth := c.digits(4)
	switch {
	case width == 4 && yearWidth <= 2:
		year, day, s.separator = day, year, 0
	case width > 2 || (yearWidth != 2 && yearWidth != 4) || s.separator == ' ':
		return s, false
	case yearWidth == 2:
		year += 1900 + 100*((168-year)/100) // as time.Parse: 69 to 99 are in the 1900s
	}
	if monthFirst && s.separator != 0 {
		day, month = month, day
	}
	s.wall, ok = civil(year, month, day)
	return s, ok
}

func civil(year, month, day int64) (seconds int64, ok bool) {
	t := time.Date(int(year), time.Month(month), int(day), 0, 0, 0, 0, time.UTC)
	return t.Unix(), month >= 1 && month <= 12 && int64(t.Day()) == day
}

// clock adds a time of day to s.
func (c *scanner) clock(s *stamp) bool {
	hour, width := c.digits(2)
	colon := c.take(':')
	minute, minuteWidth := c.digits(2)
	second, secondWidth := int64(0), 0
	if !colon || c.take(':') {
		second, secondWidth = c.digits(2)
	}
	if s.nanos = c.fraction(); secondWidth == 2 && (c.peek()-'0' < 10 || c.take(':')) {
		s.nanos = c.decimals()
	}
	c.skip(" ")
	if half := c.peek() | 0x20; half == 'a' || half == 'p' {
		if word := c.word(); (word != "am" && word != "pm") || hour > 12 {
			return false
		}
		if hour %= 12; half == 'p' {
			hour += 12
		}
	}
	seconds := 3600*hour + 60*minute + second
	s.wall += seconds
	return width > 0 && minuteWidth == 2 && secondWidth != 1 && minute < 60 && second <= 60 && seconds <= 86400
}

// zone reads the rest of the text as an offset from UTC, or nothing.
func (c *scanner) zone(s *stamp) bool {
	c.skip(" ")
	if c.done() {
		return true
	}
	word := c.word()
	if word != "" && word != "z" && word != "utc" && word != "gmt" {
		return false
	}
	if s.zoned = true; c.done() {
		return true
	}
	offset, ok := c.offset()
	s.offset = int32(offset)
	if c.take(' ') {
		c.word() // the zone's abbreviation, as Go and date(1) print it
	}
	return ok && c.done()
}

// offset reads +2, +02:00 or -0500 as seconds.
func (c *scanner) offset() (seconds int64, ok bool) {
	sign := int64(1)
	if c.take('-') {
		sign = -1
	} else if !c.take('+') {
		return 0, false
	}
	hours, width := c.digits(2)
	c.take(':')
	minutes, minuteWidth := c.digits(2)
	return sign * (3600*hours + 60*minutes), width > 0 && minuteWidth != 1 && hours <= 14 && minutes < 60
}
