package monitor

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
)

// stockMarket is a large group on daily closes, whose returns share one factor.
type stockMarket struct {
	*desk
	random *rand.Rand
	prices []float64
	closed time.Time
}

func stockSettings(symbols int) string {
	return "[bars]\ninterval='1d'\n[[group]]\nname='us'\nsymbols=['" + strings.Join(simulate.Names(symbols), "','") + "']\n"
}

func newStockMarket(symbols int) *stockMarket {
	return &stockMarket{
		desk: newDesk(stockSettings(symbols)), random: rand.New(rand.NewPCG(1, 1)),
		prices: slices.Repeat([]float64{100}, symbols), closed: monday,
	}
}

// trade quotes some days. change, if not nil, alters each standardized return, and a NaN leaves the quote out.
func (s *stockMarket) trade(days int, change func(symbol int, x float64) float64) {
	for range days {
		s.closed, _ = s.grid.NextBar(s.closed)
		common := s.random.NormFloat64()
		for i := range s.prices {
			x := 0.6*common + 0.8*s.random.NormFloat64()
			if change != nil {
				x = change(i, x)
			}
			if !math.IsNaN(x) {
				s.prices[i] *= math.Exp(0.01 * x)
				s.Quote(i, &bars.Quote{Time: s.closed.Add(-time.Minute), Bid: s.prices[i], Ask: s.prices[i]}, time.Time{})
			}
		}
	}
}

func (s *stockMarket) fired(kinds ...alerts.Kind) (all []*AlertRecord) {
	for _, a := range recordsOf[*AlertRecord](s.desk) {
		if a.Status == alerts.Firing && (kinds == nil || slices.Contains(kinds, a.Kind)) {
			all = append(all, a)
		}
	}
	return all
}

func (s *stockMarket) expectOne(t *testing.T, kind alerts.Kind, words string) {
	t.Helper()
	fired := s.fired(kind)
	if len(fired) != 1 || len(fired[0].Symbols) > 4 || !strings.Contains(fired[0].Summary, words) {
		t.Errorf("want one %s with %q and a few symbols, and got %s", kind, words, testbed.Must(json.Marshal(fired)))
	}
}

func TestFaultThatAMarketSharesIsOneAlertThroughARestart(t *testing.T) {
	run := func(restart bool) *stockMarket {
		s := newStockMarket(300)
		s.trade(250, nil)
		s.records = nil
		for day := range 4 {
			s.trade(5, func(_ int, x float64) float64 { return float64(2+day) * x })
			if restart {
				s.restart()
			}
		}
		s.trade(30, func(_ int, x float64) float64 { return 5 * x })
		return s
	}
	s := run(false)
	s.expectOne(t, alerts.VolatilityUnderstated, "The market has moved")
	if story := s.story(alerts.VolatilityUnderstated); !strings.Contains(story, "resolved") {
		t.Errorf("the alert did not resolve once the model had caught up: %s", story)
	}
	same(t, run(true).lines(), s.lines())
}

func TestCrashOfAMarketIsOneAlert(t *testing.T) {
	s := newStockMarket(300)
	s.trade(200, nil)
	s.records = nil
	s.trade(1, func(_ int, x float64) float64 { return x - 14 })
	s.trade(3, nil)
	s.expectOne(t, alerts.Shock, "The market has moved as one")
}

func TestListingsHaltsAndDelistingsAreOrdinary(t *testing.T) {
	s := newStockMarket(300)
	without := func(from, to int) func(int, float64) float64 {
		return func(i int, x float64) float64 {
			if i >= from && i < to {
				return math.NaN()
			}
			return x
		}
	}
	s.trade(150, without(0, 30))
	s.records = nil
	s.trade(20, without(30, 60))
	s.trade(60, without(40, 90))
	if fired := s.fired(alerts.FeedStale, alerts.FeedGap, alerts.FeedFrozen); fired != nil {
		t.Errorf("the feed raised %+v", fired[0])
	}
	pits := recordsOf[*PITRecord](s.desk)
	last := pits[len(pits)-1].Z
	expectEqual(t, "days with PITs", len(pits), 80)
	expectEqual(t, "a PIT of a listed, a halted and a delisted symbol",
		[3]bool{!math.IsNaN(last[0]), !math.IsNaN(last[35]), !math.IsNaN(last[45])}, [3]bool{true, true, false})

	s.trade(8, without(40, 290))
	s.expectOne(t, alerts.FeedStale, "S91, S92, S93, S94 and 196 more")
}

func TestDeadFeedOfAMarketIsOneAlert(t *testing.T) {
	s := newStockMarket(300)
	s.trade(5, nil)
	for day := range 30 {
		s.Mark(s.closed.AddDate(0, 0, day))
	}
	s.expectOne(t, alerts.FeedStale, "S1, S2, S3, S4 and 296 more")
}

func TestSymbolThatJoinsAMarketLeavesTheRestWarm(t *testing.T) {
	s := newStockMarket(300)
	s.trade(200, nil)
	c := load(stockSettings(301))
	s.Monitor = testbed.Must(s.Reconfigure(c.Bars, c.Groups[0]))
	s.prices = append(s.prices, 100)
	s.records = nil
	s.trade(4, nil)
	model := s.Status().Models[0]
	expectEqual(t, "periods seen", model.Seen, model.Needed)
	pits := recordsOf[*PITRecord](s.desk)
	z := pits[len(pits)-1].Z
	expectEqual(t, "the first symbol with no PIT", slices.IndexFunc(z, math.IsNaN), 300)
}

func TestRecordsOfTheLargestGroupFitABroker(t *testing.T) {
	const symbols = 5000
	s := newStockMarket(symbols)
	s.desk = newDesk(stockSettings(symbols) + "[[group.model]]\nname='f'\nkind='factor'\nwarmup=20\nmean='ma1'\n")
	s.trade(24, nil)
	if recordsOf[*ForecastRecord](s.desk) == nil || recordsOf[*PITRecord](s.desk) == nil {
		t.Fatal("the model has published nothing")
	}
	const longestNames = symbols * 64
	for _, r := range s.records[len(s.records)-8:] {
		if size := len(testbed.Must(json.Marshal(r))); size+longestNames > 1<<20 {
			t.Errorf("%s takes %d bytes", r.Subject(), size)
		}
	}
}

func TestSettingsOfAMarket(t *testing.T) {
	const fromFile = "[[group]]\nname='us'\nsymbols=['SPX']\nsymbols_file='f'\n"
	for _, c := range []struct{ settings, file, want string }{
		{fromFile, "# the index\nA\r\n\nBRK.B\n", "SPX A BRK.B: riskmetrics bar, realized day"},
		{fromFile, "\ufeffName;Symbol\n\"Apple; Inc\";AAPL\n", "SPX AAPL:"},
		{fromFile, strings.Join(simulate.Names(200), "\n"), "S200: factor bar, daily day"},
		{fromFile, "A,B\n", "line 4: group.symbols_file: f: give one symbol a line"},
		{fromFile, "", "it holds no symbol"},
		{fromFile, "spx", `"spx" comes twice`},
		{stockSettings(5001), "", "a group holds 1 to 5000 symbols, not 5001"},
		{stockSettings(201) + plain, "", "riskmetrics is for groups of up to 200 symbols, and this has 201; use factor"},
	} {
		read := func(string) ([]byte, error) { return []byte(c.file), nil }
		loaded, err := config.Load(config.Sources{TOML: []byte(c.settings), Kinds: Kinds(), ReadFile: read})
		if err != nil {
			expectText(t, err.Error(), c.want)
			continue
		}
		// The settings in force need no file.
		g := load(string(testbed.Must(loaded.TOML()))).Groups[0]
		var models []string
		for _, m := range g.Models {
			models = append(models, m.Name+" "+m.Horizon)
		}
		expectText(t, strings.Join(g.Symbols, " ")+": "+strings.Join(models, ", "), c.want)
	}
}
