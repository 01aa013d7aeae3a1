package monitor

import (
	"math"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// PortfolioRecord is a portfolio's day so far, or its whole day. Amounts are in money.
type PortfolioRecord struct {
	Header
	Portfolio  string `json:"portfolio"`
	Parent     string `json:"parent,omitempty"`
	TradingDay string `json:"trading_day"`
	Currency   string `json:"currency,omitempty"`
	// Closed says that the day is over, and Corrected that the record amends an earlier one.
	Closed    bool `json:"closed"`
	Corrected bool `json:"corrected,omitempty"`
	// Note is what somebody has written about the day, and By is who.
	Note string `json:"note,omitempty"`
	By   string `json:"by,omitempty"`
	// PnL is the one that is judged: the desk's, or else TradedPnL. PositionsPnL is that
	// of the holdings at the day's start, and TradedPnL follows their changes.
	PnL                Number `json:"pnl"`
	PositionsPnL       Number `json:"positions_pnl"`
	TradedPnL          Number `json:"traded_pnl"`
	RealizedVolatility Number `json:"realized_volatility"`
	// VaR and ES are the desk's, by level.
	VaR map[string]Number `json:"var,omitempty"`
	ES  map[string]Number `json:"es,omitempty"`
	// SupportedVaR and SupportedES are those that the market supports for the holdings at the
	// day's start, by level. LiveVaR is at 1%, over the next whole day, for the holdings as they stand.
	SupportedVaR map[string]Number `json:"supported_var,omitempty"`
	SupportedES  map[string]Number `json:"supported_es,omitempty"`
	LiveVaR      *Number           `json:"live_var,omitempty"`
	Gap          *Gap              `json:"gap,omitempty"`
	// Contributions are the largest parts of the supported 1% VaR, by symbol or, in a parent, by child.
	Contributions map[string]Number `json:"contributions,omitempty"`
	Hedge         *Hedge            `json:"hedge,omitempty"`
	// OwnVaR and OwnES are those of Header.Model for the same positions. Shares are
	// the parts of its variance that are due to Header.Symbols.
	OwnVaR map[string]Number `json:"own_var,omitempty"`
	OwnES  map[string]Number `json:"own_es,omitempty"`
	Shares Numbers           `json:"shares,omitempty"`
	// Unpriced names the positions that PositionsPnL leaves out.
	Unpriced []string `json:"unpriced,omitempty"`
	// StaleGroups names the stale groups that price or convert a holding, and SilentChildren
	// the portfolios under a parent that have sent no holdings.
	StaleGroups    []string `json:"stale_groups,omitempty"`
	SilentChildren []string `json:"silent_children,omitempty"`
	// These count the names that Symbols, Unpriced and SilentChildren leave out, to bound the record's size.
	SymbolsOmitted        int `json:"symbols_omitted,omitempty"`
	UnpricedOmitted       int `json:"unpriced_omitted,omitempty"`
	SilentChildrenOmitted int `json:"silent_children_omitted,omitempty"`
	// UnpricedShare and StaleShare are those holdings' parts of the gross value, where that is known.
	UnpricedShare *Number `json:"unpriced_share,omitempty"`
	StaleShare    *Number `json:"stale_share,omitempty"`
	// Exceptions and Zone are the regulator's, over the last Days.
	Exceptions int    `json:"exceptions"`
	Days       int    `json:"days"`
	Zone       string `json:"zone,omitempty"`
	// Level is the tail probability of the VaR that is judged, and so of that count.
	Level float64 `json:"level,omitempty"`
	// MissingFigures is how many of the Exceptions are days with a figure overdue.
	MissingFigures int `json:"missing_figures,omitempty"`
	// DaysWithoutFigures is how many trading days among the Days have no figure at all, and take no place.
	DaysWithoutFigures int `json:"days_without_figures,omitempty"`
	// Counts has every level and each kind of P&L, once the day is closed.
	Counts []ExceptionCount `json:"counts,omitempty"`
}

// Gap is the supported VaR less the desk's, at the level that is judged, in four parts.
type Gap struct {
	Model       float64 `json:"model"`
	Volatility  float64 `json:"volatility"`
	Correlation float64 `json:"correlation"`
	Unexplained float64 `json:"unexplained"`
}

// Hedge is the change in one symbol that lowers the supported 1% VaR most, and what that would
// then be. The change is a Value in money where the portfolio holds positions, and else a Quantity.
type Hedge struct {
	Symbol       string  `json:"symbol"`
	Value        float64 `json:"value,omitempty"`
	Quantity     float64 `json:"quantity,omitempty"`
	SupportedVaR float64 `json:"supported_var"`
}

// ExceptionCount is the regulator's count at one level for one kind of P&L.
type ExceptionCount struct {
	Level float64 `json:"level"`
	// PnL is "pnl", "hypothetical_pnl" or "positions_pnl".
	PnL            string `json:"pnl"`
	Exceptions     int    `json:"exceptions"`
	MissingFigures int    `json:"missing_figures,omitempty"`
	Days           int    `json:"days"`
}

// Subject implements Record.
func (r *PortfolioRecord) Subject() string { return "portfolios." + config.Token(r.Portfolio) }

// PortfolioStatus is a portfolio's condition, with its latest figures.
type PortfolioStatus struct {
	PortfolioRecord
	// State is "waiting" until a VaR is judged, and then "sound", "blind", "silent" or "at fault".
	// Reason says why, and Rank how bad that is: 0 is sound. docs/alerts.md has the rules.
	State  string  `json:"state"`
	Reason string  `json:"reason"`
	Rank   float64 `json:"rank"`
	// PnLKind says which P&L is in PnL, and CountedKind which the Exceptions are of, as in an ExceptionCount.
	PnLKind     string `json:"pnl_kind,omitempty"`
	CountedKind string `json:"counted_kind,omitempty"`
	// HypotheticalPnL is the desk's, if it has sent one for the day.
	HypotheticalPnL *Number `json:"hypothetical_pnl,omitempty"`
	// Next is absent while a day is open.
	Next *NextDay `json:"next,omitempty"`
}

// NextDay is the supported VaR of the day that opens next, for the holdings that it will open with.
type NextDay struct {
	TradingDay string `json:"trading_day"`
	// VaR is the desk's, once that has come.
	VaR          map[string]Number `json:"var,omitempty"`
	SupportedVaR map[string]Number `json:"supported_var"`
	SupportedES  map[string]Number `json:"supported_es"`
}

func nextDay(m *book.Morning) *NextDay {
	if m == nil {
		return nil
	}
	return &NextDay{TradingDay: m.Day.String(), VaR: byLevel(m.DeskVaR), SupportedVaR: byLevel(m.VaR), SupportedES: byLevel(m.ES)}
}

func (m *Monitor) portfolioRecord(r *book.Report) *PortfolioRecord {
	record := &PortfolioRecord{
		Header: Header{
			Type: "portfolio", Group: config.Label(m.group.Name), Model: r.Own.Model, Time: r.Time, Symbols: r.Symbols,
		},
		Portfolio:          r.Portfolio,
		Parent:             r.Parent,
		TradedPnL:          Number(r.Traded),
		StaleGroups:        r.StaleGroups,
		SilentChildren:     r.Silent,
		UnpricedShare:      ifKnown(r.UnpricedShare),
		StaleShare:         ifKnown(r.StaleShare),
		Currency:           r.Currency,
		Closed:             r.Closed,
		Corrected:          r.Corrected,
		Note:               r.Note,
		By:                 r.By,
		PnL:                Number(r.PnL),
		PositionsPnL:       Number(r.Positions),
		RealizedVolatility: Number(r.RealizedVolatility),
		VaR:                byLevel(r.VaR),
		ES:                 byLevel(r.ES),
		OwnVaR:             byLevel(r.Own.VaR),
		OwnES:              byLevel(r.Own.ES),
		Shares:             r.Own.Shares,
		Unpriced:           r.Unpriced,
		Exceptions:         r.Count.Exceptions,
		Days:               r.Count.Days,
		Zone:               r.Count.Zone(),
		Level:              r.Count.Level,
		MissingFigures:     r.Count.Missing,
		DaysWithoutFigures: r.DaysWithoutFigures,
	}
	record.SymbolsOmitted = r.Omitted.Symbols
	record.UnpricedOmitted = r.Omitted.Unpriced
	record.SilentChildrenOmitted = r.Omitted.Silent
	if record.Symbols == nil {
		record.Symbols = []string{}
	}
	if r.Known {
		record.TradingDay = r.Day.String()
	}
	for _, c := range r.Counts {
		record.Counts = append(record.Counts, ExceptionCount{
			Level: c.Level, PnL: string(c.Kind), Exceptions: c.Exceptions, MissingFigures: c.Missing, Days: c.Days,
		})
	}
	record.setSupport(&r.Supported)
	return record
}

func (r *PortfolioRecord) setSupport(s *book.Support) {
	r.SupportedVaR, r.SupportedES, r.LiveVaR = byLevel(s.VaR), byLevel(s.ES), ifKnown(s.LiveVaR)
	r.Gap = (*Gap)(s.Gap)
	if s.Contributions != nil {
		r.Contributions = make(map[string]Number, len(s.Contributions))
	}
	for _, part := range s.Contributions {
		r.Contributions[part.Name] += Number(part.Amount)
	}
	switch h := s.Hedge; {
	case h == nil:
	case h.InMoney:
		r.Hedge = &Hedge{Symbol: h.Symbol, Value: h.Size, SupportedVaR: h.VaR}
	default:
		r.Hedge = &Hedge{Symbol: h.Symbol, Quantity: h.Size, SupportedVaR: h.VaR}
	}
}

func ifKnown(x float64) *Number {
	if math.IsNaN(x) {
		return nil
	}
	return new(Number(x))
}

func byLevel(risks ledger.Risks) map[string]Number {
	if len(risks) == 0 {
		return nil
	}
	table := map[string]Number{}
	for _, r := range risks {
		table[levelKey(r.Level)] = Number(r.Loss)
	}
	return table
}
