package scan

import (
	"bytes"
	"strings"
	"time"
)

// fraction reads the decimals of a second, if there are any.
func (c *Scanner) fraction() int32 {
	if !c.Take('.') && !c.Take(',') {
		return 0
	}
	return c.decimals()
}

// decimals reads the digits after the point as nanoseconds, and skips any beyond the ninth.
func (c *Scanner) decimals() int32 {
	value, digits := c.digits(9)
	c.Integer()
	return int32(value * int64(powersOfTen[9-digits]))
}

// epoch reads seconds, milliseconds, microseconds or nanoseconds since 1970,
// which differ in their number of digits from 1973 on.
func (c *Scanner) epoch() (Stamp, bool) {
	value, digits := c.Integer()
	fraction := int64(c.fraction())
	if !c.Done() || digits < 9 || digits == 14 || value < 0 {
		return Stamp{}, false // 14 digits are a date and time with no separators
	}
	perSecond := int64(1)
	for value/perSecond >= 1e11 {
		perSecond *= 1000
	}
	nanos := int32(value%perSecond*(1e9/perSecond) + fraction/perSecond)
	return Stamp{Wall: value / perSecond, Nanos: nanos, Zoned: true}, true
}

// namePosition returns the place from 1 of the name that word spells or abbreviates.
func namePosition(word string, count int, name func(int) string) int64 {
	for i := range count {
		full := name(i)
		if len(word) >= 3 && len(word) <= len(full) && bytes.EqualFold([]byte(word), []byte(full[:len(word)])) {
			return int64(i + 1)
		}
	}
	return 0
}

// months are the names of the months, a language to a line.
var months = strings.Fields(`
	january february march april may june july august september october november december
	januar februar märz april mai juni juli august september oktober november dezember
	janvier février mars avril mai juin juillet août septembre octobre novembre décembre
	enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
	gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
	janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
	januari februari mrt april mei juni juli augustus september oktober november december
	jänner feber mrz april maj juni juli augusti september oktober november december`)

// monthNamed returns the month from 1 that word names, or 0.
func monthNamed(word string) int64 {
	if len(word) < 3 {
		return 0
	}
	position := namePosition(word, len(months), func(i int) string { return months[i] })
	return (position-1)%12 + 1
}

// skipUnit steps over what may follow a number in a date: an ordinal's ending, or the
// East Asian word for year, month or day.
func (c *Scanner) skipUnit() {
	if c.Peek() < 'a' {
		return
	}
	for _, skipUnit := range [...]string{"st", "nd", "rd", "th", "年", "月", "日", "년", "월", "일"} {
		if bytes.HasPrefix(c.Text[c.At:], []byte(skipUnit)) {
			c.At += len(skipUnit)
			return
		}
	}
}

// date reads a date in any of the usual spellings, with or without a weekday before it.
func (c *Scanner) date(monthFirst, yearFirst bool) (s Stamp, ok bool) {
	const separators = "-/., "
	word := c.word()
	if namePosition(word, 7, func(i int) string { return time.Weekday(i).String() }) > 0 {
		c.skip(separators)
		word = c.word()
	}
	c.skip(separators)
	first, width := c.digits(8)
	if width == 8 && word == "" {
		s.Wall, ok = midnightOf(first/10000, first/100%100, first%100)
		return s, ok
	}
	c.skipUnit()
	separator := c.Peek()
	c.skip(separators)
	day := first
	month := monthNamed(word)
	if word == "" {
		month = monthNamed(c.word())
		if month == 0 {
			month, _ = c.digits(2)
			c.skipUnit()
			s.Separator = separator
		}
		c.skip(separators)
	}
	year, yearWidth := c.digits(4)
	c.skipUnit()
	switch {
	case yearFirst && width == 2 && yearWidth <= 2:
		year, day = fullYear(day), year
	case width == 4 && yearWidth <= 2:
		year, day = day, year
		s.Separator = 0
	case width > 2 || (yearWidth != 2 && yearWidth != 4) || s.Separator == ' ':
		return s, false
	case yearWidth == 2:
		year = fullYear(year)
	}
	if monthFirst && s.Separator != 0 {
		day, month = month, day
	}
	s.Wall, ok = midnightOf(year, month, day)
	return s, ok
}

// fullYear reads two digits as time.Parse does: 69 to 99 are in the 1900s.
func fullYear(year int64) int64 { return year + 1900 + 100*((168-year)/100) }

// midnightOf returns the Unix time at which a date starts in UTC, and whether the date exists.
func midnightOf(year, month, day int64) (seconds int64, ok bool) {
	t := time.Date(int(year), time.Month(month), int(day), 0, 0, 0, 0, time.UTC)
	return t.Unix(), month >= 1 && month <= 12 && int64(t.Day()) == day
}

// clock adds a time of day to s.
func (c *Scanner) clock(s *Stamp) bool {
	hour, width := c.digits(2)
	colon := c.Take(':')
	minute, minuteWidth := c.digits(2)
	second, secondWidth := int64(0), 0
	if !colon || c.Take(':') {
		second, secondWidth = c.digits(2)
	}
	s.Nanos = c.fraction()
	// The decimals may also follow the seconds directly, or after a colon.
	if secondWidth == 2 && (c.Peek()-'0' < 10 || c.Take(':')) {
		s.Nanos = c.decimals()
	}
	c.skip(" ")
	if minuteWidth == 0 {
		c.Take('-')
	}
	half := c.Peek() | 0x20 // in lower case
	amOrPM := (half == 'a' || half == 'p') && c.At+1 < len(c.Text) && c.Text[c.At+1]|0x20 == 'm'
	// With a slash, the letters start a zone such as America/Chicago.
	if amOrPM && !bytes.Contains(c.Text[c.At:], []byte("/")) {
		if word := c.word(); (word != "am" && word != "pm") || hour > 12 {
			return false
		}
		hour %= 12
		if half == 'p' {
			hour += 12
		}
		if minuteWidth == 0 {
			minuteWidth = 2 // as in 4 PM
		}
	}
	seconds := 3600*hour + 60*minute + second
	s.Wall += seconds
	return width > 0 && minuteWidth == 2 && secondWidth != 1 && minute < 60 && second <= 60 && seconds <= 86400
}

// zone reads the rest of the text as an offset from UTC, or nothing.
func (c *Scanner) zone(s *Stamp) bool {
	c.skip(" ")
	if c.Done() {
		return true
	}
	if offset, ok := namedOffset(c.Text[c.At:], s.Wall); ok {
		s.offset = offset
		s.Zoned = true
		return true
	}
	word := c.word()
	if word != "" && word != "z" && word != "utc" && word != "gmt" {
		return false
	}
	s.Zoned = true
	if c.Done() {
		return true
	}
	offset, ok := c.offset()
	s.offset = int32(offset)
	if rest := bytes.TrimSpace(c.Text[c.At:]); len(rest) > 0 && (rest[0] == '[' || rest[0] == '(') {
		return ok // the zone's name, as Java and JavaScript print it
	}
	if c.Take(' ') {
		c.word() // the zone's abbreviation, as Go and date(1) print it
	}
	return ok && c.Done()
}

// offset reads +2, +02:00 or -0500 as seconds.
func (c *Scanner) offset() (seconds int64, ok bool) {
	sign := int64(1)
	if c.Take('-') {
		sign = -1
	} else if !c.Take('+') {
		return 0, false
	}
	hours, width := c.digits(2)
	c.Take(':')
	minutes, minuteWidth := c.digits(2)
	return sign * (3600*hours + 60*minutes), width > 0 && minuteWidth != 1 && hours <= 14 && minutes < 60
}
