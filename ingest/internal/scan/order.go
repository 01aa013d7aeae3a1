package scan

// Order is the order of day, month and year in a date such as 01/02/24.
type Order string

// The orders.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
	YearFirst  Order = "ymd"
)

// Words describes the order for a report, or returns "" if the order is not valid.
func (o Order) Words() string {
	return map[Order]string{DayFirst: "day before month", MonthFirst: "month before day", YearFirst: "year before month"}[o]
}

// Parser returns a parser of dates in that order.
func (o Order) Parser() StampParser {
	return StampParser{MonthFirst: o == MonthFirst, YearFirst: o == YearFirst}
}
