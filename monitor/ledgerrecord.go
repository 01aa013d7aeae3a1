package monitor

import (
	"strings"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book"
)

// LedgerRecord is all that is known of a portfolio's day that is over. It replaces any earlier
// one of that day. Each day has a subject of its own, so that no other record pushes it out of a stream.
type LedgerRecord struct {
	Header
	Portfolio  string `json:"portfolio"`
	TradingDay string `json:"trading_day"`
	// PreviousDay is the last day before it that has such a record, by which a reader can tell that one is lost.
	PreviousDay string `json:"previous_day,omitempty"`
	// Origin names the group in which the ledger began, once it has moved or come back. With
	// Portfolio it tells one desk's days from another's.
	Origin string `json:"origin,omitempty"`
	// Corrected says that the day has changed since its first record.
	Corrected bool   `json:"corrected,omitempty"`
	Currency  string `json:"currency,omitempty"`

	// These are the desk's, as in its messages. VaR and ES are positive losses, by level.
	PnL             *Number           `json:"pnl,omitempty"`
	HypotheticalPnL *Number           `json:"hypothetical_pnl,omitempty"`
	TheoreticalPnL  *Number           `json:"theoretical_pnl,omitempty"`
	PIT             *Number           `json:"pit,omitempty"`
	VaR             map[string]Number `json:"var,omitempty"`
	ES              map[string]Number `json:"es,omitempty"`
	Note            string            `json:"note,omitempty"`
	By              string            `json:"by,omitempty"`

	// These are as in a PortfolioRecord.
	PositionsPnL *Number           `json:"positions_pnl,omitempty"`
	TradedPnL    *Number           `json:"traded_pnl,omitempty"`
	SupportedVaR map[string]Number `json:"supported_var,omitempty"`
}

// Subject implements Record. The year is a token, so that it can be removed as a whole.
func (r *LedgerRecord) Subject() string {
	year, date, _ := strings.Cut(r.TradingDay, "-")
	return "ledger." + config.Token(r.Portfolio) + "." + year + "." + date
}

func (m *Monitor) ledgerRecord(d *book.ClosedDay) *LedgerRecord {
	r := &LedgerRecord{
		Header:          Header{Type: "ledger", Group: config.Label(m.group.Name), Time: d.Time, Symbols: []string{}},
		Portfolio:       d.Portfolio,
		TradingDay:      d.Day.String(),
		Origin:          d.Origin,
		Corrected:       d.Corrected,
		Currency:        d.Currency,
		PnL:             ifKnown(d.Actual),
		HypotheticalPnL: ifKnown(d.Hypothetical),
		TheoreticalPnL:  ifKnown(d.Theoretical),
		PIT:             ifKnown(d.PIT),
		VaR:             byLevel(d.VaR),
		ES:              byLevel(d.ES),
		Note:            d.Note,
		By:              d.By,
		PositionsPnL:    ifKnown(d.Positions),
		TradedPnL:       ifKnown(d.Traded),
		SupportedVaR:    byLevel(d.SupportedVaR),
	}
	if d.Previous != nil {
		r.PreviousDay = d.Previous.Day.String()
	}
	return r
}

// HasUnfiledDays reports whether a history, or an earlier release, has left closed days that have no record.
func (m *Monitor) HasUnfiledDays() bool { return m.out.takes("ledger") && m.books.HasUnfiledDays() }

// FileDays publishes those days. State from a release that had no such record gives none until then.
func (m *Monitor) FileDays() {
	m.out.news = true
	m.books.FileDays()
	m.out.news = false
}
