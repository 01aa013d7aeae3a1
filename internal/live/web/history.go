package web

import (
	"math"
	"net/http"

	"github.com/pitwatch/pitwatch/internal/history"
	"github.com/pitwatch/pitwatch/monitor"
)

// series is what a chart draws. Times are in seconds since 1970, and From and VaR
// are absent for prices.
type series struct {
	From  []int64         `json:"from,omitempty"`
	To    []int64         `json:"to"`
	Value monitor.Numbers `json:"value"`
	VaR   monitor.Numbers `json:"var,omitempty"`
}

// year is a symbol's prices and a model's days, as far as asked for.
type year struct {
	Levels  bool    `json:"levels"`
	Prices  *series `json:"prices"`
	Returns *series `json:"returns"`
}

func (s *Server) year(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	g := s.groupOf(w, r)
	if g == nil {
		return
	}
	h := g.History
	if h == nil {
		http.Error(w, "this daemon does not have the group's history", http.StatusServiceUnavailable)
		return
	}
	y := year{Levels: h.Levels}
	symbol := columnOf(g, query.Get("symbol"))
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
