package replay

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
	"github.com/pitwatch/pitwatch/monitor"
)

// spoiledTicks returns a long file over a weekend, with a fault of some kind now and then.
func spoiledTicks(seed uint64, grid bars.Grid) string {
	random, start := rand.New(rand.NewPCG(seed, 0)), time.Date(2024, 1, 12, 12, 0, 0, 0, time.UTC)
	market := simulate.Market{Symbols: []string{"A", "B"}, Calendar: grid.Calendar, Seed: seed, Every: 2 * time.Second}
	text := []byte(wire.CSVHeader)
	for quote := range market.Quotes(start, start.Add(72*time.Hour)) {
		q := *quote
		switch random.IntN(30_000) {
		case 0, 1:
			q.Bid, q.Ask = 2*q.Bid, 2*q.Ask
		case 2, 3:
			q.Bid, q.Ask = q.Ask, q.Bid
		case 4, 5:
			q.Bid = 0.01
		case 6, 7:
			q.Time = q.Time.Add(-10 * time.Minute)
		case 8:
			q.Time = q.Time.AddDate(1, 0, 0)
		case 9, 10:
			q.Symbol = []string{"a", "Z", "A,\nB"}[random.IntN(3)]
		case 11:
			text = append(text, "not a row\n"...)
		}
		text = append(wire.AppendCSV(text, &q), '\n')
	}
	return string(text)
}

func TestSplitAndSkimmedFileGivesWhatAPipeDoes(t *testing.T) {
	c := testbed.Must(config.Load(config.Sources{Symbols: []string{"A", "B"}, Kinds: monitor.Kinds()}))
	for seed := range uint64(3) {
		text := spoiledTicks(seed, testbed.Must(monitor.Grid(c.Bars)))
		var outcomes []string
		for _, name := range []string{"-", testbed.File(t, "ticks.csv", text)} {
			var out strings.Builder
			in := Input{
				Files: testbed.Must(ingest.Open([]string{name}, ingest.Options{Stdin: strings.NewReader(text)})), Config: c,
				Log: zerolog.Nop(),
			}
			m := testbed.Must(monitor.New(c.Bars, c.Groups[0], monitor.Output{
				Drop: in.Drop, Record: func(r monitor.Record) { testbed.Check(t, json.NewEncoder(&out).Encode(r)) },
			}))
			handed := int64(0)
			testbed.Check(t, errors.Join(in.Fold([]*monitor.Monitor{m}, func() error { handed++; return nil }), in.Files.Close()))
			r := in.Files.Reports()[0]
			if skimmed := handed < r.Inputs*3/4; skimmed != (name != "-") {
				t.Errorf("%s: %d of %d quotes came one by one", name, handed, r.Inputs)
			}
			fmt.Fprint(&out, r.Inputs, r.First, r.Last, m.Status().Feeds)
			for _, d := range slices.SortedFunc(slices.Values(r.Drops),
				func(a, b ingest.Drops) int { return strings.Compare(string(a.Reason), string(b.Reason)) }) {
				fmt.Fprint(&out, d.Reason, d.Count)
			}
			outcomes = append(outcomes, out.String())
		}
		if diff := cmp.Diff(outcomes[0], outcomes[1]); diff != "" {
			t.Errorf("seed %d: %s", seed, diff)
		}
	}
}
