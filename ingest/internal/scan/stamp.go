package scan

import (
	"bytes"
	"encoding/binary"
	"time"
)

// Stamp is a time as it was written.
type Stamp struct {
	// Wall counts the seconds of the written clock since 1970.
	Wall  int64
	Nanos int32
	// offset is the written zone's offset in seconds east of UTC, if Zoned is set.
	offset int32
	Zoned  bool
	// DateOnly says that no time of day was written.
	DateOnly bool
	// Separator is set if the day and month are numbers before the year, and so
	// depend on the date order.
	Separator byte
}

// UTC returns the instant, taking a stamp with no offset as UTC.
func (s Stamp) UTC() time.Time { return time.Unix(s.Wall-int64(s.offset), int64(s.Nanos)).UTC() }

// StampParser reads the usual spellings of dates and times. time.Parse would
// need a layout for each, and takes longer than all else that a quote needs.
type StampParser struct {
	// YearFirst concerns only a year of two digits.
	MonthFirst, YearFirst bool
	Form                  Form
	// The last ISO date and hour, which the next stamp mostly repeats.
	hour     hourText
	hourWall int64
}

// hourText holds a stamp up to its hour as two overlapping words, which compare
// several times as fast as an array of that length.
type hourText struct{ head, tail uint64 }

const hourLength = len("2006-01-02T15")

func hourOf(text []byte) hourText {
	return hourText{head: binary.LittleEndian.Uint64(text), tail: binary.LittleEndian.Uint64(text[hourLength-8:])}
}

// SameHour reads an RFC 3339 stamp in UTC from the start of text, if it is in the
// same hour as the last stamp parsed. It returns the stamp's length, or 0.
func (p *StampParser) SameHour(text []byte) (second int64, nanos int32, length int) {
	const n, whole = hourLength, len("2006-01-02T15:04:05")
	if len(text) <= whole || hourOf(text) != p.hour || text[4] != '-' {
		return 0, 0, 0
	}
	clock := text[n:][:7]
	if !isMinuteOrSecond(clock[0], clock[1], clock[2]) || !isMinuteOrSecond(clock[3], clock[4], clock[5]) {
		return 0, 0, 0
	}
	length = whole
	if clock[6] == '.' {
		length++
		for ; length < min(len(text), whole+10) && text[length]-'0' < 10; length++ {
			nanos = 10*nanos + int32(text[length]-'0')
		}
		nanos *= nanosOf[length-whole-1]
	}
	if length == len(text) || text[length] != 'Z' {
		return 0, 0, 0
	}
	return p.hourWall + 60*twoDigits(clock[1], clock[2]) + twoDigits(clock[4], clock[5]), nanos, length + 1
}

// nanosOf[n] is the value in nanoseconds of the nth decimal of a second.
var nanosOf = [...]int32{1e9, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1}

// NextHour is SameHour for a stamp of the same form in another hour.
func (p *StampParser) NextHour(text []byte) (second int64, nanos int32, length int) {
	end := bytes.IndexByte(text[:min(len(text), len(time.RFC3339Nano))], 'Z')
	if end < 0 || p.hour == (StampParser{}).hour {
		return 0, 0, 0
	}
	p.Parse(text[:end+1])
	return p.SameHour(text)
}

// isMinuteOrSecond reports whether three bytes are a colon and two digits, from :00 to :59.
func isMinuteOrSecond(colon, tens, units byte) bool {
	return colon == ':' && tens-'0' < 6 && units-'0' < 10
}

func twoDigits(tens, units byte) int64 { return int64(10*(tens-'0') + units - '0') }

// cacheHour keeps the date and hour of a stamp that was parsed in full, so that SameHour can read the next stamps.
func (p *StampParser) cacheHour(text []byte, s Stamp) {
	const n = hourLength
	if len(text) <= n || text[7] != '-' || text[n-3]-'0' < 10 || string(text[n-2:n]) == "24" {
		return
	}
	next := *p
	next.hour = hourOf(text)
	next.hourWall = 0
	if past, _, length := next.SameHour(text); length == len(text) {
		next.hourWall = s.Wall - past
		*p = next
	}
}

// Parse reads a whole text as a date, a date and time, or an epoch time.
func (p *StampParser) Parse(text []byte) (s Stamp, ok bool) {
	if second, nanos, length := p.SameHour(text); length > 0 && length == len(text) {
		return Stamp{Wall: second, Nanos: nanos, Zoned: true}, true
	}
	text = Unformatted(text)
	if p.Form.parse != nil {
		return p.Form.parse(text)
	}
	c := Scanner{Text: bytes.TrimSpace(text)}
	if s, ok = c.epoch(); ok {
		return s, true
	}
	c.At = 0
	if s, ok = c.date(p.MonthFirst, p.YearFirst); !ok {
		return s, false
	}
	s.DateOnly = c.Done()
	if s.DateOnly {
		return s, true
	}
	c.skip("TD, _-:")
	if !c.clock(&s) || !c.zone(&s) {
		return s, false
	}
	p.cacheHour(text, s)
	return s, true
}

// IsStamp reports whether a cell is a stamp in either date order.
func IsStamp(cell []byte) bool {
	_, ok := Form{}.Parse(cell)
	return ok
}

// Parse reads a stamp in whichever order of day and month it can.
func (f Form) Parse(cell []byte) (s Stamp, ok bool) {
	if f.parse != nil {
		return f.parse(Unformatted(cell))
	}
	if len(cell) < len("1/2/06") {
		return s, false
	}
	if s, ok = (&StampParser{}).Parse(cell); ok || s.Separator == 0 {
		return s, ok
	}
	return (&StampParser{MonthFirst: true}).Parse(cell)
}
