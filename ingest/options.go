package ingest

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// Options say what files leave unsaid. The zero value infers all that it can.
type Options struct {
	// Mapping is tried first on JSON Lines, and then each preset.
	Mapping Mapping
	// Zone is the zone of stamps with no offset: an IANA name, an offset such as
	// "UTC+2", or "NY+7".
	Zone string
	// DateOrder is "dmy", "mdy" or "ymd", for dates such as 01/02/24.
	DateOrder string
	// Decimal is "point" or "comma", for a column whose numbers leave it in doubt, as 1.234 and 1,234 do.
	Decimal string
	// TimeFormat is the form of a table's stamps: "s", "ms", "us" or "ns" since 1970,
	// "serial" for a spreadsheet's days, or a pattern as strptime takes.
	TimeFormat string
	// Columns names the columns of a table of quotes.
	Columns Columns
	// StampedAtClose says that open-high-low-close bars carry the time of their
	// end. Otherwise they carry that of their start.
	StampedAtClose bool
	// Returns allows a file with no times, since its values are not prices.
	Returns bool
	// Stdin is the file "-".
	Stdin io.Reader
	// Start returns the start of the period that a forecast concerns, which is
	// where it stands unless it says when it was issued.
	Start func(*External) time.Time
	// Grids, if set, returns the grids on which a symbol is watched. An
	// open-high-low-close bar that opens a session then gives its opening price too,
	// with a negative Ref, and one that a close cuts short ends there. A row with only a
	// date stands at that day's close.
	Grids func(symbol string) []*bars.Grid
	// Watched, if set, reports whether a heading is a symbol that the caller wants. In a table of
	// such symbols none is taken for another word, as ES, LOW or DAY might be.
	Watched func(heading string) bool

	// Hours, if set, returns when the trading day of a portfolio's figures opens and
	// closes, which is where they stand among quotes that have a time of day.
	Hours func(*External) (opens, closes time.Time)
	// Currencies, if set, returns the currency in which a portfolio is valued, and that of one of its
	// symbols. Either may be empty. A table that says otherwise gets a Fault in its report.
	Currencies func(portfolio, symbol string) (ofPortfolio, ofSymbol string)
	// InGroup, if set, reports whether a group has a portfolio. A table's rows for it are then addressed to
	// that group. Of other portfolios, two of one name are named as group/portfolio.
	InGroup func(group, portfolio string) bool
	// Portfolio is the one to which a table belongs that names none. By default
	// that is named after the file.
	Portfolio string
	// Positions are further arguments, which hold positions whatever they look like.
	Positions []string
	// VaRLevel is the tail probability of a VaR whose heading gives none, or 0.
	VaRLevel float64
	// VaRForNextDay says that the VaR and ES on a row are for the desk's next day.
	VaRForNextDay bool
	// VaRScale multiplies each VaR and ES of the tables, unless it is 0.
	VaRScale float64
	// DeskColumns names the columns of a desk's tables. Columns.Time and Columns.Symbol count there too.
	DeskColumns DeskColumns
	// PnLFiles and VaRFiles are further arguments, which hold that figure in a column for each desk.
	PnLFiles, VaRFiles []string
	// AsOf is the date of holdings that have no column of days, and the last day of figures that have none.
	AsOf time.Time
	// HoldingsAt is "start" or "close", of their day. If it is empty, only those with no column of days are at the close.
	HoldingsAt string
	// Trades says that rows of holdings are changes, which add up over time.
	Trades bool
	// QuotesWanted says that a table with a VaR beside its returns is read for its prices or returns.
	QuotesWanted bool
}

// DeskColumns are headings, or numbers from 1. Each counts in the tables that have it, and those left empty are
// inferred. A VaR or an ES may end in its level, as in "hist@97.5". Currency may be "none".
type DeskColumns struct {
	Day, Portfolio                                string
	PnL, Loss, Hypothetical, Theoretical, VaR, ES []string
	PIT, Model, Level                             string
	Quantity, Value, Currency, Rate, Side, Lot    string
}

// Columns are headings, or numbers from 1. Those left empty are inferred. Time may be a date and
// a time of day, and Price a column for each of several symbols, with commas between.
type Columns struct{ Time, Symbol, Bid, Ask, Price string }

var decimalMarks = map[string]cell.Form{"point": cell.DecimalPoint, "comma": cell.DecimalComma}

// Check reports what is wrong with the options.
func (o *Options) Check() error {
	_, zoneErr := scan.ParseZone(o.Zone)
	_, mappingErr := NewDecoder(o.Mapping)
	if o.DateOrder != "" && scan.Order(o.DateOrder).Words() == "" {
		return fmt.Errorf("unknown date order %q; choose from dmy, mdy, ymd", o.DateOrder)
	}
	if o.Decimal != "" && decimalMarks[o.Decimal] == 0 {
		return fmt.Errorf("unknown decimal mark %q; choose point or comma", o.Decimal)
	}
	if !(o.VaRLevel >= 0 && o.VaRLevel < 0.5) {
		return errors.New("the level of a VaR is a tail probability below 0.5, such as 0.01 for 99%")
	}
	if c := o.Columns; (c.Price != "" && c.Bid+c.Ask != "") || (c.Symbol != "" && strings.Contains(c.Price, ",")) {
		return errors.New("name the columns of a bid and an ask, or of one price, " +
			"or of a price for each symbol with no column of symbols")
	}
	if !(o.VaRScale >= 0) || math.IsInf(o.VaRScale, 0) {
		return errors.New("the scale of a VaR is a positive number such as 0.01")
	}
	if o.HoldingsAt != "" && o.HoldingsAt != "start" && o.HoldingsAt != "close" {
		return fmt.Errorf("holdings are at their day's start or its close, and not at %q", o.HoldingsAt)
	}
	_, formatErr := scan.ParseForm(o.TimeFormat)
	return errors.Join(zoneErr, mappingErr, formatErr)
}
