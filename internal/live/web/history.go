package web

import (
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/history"
	"github.com/pitwatch/pitwatch/monitor"
)

// episode is an alert's whole life. Its record is the last that told of the fault.
type episode struct {
	alerts.Alert
	Fired time.Time `json:"fired"`
	Ended time.Time `json:"ended,omitzero"`
}

// episodes answers with the alerts of every group, the latest first.
func (s *Server) episodes(w http.ResponseWriter, _ *http.Request) {
	all := []episode{}
	for _, g := range s.status().Groups {
		if g.History == nil {
			continue
		}
		// The status may be newer than the history, and an alert may stand for over a year.
		for _, e := range history.Episodes(slices.Concat(g.History.Alerts, g.Recent, g.Standing)) {
			all = append(all, episode{Alert: e.Last, Fired: e.First.Time, Ended: e.Ended})
		}
	}
	slices.SortStableFunc(all, func(a, b episode) int { return b.Fired.Compare(a.Fired) })
	writeJSON(w, all)
}

// series is what a chart draws. Times are in seconds since 1970, and From and VaR
// are absent for prices.
type series struct {
	From  []int64         `json:"from,omitempty"`
	To    []int64         `json:"to"`
	Value monitor.Numbers `json:"value"`
	VaR   monitor.Numbers `json:"var,omitempty"`
}

// year is a portfolio's P&L, a symbol's prices and a model's days, as far as asked for.
type year struct {
	Levels  bool    `json:"levels"`
	PnL     *series `json:"pnl"`
	Prices  *series `json:"prices"`
	Returns *series `json:"returns"`
}

func (s *Server) year(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	groups := s.status().Groups
	g := slices.IndexFunc(groups, func(g status.Group) bool { return g.Group == query.Get("group") && g.History != nil })
	if g < 0 {
		http.NotFound(w, r)
		return
	}
	h := groups[g].History
	y := year{Levels: h.Levels, PnL: dailySeries(h, h.Portfolios[query.Get("portfolio")])}
	symbol := columnOf(&groups[g], query.Get("symbol"))
	if symbol >= 0 && symbol < len(h.Closes) {
		y.Prices = priceSeries(h.Prices(symbol))
		if table := h.Models[query.Get("model")]; table != nil {
			y.Returns = dailySeries(h, table[symbol])
		}
	}
	writeJSON(w, y)
}

func dailySeries(h *history.Group, days history.Series) *series {
	var s series
	for _, p := range days {
		if !math.IsNaN(p.Value) || !math.IsNaN(p.VaR) {
			opens, closes := h.Calendar.Hours(p.Day)
			s.From = append(s.From, opens.Unix())
			s.To = append(s.To, closes.Unix())
			s.Value = append(s.Value, p.Value)
			s.VaR = append(s.VaR, p.VaR)
		}
	}
	if s.To == nil {
		return nil
	}
	return &s
}

func priceSeries(prices []history.Price) *series {
	if len(prices) == 0 {
		return nil
	}
	var s series
	for _, p := range prices {
		s.To = append(s.To, p.Time.Unix())
		s.Value = append(s.Value, p.Value)
	}
	return &s
}
