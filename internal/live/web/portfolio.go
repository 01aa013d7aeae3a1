package web

import (
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/history"
	"github.com/pitwatch/pitwatch/monitor"
)

// portfolioDetail is all that the page shows of one portfolio.
type portfolioDetail struct {
	portfolioRow
	Concerns []concern                `json:"concerns"`
	Figures  *monitor.PortfolioStatus `json:"figures"`
	Counts   []count                  `json:"counts"`
	Year     []deskDay                `json:"year"`
	Listed   []exception              `json:"listed"`
	Notes    []note                   `json:"notes"`
}

type count struct {
	monitor.ExceptionCount
	From string `json:"from"`
	To   string `json:"to"`
}

// deskDay is one day of the chart. Its times are in seconds since 1970.
type deskDay struct {
	dayVaRs
	From      int64          `json:"from"`
	To        int64          `json:"to"`
	Kind      string         `json:"kind"`
	Value     monitor.Number `json:"value"`
	OtherKind string         `json:"other_kind"`
	Other     monitor.Number `json:"other"`
}

type exception struct {
	Day     string         `json:"day"`
	Level   float64        `json:"level"`
	Kind    string         `json:"kind"`
	Loss    monitor.Number `json:"loss"`
	VaR     monitor.Number `json:"var"`
	Missing bool           `json:"missing,omitempty"`
}

type note struct {
	Day  string `json:"day"`
	Text string `json:"text"`
	By   string `json:"by,omitempty"`
}

func (s *Server) portfolio(w http.ResponseWriter, r *http.Request) {
	g, name := s.groupOf(w, r), r.URL.Query().Get("portfolio")
	if g == nil {
		return
	}
	i := slices.IndexFunc(g.Portfolios, func(p monitor.PortfolioStatus) bool { return p.Portfolio == name })
	if i < 0 {
		http.Error(w, "there is no such portfolio", http.StatusNotFound)
		return
	}
	d := portfolioDetail{
		portfolioRow: newPortfolioRow(g, i), Figures: &g.Portfolios[i],
		Counts: []count{}, Year: []deskDay{}, Listed: []exception{}, Notes: []note{},
	}
	d.Concerns = newSubject(d.Subject).Concerns
	for _, c := range g.Facts.Portfolios[i].Counts {
		if c.Days > 0 {
			d.Counts = append(d.Counts, count{From: c.From.String(), To: c.To.String(), ExceptionCount: monitor.ExceptionCount{
				Level: c.Level, PnL: string(c.Kind), Exceptions: c.Exceptions, MissingFigures: c.Missing, Days: c.Days,
			}})
		}
	}
	if g.History != nil {
		d.addHistory(g.History.Portfolios[name], g.History.Desks[name])
	}
	writeJSON(w, d)
}

func (d *portfolioDetail) addHistory(points history.Series, desk history.Desk) {
	add := func(day bars.Day, shown deskDay) {
		opens, closes := desk.Calendar.Hours(day)
		shown.Day, shown.From, shown.To = day.String(), opens.Unix(), closes.Unix()
		d.Year = append(d.Year, shown)
	}
	for i, p := range points {
		more := desk.Days[i]
		if !math.IsNaN(p.Value) || !math.IsNaN(p.VaR) {
			add(p.Day, deskDay{
				dayVaRs: dayVaRs{VaR: monitor.Number(p.VaR), Supported: monitor.Number(more.Supported)},
				Kind:    more.Kind, Value: monitor.Number(p.Value), OtherKind: more.OtherKind, Other: monitor.Number(more.Other),
			})
		}
	}
	if d.Next != nil && len(d.Year) > 0 && d.Next.Day > d.Year[len(d.Year)-1].Day {
		unknown := monitor.Number(math.NaN())
		date, _ := time.Parse(time.DateOnly, d.Next.Day) // the monitor wrote it
		add(bars.DayOf(date), deskDay{dayVaRs: *d.Next, Value: unknown, Other: unknown})
	}
	for _, x := range slices.Backward(desk.Exceptions) {
		d.Listed = append(d.Listed, exception{
			Day: x.Day.String(), Level: x.Level, Kind: x.Kind, Missing: x.Missing,
			Loss: monitor.Number(x.Loss), VaR: monitor.Number(x.VaR),
		})
	}
	for _, n := range slices.Backward(desk.Notes) {
		d.Notes = append(d.Notes, note{Day: n.Day.String(), Text: n.Text, By: n.By})
	}
}
