package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

const hour, day = 3600, 86400

func abs(n int64) int64 { return max(n, -n) }

// chooseTimes decides the order of dates, whether the rows are days, and the zone.
func (s *sample) chooseTimes() error {
	if s.time < 0 {
		s.Dated, s.Undated = true, true
		return nil
	}
	s.stamps.Form = s.timeAxis.form
	if s.stamps.Form.Name == "serial" {
		s.Assumed = append(s.Assumed, scan.SerialWords(s.source.From1904))
	}
	if err := s.chooseDateOrder(); err != nil {
		return err
	}
	stamps := s.firstSymbolsStamps()
	zoned := !slices.ContainsFunc(stamps, func(s scan.Stamp) bool { return !s.Zoned })
	s.Dated = !slices.ContainsFunc(stamps, func(s scan.Stamp) bool { return !s.DateOnly })
	if !s.Dated {
		s.detectDailyRows(stamps)
	}
	return s.chooseZone(zoned, s.Zone)
}

// chooseDateOrder sets the order of day, month and year, if the stamps leave it open.
func (s *sample) chooseDateOrder() error {
	stamps := cell.Stamps{Form: s.stamps.Form, All: func(yield func([]byte) bool) {
		s.allRows(func(cells [][]byte) bool { return yield(s.appendStamp(nil, cells)) })
	}}
	for _, cells := range s.rows {
		stamps.First = append(stamps.First, s.appendStamp(nil, cells))
	}
	otherVendor := s.stamp != nil && !s.stamp().Match(stamps.First[0])
	if otherVendor {
		s.order = ""
	}
	order, err := stamps.Order(s.DateOrder, s.order)
	if order == "" {
		return err
	}
	if otherVendor {
		s.Layout = "named columns"
	}
	s.stamps = order.Parser()
	s.stamps.Form = stamps.Form
	s.Assumed = append(s.Assumed, order.Words())
	// testAxis read each date in whichever order it could, so the direction is worked out again.
	parser := s.stamps
	var last int64
	balance := 0 // rises less falls
	for _, text := range stamps.First {
		if stamp, ok := parser.Parse(text); ok {
			balance += cmp.Compare(stamp.Wall, last)
			last = stamp.Wall
		}
	}
	s.descending = balance < 1
	return nil
}

// firstSymbolsStamps returns the distinct stamps of the first symbol. If the rows may be days and the
// sample has too few of that symbol, it reads further into the file.
func (s *sample) firstSymbolsStamps() (stamps []scan.Stamp) {
	const enough, maxRows = 10, 200_000
	var symbol string
	var intraday bool
	var rows int
	parser := s.stamps
	visit := func(cells [][]byte) bool {
		stamp, ok := parser.Parse(s.appendStamp(nil, cells))
		if ok && stamps == nil {
			symbol = bars.Key(string(source.Cell(cells, s.symbol)))
		}
		ofFirstSymbol := ok && symbol == bars.Key(string(source.Cell(cells, s.symbol)))
		if ofFirstSymbol && (stamps == nil || stamp != stamps[len(stamps)-1]) {
			intraday = intraday || (stamps != nil && abs(stamp.Wall-stamps[len(stamps)-1].Wall) < day/2)
			stamps = append(stamps, stamp)
		}
		rows++
		return len(stamps) < enough && !intraday && rows < maxRows
	}
	for _, cells := range s.rows {
		visit(cells)
	}
	if s.partial && s.daily && len(stamps) > 0 && len(stamps) < enough && !intraday && !stamps[0].DateOnly {
		stamps = nil
		s.allRows(visit)
	}
	return stamps
}

// detectDailyRows sets Dated if the stamps are a day or more apart, and finds the date that each row belongs to.
func (s *sample) detectDailyRows(stamps []scan.Stamp) {
	clock := func(s scan.Stamp) int64 { return (s.Wall%day + day) % day }
	counts := map[int64]int{}
	var usual int64 // the commonest time of day
	apart := 0
	for i, stamp := range stamps {
		counts[clock(stamp)]++
		if counts[clock(stamp)] > counts[usual] {
			usual = clock(stamp)
		}
		if i > 0 && abs(stamp.Wall-stamps[i-1].Wall) >= 20*hour {
			apart++
		}
	}
	daysApart := len(stamps) > 2 && 10*apart >= 9*(len(stamps)-1)
	sameClock := 3*counts[usual] > len(stamps) && counts[usual] > 1
	s.Dated = daysApart && (sameClock || apart > 20)
	if !s.Dated {
		return
	}
	var weekdays [7]int
	for _, stamp := range stamps {
		if clock(stamp) == usual {
			weekdays[time.Unix(stamp.Wall, 0).UTC().Weekday()]++
		}
	}
	// A day that starts the evening before, on the stamp's clock, has Sundays and no Fridays. With
	// no weekend to tell, a bar that opens in the evening lies mostly in the next day.
	sundays, fridays := weekdays[time.Sunday], weekdays[time.Friday]
	opensLate := s.ohlc && !s.AtClose && usual >= 15*hour && usual%hour == 0 && (sundays > 0) == (fridays > 0)
	switch {
	case usual >= 10*hour && (sundays > 4*fridays || opensLate):
		s.dayShift = day - usual + 2*hour
		s.Assumed = append(s.Assumed, "each row is the day that starts at its stamp")
	case usual == 0 && stamps[0].Zoned:
		s.dayShift = hour // London's midnight is 23:00 UTC in summer
	case usual != 0:
		s.Assumed = append(s.Assumed, "each row is the day of its stamp")
	}
}

// chooseZone sets the zone of stamps with no offset. In order of precedence it is the user's, the
// header's, the vendor's or UTC. zoned says that every stamp has an offset.
func (t *Table) chooseZone(zoned bool, given string) (err error) {
	name, why := "UTC", "assumed; --timezone sets another"
	if t.zone != "" {
		name, why = t.zone, "the vendor's"
	}
	if headed := scan.ZoneInHeading(t.header[t.time]); headed != "" {
		name, why = headed, "from the header"
	}
	if given != "" {
		name, why = given, "from --timezone"
	}
	t.Clock, err = scan.ParseZone(name)
	switch {
	case t.Dated:
		t.Zone = "none: a row stands at its day's close"
	case zoned:
		t.Zone = "as stamped"
	default:
		t.Zone = fmt.Sprintf("%s (%s)", name, why)
		t.Local = true
	}
	return err
}

// PlaceBars moves the stamps of open-high-low-close bars of the given length to
// their ends, and returns what it assumed.
func (t *Table) PlaceBars(length time.Duration) (string, error) {
	switch {
	case t.AtClose:
		return "bars stamped at their close", nil
	case length == 0:
		return "", errors.New("the rows do not show how long the bars are; " +
			"if they are stamped at their close, give --stamped-at-close")
	}
	t.shift = int64(length / time.Second)
	return fmt.Sprintf("bars of %g min stamped at their open", length.Minutes()), nil
}
