package monitor

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor/internal/portfolio"
)

// PortfolioRecord is a portfolio's day so far, or its whole day. Amounts are in money.
type PortfolioRecord struct {
	Header
	Portfolio  string `json:"portfolio"`
	TradingDay string `json:"trading_day"`
	Currency   string `json:"currency,omitempty"`
	// Closed says that the day is over, and Corrected that the record amends an earlier one.
	Closed    bool `json:"closed"`
	Corrected bool `json:"corrected,omitempty"`
	// PnL is the one that is judged: the desk's, or else PositionsPnL.
	PnL                Number `json:"pnl"`
	PositionsPnL       Number `json:"positions_pnl"`
	RealizedVolatility Number `json:"realized_volatility"`
	// VaR and ES are the desk's, by level.
	VaR map[string]Number `json:"var,omitempty"`
	ES  map[string]Number `json:"es,omitempty"`
	// OwnVaR and OwnES are those of Header.Model for the same positions. Shares are
	// the parts of its variance that are due to Header.Symbols.
	OwnVaR map[string]Number `json:"own_var,omitempty"`
	OwnES  map[string]Number `json:"own_es,omitempty"`
	Shares Numbers           `json:"shares,omitempty"`
	// Unpriced names the positions that PositionsPnL leaves out.
	Unpriced []string `json:"unpriced,omitempty"`
	// Exceptions and Zone are the regulator's, over the last Days.
	Exceptions int    `json:"exceptions"`
	Days       int    `json:"days"`
	Zone       string `json:"zone,omitempty"`
}

// Subject implements Record.
func (r *PortfolioRecord) Subject() string { return "portfolios." + config.Token(r.Portfolio) }

// PortfolioStatus is a portfolio's condition, with its latest figures.
type PortfolioStatus struct {
	PortfolioRecord
	// State is "waiting" until a VaR is judged, and then "sound", "silent" or "at fault".
	State string `json:"state"`
}

func (m *Monitor) publishPortfolio(b *book, now time.Time, day bars.Day, corrected bool) {
	if !m.out.wants("portfolio") {
		return
	}
	if r, ok := m.portfolioRecord(b, now, day); ok {
		r.Corrected = corrected
		m.out.Record(r)
	}
}

func (m *Monitor) portfolioRecord(b *book, now time.Time, day bars.Day) (r *PortfolioRecord, known bool) {
	nan := Number(math.NaN())
	r = &PortfolioRecord{
		Header: Header{Type: "portfolio", Group: b.Judges[0].Alerts.Group, Time: now, Symbols: []string{}}, Portfolio: b.Name, Currency: b.Currency,
		PnL: nan, PositionsPnL: nan, RealizedVolatility: nan,
	}
	d, known := b.Day(day, m.books.markets)
	if !known {
		return r, false
	}
	r.TradingDay, r.Closed, r.Unpriced = day.String(), d.Final, d.Unpriced
	r.PnL, r.PositionsPnL, r.RealizedVolatility = Number(d.PnL), Number(d.Positions), Number(d.RealizedVolatility)
	r.VaR, r.ES, r.Exceptions, r.Days, r.Zone = byLevel(d.VaR), byLevel(d.ES), d.Exceptions, d.Days, d.Zone
	own := b.Own.Day == day && b.Own.Shares != nil
	if own {
		r.Model, r.OwnVaR, r.OwnES = b.Own.Model, byLevel(b.Own.VaR), byLevel(b.Own.ES)
	}
	if held := b.Positions(day); held != nil {
		for i, w := range held.Weights {
			if w == 0 {
				continue
			}
			if r.Symbols = append(r.Symbols, m.group.Symbols[i]); own {
				r.Shares = append(r.Shares, math.Round(1e6*b.Own.Shares[i])/1e6)
			}
		}
	}
	return r, true
}

func byLevel(risks portfolio.Risks) map[string]Number {
	if len(risks) == 0 {
		return nil
	}
	table := map[string]Number{}
	for _, r := range risks {
		table[levelKey(r.Level)] = Number(r.Loss)
	}
	return table
}

// addPortfolios adds each portfolio's condition and alerts to a status.
func (m *Monitor) addPortfolios(s *Status) {
	for _, b := range m.books.all {
		now := s.Clock
		if now.IsZero() && b.Today() != 0 {
			now = m.grid.LastBar(b.Today())
		}
		r, _ := m.portfolioRecord(b, now, b.Today())
		status, before := PortfolioStatus{*r, "sound"}, len(s.Standing)
		for _, j := range b.Judges {
			s.Standing = append(s.Standing, j.Alerts.Standing()...)
		}
		switch {
		case b.Silent():
			status.State = "silent"
		case len(s.Standing) > before:
			status.State = "at fault"
		case !b.Judged():
			status.State = "waiting"
		}
		s.Portfolios = append(s.Portfolios, status)
	}
}
