package web

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/verdict"
	"github.com/pitwatch/pitwatch/monitor"
)

// overview is what every view of the page begins with. It stays small with many portfolios.
type overview struct {
	Time    time.Time `json:"time"`
	Broker  string    `json:"broker"`
	Quotes  int64     `json:"quotes"`
	Dropped int64     `json:"dropped"`
	Lag     int64     `json:"lag"`
	verdict.Verdict
	Headline     string           `json:"headline"`
	News         listing[subject] `json:"news"`
	Acknowledged listing[episode] `json:"acknowledged"`
	Portfolios   []portfolioRow   `json:"portfolios"`
	Groups       []groupRow       `json:"groups"`
	// Receivers are those that are not sound.
	Receivers []status.Receiver `json:"receivers,omitempty"`
}

// listing is the first of some items, and how many there are.
type listing[T any] struct {
	Items []T `json:"items"`
	Total int `json:"total"`
}

// first lists so many items, or all of them if the request's "all" has the list's name.
func first[T any](r *http.Request, name string, most int, items []T) listing[T] {
	if slices.Contains(r.URL.Query()["all"], name) {
		most = len(items)
	}
	return listing[T]{Items: append([]T{}, items[:min(most, len(items))]...), Total: len(items)}
}

// subject is a portfolio or a group, with each of its concerns.
type subject struct {
	verdict.Subject
	Concerns []concern `json:"concerns"`
}

type concern struct {
	Severity alerts.Severity `json:"severity,omitempty"`
	Reason   string          `json:"reason"`
	Alert    *episode        `json:"alert,omitempty"`
}

func newSubject(s verdict.Subject) subject {
	concerns := []concern{}
	for _, c := range s.Concerns {
		shown := concern{Severity: c.Severity, Reason: c.Reason}
		if c.Alert != nil {
			shown.Alert = new(standingEpisode(c.Alert))
		}
		concerns = append(concerns, shown)
	}
	return subject{Subject: s, Concerns: concerns}
}

type groupRow struct {
	verdict.Subject
	Publishing bool `json:"publishing"`
	// Clock is in whole minutes, and Alerts changes with each alert record. They tell the page when to ask again.
	Clock  time.Time `json:"clock,omitzero"`
	Alerts string    `json:"alerts"`
}

// portfolioRow has a portfolio's figures at the level that is judged.
type portfolioRow struct {
	verdict.Subject
	Parent   string  `json:"parent,omitempty"`
	Currency string  `json:"currency,omitempty"`
	Level    float64 `json:"level"`
	dayVaRs
	Next        *dayVaRs       `json:"next,omitempty"`
	Closed      bool           `json:"closed"`
	PnL         monitor.Number `json:"pnl"`
	PnLKind     string         `json:"pnl_kind,omitempty"`
	Exceptions  int            `json:"exceptions"`
	Days        int            `json:"days"`
	CountedKind string         `json:"counted_kind,omitempty"`
	Zone        string         `json:"zone,omitempty"`
	// Known says that its alerts have been acknowledged, and that nothing about it is new.
	Known bool `json:"known,omitempty"`
}

type dayVaRs struct {
	Day       string         `json:"day"`
	VaR       monitor.Number `json:"var"`
	Supported monitor.Number `json:"supported"`
}

func newDayVaRs(day string, desks, supported map[string]monitor.Number, level float64) dayVaRs {
	return dayVaRs{
		Day: day, VaR: monitor.Number(status.AtLevel(desks, level)), Supported: monitor.Number(status.AtLevel(supported, level)),
	}
}

func newPortfolioRow(g *status.Group, i int) portfolioRow {
	p, v := &g.Portfolios[i], g.Verdicts[i]
	level := cmp.Or(p.Level, basel.Level)
	row := portfolioRow{
		Subject: verdict.Subject{Group: g.Group, Portfolio: p.Portfolio, Verdict: v},
		Parent:  p.Parent, Currency: p.Currency, Level: level, dayVaRs: newDayVaRs(p.TradingDay, p.VaR, p.SupportedVaR, level),
		Closed: p.Closed, PnL: p.PnL, PnLKind: p.PnLKind,
		Exceptions: p.Exceptions, Days: p.Days, CountedKind: p.CountedKind, Zone: p.Zone,
		Known: v.Acknowledged(),
	}
	if p.Next != nil {
		row.Next = new(newDayVaRs(p.Next.TradingDay, p.Next.VaR, p.Next.SupportedVaR, level))
	}
	return row
}

func (s *Server) overview(w http.ResponseWriter, r *http.Request) {
	const shownNews, shownAcknowledged = 3, 10
	d := s.status()
	o := overview{
		Time: d.Time, Broker: d.Broker, Quotes: d.Quotes, Lag: d.Lag, Verdict: d.Verdict, Headline: d.Headline,
		Portfolios: []portfolioRow{}, Groups: []groupRow{},
	}
	for _, count := range d.Dropped {
		o.Dropped += count
	}
	o.Receivers = slices.DeleteFunc(slices.Clone(d.Receivers), func(r status.Receiver) bool { return r.State == verdict.Sound })
	var news []subject
	for _, each := range d.News {
		news = append(news, newSubject(each))
	}
	var acknowledged []episode
	for i := range d.Groups {
		g := &d.Groups[i]
		o.Groups = append(o.Groups, newGroupRow(g))
		for k := range g.Portfolios {
			o.Portfolios = append(o.Portfolios, newPortfolioRow(g, k))
		}
		for k := range g.Standing {
			if a := &g.Standing[k]; a.Ack != nil {
				acknowledged = append(acknowledged, standingEpisode(a))
			}
		}
	}
	slices.SortStableFunc(acknowledged, worstFirst)
	slices.SortStableFunc(o.Groups, func(a, b groupRow) int { return cmp.Compare(b.Rank, a.Rank) })
	o.News = first(r, "news", shownNews, news)
	o.Acknowledged = first(r, "acknowledged", shownAcknowledged, acknowledged)
	writeJSON(w, o)
}

func newGroupRow(g *status.Group) groupRow {
	row := groupRow{
		Subject:    verdict.Subject{Group: g.Group, Verdict: g.Verdict},
		Publishing: g.Publishing, Clock: g.Clock.Truncate(time.Minute),
	}
	if n := len(g.Recent); n > 0 {
		row.Alerts = g.Recent[n-1].ID + string(g.Recent[n-1].Status)
	}
	return row
}

// groupOf returns the group that a request names, or answers that there is none.
func (s *Server) groupOf(w http.ResponseWriter, r *http.Request) *status.Group {
	groups := s.status().Groups
	i := slices.IndexFunc(groups, func(g status.Group) bool { return g.Group == r.URL.Query().Get("group") })
	if i < 0 {
		http.Error(w, "there is no such group", http.StatusNotFound)
		return nil
	}
	return &groups[i]
}

// groupDetail is a group's models and feeds.
type groupDetail struct {
	subject
	Clock  time.Time             `json:"clock,omitzero"`
	Open   bool                  `json:"market_open"`
	Models []monitor.ModelStatus `json:"models"`
	Feeds  []monitor.FeedStatus  `json:"feeds"`
}

func (s *Server) group(w http.ResponseWriter, r *http.Request) {
	if g := s.groupOf(w, r); g != nil {
		writeJSON(w, groupDetail{
			subject: newSubject(verdict.Subject{Group: g.Group, Verdict: g.Verdict}),
			Clock:   g.Clock, Open: g.Open, Models: g.Models, Feeds: g.Feeds,
		})
	}
}
