package history

import "github.com/pitwatch/pitwatch/bars"

// Desk is the rest of a portfolio's year. Its P&L and the VaR that is judged are in Group.Portfolios.
type Desk struct {
	Calendar *bars.Calendar
	// Days has an entry for each point of that series.
	Days []DeskDay
	// Exceptions are those of every count, in order of day.
	Exceptions []Exception
	Notes      []Note
}

// DeskDay adds a second kind of P&L to a point, and the supported VaR at the level that is judged.
type DeskDay struct {
	// Kind is that of the point's P&L, by its name in a record.
	Kind, OtherKind  string
	Other, Supported float64
}

// Exception is a day that is one in some count. A figure that is not known is NaN.
type Exception struct {
	Day       bars.Day
	Level     float64
	Kind      string
	Loss, VaR float64
	// Missing says that it is one because a figure is overdue.
	Missing bool
}

// Note is what somebody has written about a day.
type Note struct {
	Day      bars.Day
	Text, By string
}
