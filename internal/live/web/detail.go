package web

import (
	"net/http"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/monitor"
)

// detail is what the page plots of one model and one symbol.
type detail struct {
	Time   []time.Time                     `json:"time"`
	Return monitor.Numbers                 `json:"return"`
	VaR    monitor.Numbers                 `json:"var"`
	Levels map[alerts.Kind]monitor.Numbers `json:"levels"`

	PITs          int        `json:"pits"`
	Histogram     []float64  `json:"histogram"`
	HistogramBand [2]float64 `json:"histogram_band"`
	// Correlograms are those of z - 1/2 and of its square.
	Correlograms    [2][]float64      `json:"correlograms"`
	CorrelogramBand float64           `json:"correlogram_band"`
	Correlation     []monitor.Numbers `json:"correlation"`

	// Today is from this model if it forecasts days, or else from the first model that does.
	Today *today `json:"today"`
}

type today struct {
	Model    string          `json:"model"`
	Realized monitor.Numbers `json:"realized"`
	Forecast monitor.Numbers `json:"forecast"`
}

func (s *Server) detail(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	g := s.groupOf(w, r)
	if g == nil {
		return
	}
	traces := g.Traces
	model := slices.IndexFunc(traces, func(t monitor.Trace) bool { return t.Model == query.Get("model") })
	symbol := columnOf(g, query.Get("symbol"))
	if model < 0 || symbol < 0 {
		http.Error(w, "there is no such model or symbol", http.StatusNotFound)
		return
	}
	if symbol >= len(traces[model].Z) {
		writeJSON(w, detail{Time: []time.Time{}}) // it has scored nothing yet
		return
	}
	writeJSON(w, newDetail(traces, model, symbol))
}

// columnOf returns a symbol's place in its group, or -1.
func columnOf(g *status.Group, symbol string) int {
	return slices.IndexFunc(g.Feeds, func(f monitor.FeedStatus) bool { return f.Symbol == symbol })
}

func newDetail(traces []monitor.Trace, model, symbol int) detail {
	t := &traces[model]
	z := stats.Present(t.Z[symbol])
	d := detail{
		Time:            t.Time,
		Return:          t.Return[symbol],
		VaR:             t.VaR[symbol],
		Levels:          t.Levels,
		PITs:            len(z),
		CorrelogramBand: stats.Band(len(z)),
		Correlation:     t.Correlation,
	}
	d.Histogram, d.HistogramBand[0], d.HistogramBand[1] = stats.Histogram(z)
	for i := range d.Correlograms {
		d.Correlograms[i] = stats.Correlogram(stats.Power(z, i+1), stats.Lags)
	}
	for _, daily := range slices.Concat(traces[model:model+1], traces) {
		if daily.Volatility != nil {
			d.Today = &today{Model: daily.Model, Realized: daily.Realized, Forecast: daily.Volatility}
			break
		}
	}
	return d
}
