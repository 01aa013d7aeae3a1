// Package demo is the simulated market that shows the monitor at work.
package demo

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/live/feed"
	"github.com/pitwatch/pitwatch/internal/simulate"
	"github.com/pitwatch/pitwatch/internal/wire"
)

// Symbols are those of the market.
var Symbols = []string{"EURUSD", "GBPUSD"}

// act is a stretch of the story, and what is said as it begins.
type act struct {
	begins time.Time
	says   string
}

func day(month time.Month, day, hour int) time.Time {
	return time.Date(2021, month, day, hour, 0, 0, 0, time.UTC)
}

var (
	dawn = day(time.January, 4, 0)
	acts = []act{
		{day(time.June, 7, 0), "A quiet market."},
		{day(time.June, 10, 8), "Volatility breaks: it nearly doubles each hour for four hours."},
		{day(time.June, 10, 16), "Volatility is back to normal, though the model still expects a storm."},
		{day(time.June, 21, 8), "Correlation breaks: from +0.8 to -0.5."},
		{day(time.June, 22, 8), "Correlation is back to normal."},
	}
	// End is when the story is over.
	End = day(time.June, 28, 0)
)

// Story is the market on a calendar.
type Story struct{ market simulate.Market }

// NewStory returns the story for the given seed.
func NewStory(calendar bars.Calendar, seed uint64) *Story {
	reversed := -0.5
	breaks := []simulate.Break{{From: acts[3].begins, Until: acts[4].begins, Correlation: &reversed}}
	// The default model follows a single step within hours, so the storm must grow.
	for hour := range 4 {
		breaks = append(breaks, simulate.Break{From: acts[1].begins.Add(time.Duration(hour) * time.Hour), Until: acts[2].begins, Scale: 1.8})
	}
	return &Story{simulate.Market{Symbols: Symbols, Calendar: calendar, Seed: seed, Every: time.Minute, Correlation: 0.8, Breaks: breaks}}
}

// WriteHistory saves the months before the story as a file.
func (s *Story) WriteHistory(name string) error {
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	_, _ = w.WriteString(wire.CSVHeader) // Flush reports any failure
	for q := range s.market.Quotes(dawn, acts[0].begins) {
		_, _ = w.Write(append(wire.AppendCSV(w.AvailableBuffer(), q), '\n'))
	}
	return errors.Join(w.Flush(), file.Close())
}

// Play publishes the story over about the given time, and tells it to out. Before
// each line it calls settle, which should let the monitor catch up. After End it
// goes on with a quiet market, slowly, until the given time.
func (s *Story) Play(ctx context.Context, p *feed.Publisher, out io.Writer, length time.Duration, until time.Time, settle func() error) error {
	pace, next := feed.Pace{Speed: float64(End.Sub(acts[0].begins)) / float64(length)}, acts
	if until.After(End) {
		next = append(next[:len(next):len(next)], act{End, "The story is over, and the market stays quiet. Ctrl-C ends the demo."})
	}
	for q := range s.market.Quotes(dawn, until) {
		if q.Time.Before(acts[0].begins) {
			continue
		}
		if len(next) > 0 && !q.Time.Before(next[0].begins) {
			if err := errors.Join(p.Flush(ctx), settle()); err != nil {
				return err
			}
			fmt.Fprintf(out, "\n%s  -- %s\n", next[0].begins.Format("2006-01-02 15:04Z"), next[0].says)
			if next = next[1:]; q.Time.After(End) {
				pace = feed.Pace{Speed: 900}
			}
		}
		if err := errors.Join(pace.Wait(ctx, p, q.Time), p.Publish(ctx, "quotes."+q.Symbol, wire.AppendJSON(nil, q))); err != nil {
			return err
		}
	}
	return errors.Join(p.Flush(ctx), settle())
}
