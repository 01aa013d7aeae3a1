package exchange

import (
	"slices"
	"time"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/aa"
	"github.com/rickar/cal/v2/gb"
	"github.com/rickar/cal/v2/us"
)

type dates = []*cal.Holiday

// Named holds the exchanges by the names of their calendars.
var Named = map[string]Exchange{"nyse": nyse, "lse": lse, "xetra": xetra, "cme": cme}

var (
	// New Year's Day on a Saturday is not made up for, since the Friday ends the accounting year.
	usNewYear = yearly(time.January, 1, cal.AltDay{Day: time.Sunday, Offset: 1})
	// On these days the stock market is shut, and futures trade until noon in Chicago.
	usHolidays = dates{
		between(1998, 0, us.MlkDay), us.PresidentsDay, us.MemorialDay, between(2022, 0, us.Juneteenth),
		us.IndependenceDay, us.LaborDay, us.ThanksgivingDay,
	}
	// Until 2013, a Fourth of July on a Thursday shortened the Friday and not the Wednesday.
	usHalfDays = dates{
		between(0, 2012, yearly(time.July, 3, cal.AltDay{Day: time.Wednesday, Offset: 2})),
		between(2013, 0, yearly(time.July, 3)),
		us.DayAfterThanksgivingDay, yearly(time.December, 24), between(2003, 2003, yearly(time.December, 26)),
	}
	// The attacks of 11 September, and the funerals of Presidents Reagan and Ford.
	usClosures = slices.Concat(
		once(2001, time.September, 11, 12, 13, 14),
		once(2004, time.June, 11),
		once(2007, time.January, 2),
	)
	hurricaneSandy = once(2012, time.October, 29, 30)
	// The funerals of Presidents Bush and Carter.
	laterFunerals = slices.Concat(once(2018, time.December, 5), once(2025, time.January, 9))
)

var nyse = Exchange{Zone: "America/New_York", Open: "09:30", Close: "16:00", Closes: byRule(
	rule{closes: shut, dates: slices.Concat(
		dates{usNewYear, aa.GoodFriday, us.ChristmasDay},
		usHolidays, usClosures, hurricaneSandy, laterFunerals,
	)},
	rule{closes: at(13, 0), dates: usHalfDays},
)}

// cme has the hours of the equity index futures on Globex.
var cme = Exchange{Zone: "America/Chicago", Open: "17:00", Close: "16:00", Closes: byRule(
	rule{closes: shut, dates: slices.Concat(dates{usNewYear, aa.GoodFriday, us.ChristmasDay}, usClosures)},
	rule{closes: at(8, 15), dates: hurricaneSandy},
	rule{closes: at(8, 30), dates: laterFunerals},
	rule{closes: at(12, 0), dates: usHolidays},
	rule{closes: at(12, 15), dates: usHalfDays},
)}

// toFriday moves a date off the weekend, to the last working day before it.
var toFriday = []cal.AltDay{{Day: time.Saturday, Offset: -1}, {Day: time.Sunday, Offset: -2}}

var lse = Exchange{Zone: "Europe/London", Open: "08:00", Close: "16:30", Closes: byRule(
	rule{closes: shut, dates: slices.Concat(
		dates{
			gb.NewYear, gb.GoodFriday, gb.EasterMonday, gb.EarlyMay, except(gb.SpringHoliday, 2002, 2012, 2022), gb.SummerHoliday,
			gb.ChristmasDay, gb.BoxingDay, gb.VEDay, gb.CoronationDay,
		},
		// Three jubilees, each with the spring holiday moved beside it.
		once(2002, time.June, 3, 4), once(2012, time.June, 4, 5), once(2022, time.June, 2, 3),
		// A royal wedding, and the Queen's funeral.
		once(2011, time.April, 29), once(2022, time.September, 19),
	)},
	rule{closes: at(12, 30), dates: dates{yearly(time.December, 24, toFriday...), yearly(time.December, 31, toFriday...)}},
)}

var xetra = Exchange{Zone: "Europe/Berlin", Open: "09:00", Close: "17:30", Closes: byRule(
	rule{closes: shut, dates: slices.Concat(
		dates{
			aa.NewYear, aa.GoodFriday, aa.EasterMonday, aa.WorkersDay,
			yearly(time.December, 24), aa.ChristmasDay, aa.ChristmasDay2, yearly(time.December, 31),
			// Whit Monday and the Day of German Unity were holidays in some years only.
			between(2007, 2007, aa.PentecostMonday), between(2015, 2021, aa.PentecostMonday),
			between(2014, 2021, yearly(time.October, 3)),
		},
		once(2017, time.October, 31), // 500 years of the Reformation
	)},
	rule{closes: at(14, 0), dates: dates{between(2010, 0, yearly(time.December, 30, toFriday...))}},
)}
