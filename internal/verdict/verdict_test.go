package verdict

import (
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

func judged() *Portfolio {
	return &Portfolio{
		Day: "2024-03-01", Judged: true, Groups: []string{"fx"}, Symbols: []string{"AAPL"}, Rates: []string{"EURUSD"},
	}
}

func counted(level float64, exceptions, missing int) *Portfolio {
	p := judged()
	p.Count = ledger.Count{Level: 0.01, Days: 250}
	c := ledger.Count{Level: level, Days: 250, Exceptions: exceptions, Missing: missing}
	if level == p.Count.Level {
		p.Count = c
	}
	p.Counts = []ledger.Count{p.Count, c}
	return p
}

func TestAPortfolioIsSoundOnlyWithAVaRPricesAndNoFault(t *testing.T) {
	with := func(change func(*Portfolio)) *Portfolio {
		p := judged()
		change(p)
		return p
	}
	known := []alerts.Alert{{Portfolio: "p", Kind: alerts.VaRUnderstated, Ack: &alerts.Ack{}}}
	for name, c := range map[string]struct {
		portfolio *Portfolio
		standing  []alerts.Alert
		market    Market
		want      string
	}{
		"green":                    {portfolio: counted(0.01, 4, 0), want: Sound},
		"amber with no alert":      {portfolio: counted(0.01, 5, 0), want: AtFault},
		"at the other limit":       {portfolio: counted(0.025, 30, 0), want: Sound},
		"over the other limit":     {portfolio: counted(0.025, 31, 0), want: AtFault},
		"a figure overdue":         {portfolio: counted(0.025, 1, 1), want: AtFault},
		"acknowledged":             {portfolio: judged(), standing: known, want: AtFault},
		"no VaR":                   {portfolio: with(func(p *Portfolio) { p.Judged = false }), want: Waiting},
		"silent":                   {portfolio: with(func(p *Portfolio) { p.Silent = true }), standing: known, want: Silent},
		"unpriced":                 {portfolio: with(func(p *Portfolio) { p.Unseen = "no price for X" }), want: Blind},
		"a frozen holding":         {portfolio: judged(), market: Market{Group: "fx", Frozen: []string{"AAPL"}}, want: Blind},
		"a stale rate":             {portfolio: judged(), market: Market{Group: "fx", Stale: []string{"EURUSD"}}, want: Blind},
		"another symbol stale":     {portfolio: judged(), market: Market{Group: "fx", Stale: []string{"GBPUSD"}}, want: Sound},
		"its group unheard":        {portfolio: judged(), market: Market{Group: "fx", Unheard: true}, want: Blind},
		"some other group unheard": {portfolio: judged(), market: Market{Group: "coins", Unheard: true}, want: Sound},
	} {
		v := c.portfolio.Judge(c.standing, []Market{c.market})
		if v.State != c.want || (v.Rank == 0) != (c.want == Sound) || v.Reason == "" {
			t.Errorf("%s: got %+v, want %s", name, v, c.want)
		}
	}
}

func TestAlertsAreRankedByTheSizeOfTheirFault(t *testing.T) {
	worstFirst := []alerts.Alert{
		{Portfolio: "p", Kind: alerts.VaRDeskLimit, Statistic: 39, Threshold: 12},
		{Portfolio: "p", Kind: alerts.VaRUnderstated, VaR: 100, SupportedVaR: 300, Statistic: 2, Threshold: 2},
		{Portfolio: "p", Kind: alerts.VaRZone, Statistic: 11, Threshold: 5},
		{Portfolio: "p", Kind: alerts.VaRUnderstated, VaR: 100, SupportedVaR: 140, Statistic: 5, Threshold: 2},
		{Portfolio: "p", Kind: alerts.VaRBreach, Statistic: 105, Threshold: 100},
		{Portfolio: "p", Kind: alerts.VaROverstated, Statistic: 100, Threshold: 2},
		{Model: "m", Kind: alerts.Shock, Severity: alerts.Critical, Statistic: 1, Threshold: 0},
		{Model: "m", Kind: alerts.Drift, Statistic: 9, Threshold: 1},
		{Kind: alerts.FeedStale},
	}
	for i := 1; i < len(worstFirst); i++ {
		if a, b := OfAlert(&worstFirst[i-1]).Rank, OfAlert(&worstFirst[i]).Rank; !(a > b) {
			t.Errorf("number %d has a rank of %v, and the next %v", i, a, b)
		}
	}
}

func TestADeadFeedIsNewsOnceAndUntilItIsAcknowledged(t *testing.T) {
	market := Market{Group: "fx", Stale: []string{"AAPL"}, Shown: true}
	standing := []alerts.Alert{{Kind: alerts.FeedStale}}
	sum := func() Summary {
		group, models := Group(&market, []Model{{Name: "m", Alerts: true}}, standing)
		if models[0].State != Blind {
			t.Errorf("the model is %s", models[0].State)
		}
		return Sum([]Subject{{"fx", "p", judged().Judge(nil, []Market{market})}, {"fx", "", group}}, "")
	}
	if s := sum(); len(s.News) != 1 || s.Headline != "blind: group fx" {
		t.Errorf("got %+v", s)
	}
	standing[0].Ack = &alerts.Ack{}
	if s := sum(); len(s.News) != 0 || s.State != Blind || s.Reason != "1 portfolio: 1 blind; 1 group: 1 blind" {
		t.Errorf("once it is acknowledged, got %+v", s)
	}
}

func TestWhatAnotherDaemonPublishesLeavesThisOneSound(t *testing.T) {
	subjects := []Subject{{Group: "a", Verdict: Elsewhere()}, {Portfolio: "p", Verdict: judged().Judge(nil, nil)}}
	got := []string{Sum(subjects, "").State, Sum(subjects[:1], "").State, Sum(subjects, "no broker").State}
	if want := []string{Sound, StandingBy, Blind}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestStoredQuotesWillDoOnlyUntilOneIsDue(t *testing.T) {
	calendar := bars.Calendar{Zone: time.UTC, Open: 8 * time.Hour, Close: 22 * time.Hour, Weekdays: []time.Weekday{1, 2, 3, 4, 5}}
	friday := func(hour int) time.Time { return time.Date(2024, 3, 1, hour, 0, 0, 0, time.UTC) }
	for name, c := range map[string]struct {
		interval   time.Duration
		clock, now time.Time
		unheard    bool
	}{
		"open":                      {time.Hour, friday(12), friday(12).Add(time.Minute), true},
		"shut since the last quote": {time.Hour, friday(22).Add(-time.Minute), friday(40), false},
		"shut since an hour later":  {time.Hour, friday(20).Add(time.Minute), friday(40), true},
		"before the next close":     {24 * time.Hour, friday(-2), friday(12), false},
		"after it":                  {24 * time.Hour, friday(-2), friday(23), true},
	} {
		grid := bars.Grid{Calendar: calendar, Interval: c.interval}
		m := Market{Clock: c.clock, Heard: c.clock}
		m.Await(&grid, c.now, c.now)
		if m.Unheard != c.unheard {
			t.Errorf("%s: unheard is %v", name, m.Unheard)
		}
	}
}
