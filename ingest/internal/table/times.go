package table

import (
	"cmp"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

const hour, day = 3600, 86400

func abs(n int64) int64 { return max(n, -n) }

// settleTimes decides the order of dates, whether the rows are days, and the zone.
func (s *sheet) settleTimes(src *source.Source) error {
	if s.time < 0 {
		s.Dated, s.Undated = true, true
		return nil
	}
	if s.stamps.Form = s.axis.form; s.stamps.Form.Name == "serial" {
		s.Assumed = append(s.Assumed, scan.SerialWords)
	}
	if err := s.chooseOrder(src); err != nil {
		return err
	}
	stamps, err := s.firstSymbolsStamps(src)
	if err != nil {
		return err
	}
	zoned := !slices.ContainsFunc(stamps, func(s scan.Stamp) bool { return !s.Zoned })
	if s.Dated = !slices.ContainsFunc(stamps, func(s scan.Stamp) bool { return !s.DateOnly }); !s.Dated {
		s.placeDays(stamps)
	}
	return s.chooseZone(zoned, s.Zone)
}

// firstSymbolsStamps returns the distinct stamps of the first symbol. Among many symbols that
// may be days it reads on for them.
func (s *sheet) firstSymbolsStamps(src *source.Source) (stamps []scan.Stamp, err error) {
	const enough, mostRows = 10, 200_000
	var symbol string
	parser, intraday, rows := s.stamps, false, 0
	visit := func(cells [][]byte) bool {
		stamp, ok := parser.Parse(s.join(nil, cells))
		if ok && stamps == nil {
			symbol = bars.Key(string(source.Cell(cells, s.symbol)))
		}
		if ok && symbol == bars.Key(string(source.Cell(cells, s.symbol))) && (stamps == nil || stamp != stamps[len(stamps)-1]) {
			intraday = intraday || (stamps != nil && abs(stamp.Wall-stamps[len(stamps)-1].Wall) < day/2)
			stamps = append(stamps, stamp)
		}
		rows++
		return len(stamps) < enough && !intraday && rows < mostRows
	}
	for _, cells := range s.rows {
		visit(cells)
	}
	if s.partial && s.daily && len(stamps) > 0 && len(stamps) < enough && !intraday && !stamps[0].DateOnly {
		stamps = nil
		err = s.walk(src, visit)
	}
	return stamps, err
}

// placeDays takes rows that are a day or more apart for days, and finds the date that they belong to.
func (s *sheet) placeDays(stamps []scan.Stamp) {
	clock := func(s scan.Stamp) int64 { return (s.Wall%day + day) % day }
	counts, usual, apart := map[int64]int{}, int64(0), 0
	for i, stamp := range stamps {
		if counts[clock(stamp)]++; counts[clock(stamp)] > counts[usual] {
			usual = clock(stamp)
		}
		if i > 0 && abs(stamp.Wall-stamps[i-1].Wall) >= 20*hour {
			apart++
		}
	}
	if s.Dated = len(stamps) > 2 && 10*apart >= 9*(len(stamps)-1) && (3*counts[usual] > len(stamps) && counts[usual] > 1 || apart > 20); !s.Dated {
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
		s.dayShift, s.Assumed = day-usual+2*hour, append(s.Assumed, "each row is the day that starts at its stamp")
	case usual == 0 && stamps[0].Zoned:
		s.dayShift = hour // London's midnight is 23:00 UTC in summer
	case usual != 0:
		s.Assumed = append(s.Assumed, "each row is the day of its stamp")
	}
}

func (s *sheet) chooseOrder(src *source.Source) error {
	var first []byte
	var separator byte
	for _, cells := range s.rows {
		if stamp, ok := s.stamps.Form.Parse(s.join(nil, cells)); ok {
			first, separator = s.join(nil, cells), stamp.Separator
			break
		}
	}
	if s.dateOrder = s.DateOrder; s.dateOrder == "" && s.runsYearFirst() {
		s.dateOrder = scan.YearFirst
	}
	if separator == 0 && s.dateOrder != scan.YearFirst {
		return nil
	}
	if s.stamp != nil && !s.stamp().Match(first) {
		s.order, s.Layout = "", "named columns"
	}
	if s.dateOrder == "" {
		if err := s.settleOrder(src, first, separator); err != nil {
			return err
		}
	}
	s.stamps.MonthFirst, s.stamps.YearFirst = s.dateOrder == scan.MonthFirst, s.dateOrder == scan.YearFirst
	s.Assumed = append(s.Assumed, s.dateOrder.Words())
	// The direction was judged with each date read in whichever order it could be.
	last, balance := int64(0), 0
	for _, wall := range s.walls(s.stamps) {
		balance, last = balance+cmp.Compare(wall, last), wall
	}
	s.descending = balance < 1
	return nil
}

// runsYearFirst reports whether dates such as 24/03/11 follow each other by days only with the year first.
func (s *sheet) runsYearFirst() bool {
	neighbours := func(parser scan.StampParser) (count int) {
		parser.Form = s.stamps.Form
		var last int64
		for _, wall := range s.walls(parser) {
			if step := wall/day - last; step != 0 && abs(step) <= 7 {
				count++
			}
			last = wall / day
		}
		return count
	}
	ymd := neighbours(scan.StampParser{YearFirst: true})
	return ymd > 0 && ymd > 2*neighbours(scan.StampParser{}) && ymd > 2*neighbours(scan.StampParser{MonthFirst: true})
}

// walls returns the clock readings of those of the first rows that the parser can read.
func (s *sheet) walls(parser scan.StampParser) (walls []int64) {
	for _, cells := range s.rows {
		if stamp, ok := parser.Parse(s.join(nil, cells)); ok {
			walls = append(walls, stamp.Wall)
		}
	}
	return walls
}
