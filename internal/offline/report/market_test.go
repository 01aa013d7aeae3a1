package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
	"github.com/pitwatch/pitwatch/monitor"
)

// backtestMarket judges a year of 201 stocks, of which some have prices that bounce from day to day.
func backtestMarket(t *testing.T, bouncing int) *backtest.Report {
	symbols := simulate.Names(201)
	settings := "[bars]\ninterval='1d'\ncalendar='24x7'\n[[group]]\nname='us'\nsymbols=['" + strings.Join(symbols, "','") + "']\n"
	c := testbed.Must(config.Load(config.Sources{TOML: []byte(settings), Kinds: monitor.Kinds()}))
	random := rand.New(rand.NewPCG(1, 1))
	prices := slices.Repeat([]float64{100}, len(symbols))
	table := []byte("time," + strings.Join(symbols, ","))
	for day := range bars.Day(260) {
		table = append(table, "\n"+(bars.DayOf(time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC))+day).String()...)
		for i := range prices {
			prices[i] *= math.Exp(0.01 * random.NormFloat64())
			quoted := prices[i]
			if i < bouncing {
				quoted *= 1 + 0.02*float64(day%2)
			}
			table = fmt.Appendf(table, ",%.4f", quoted)
		}
	}
	files := testbed.Must(ingest.Open([]string{testbed.File(t, "prices.csv", string(table)+"\n")}, ingest.Options{}))
	t.Cleanup(func() { testbed.Check(t, files.Close()) })
	in := &replay.Input{Files: files, Config: c, Log: zerolog.Nop()}
	return testbed.Must(backtest.Run(in, backtest.Options{Scale: 1}))
}

func TestMarketIsJudgedByWhatManySymbolsShare(t *testing.T) {
	for bouncing, want := range map[int]string{2: "in only 2 of 201 symbols", 30: "30 of 201 symbols have such a fault"} {
		r := backtestMarket(t, bouncing)
		verdict := r.Groups[0].Models[0].Verdict
		if strings.Contains(verdict.Headline, "dynamics") != (bouncing == 30) || !strings.Contains(verdict.String(), want) {
			t.Errorf("with %d faulty symbols the verdict is %v", bouncing, verdict)
		}
		var page strings.Builder
		testbed.Check(t, Write(&page, r, nil, "test"))
		if page.Len() > 1<<20 || !strings.Contains(page.String(), "the first of 201 symbols") {
			t.Errorf("the page has %d bytes, or does not say that it leaves symbols out", page.Len())
		}
	}
}
