// Package demo is the simulated market that shows the monitor at work.
package demo

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
	"github.com/pitwatch/pitwatch/internal/live/feed"
)

// Settings returns the daemon's.
func Settings() string { return deskAndModelSettings + simulate.FirmSettings }

// The desk's group has a model that raises no alerts, so that each chapter tells of one thing.
const deskAndModelSettings = `
[[group]]
name = "desk"
symbols = ["AUDUSD", "NZDUSD"]
model = [{ name = "riskmetrics", kind = "riskmetrics", alerts = false }]

[[group]]
name = "default"
symbols = ["EURUSD", "GBPUSD"]

[[portfolio]]
name = "g10"
group = "desk"
currency = "USD"
`

// act is a stretch of the story, and what is said as it begins.
type act struct {
	begins time.Time
	says   string
	// shows names the portfolios whose figures are shown then.
	shows []string
}

// input is one message to the daemon.
type input struct {
	time    time.Time
	subject string
	data    []byte
}

// chapter is the story of one market. What comes before its first act is history.
type chapter struct {
	inputs func(end time.Time) iter.Seq[input]
	acts   []act
	ends   time.Time
	// share is its part of the story's length, against the other chapters'.
	share float64
}

func day(month time.Month, day, hour int) time.Time {
	return time.Date(2021, month, day, hour, 0, 0, 0, time.UTC)
}

const (
	quoteSubjects = "quotes."
	deskSubjects  = "pitwatch.in."
)

func quotes(market iter.Seq[*bars.Quote]) iter.Seq[input] {
	return func(yield func(input) bool) {
		for q := range market {
			if !yield(input{time: q.Time, subject: quoteSubjects + q.Symbol, data: wire.AppendJSON(nil, q)}) {
				return
			}
		}
	}
}

// interleave puts figures among quotes. Both are in order of time.
func interleave(figures []input, quotes iter.Seq[input]) iter.Seq[input] {
	return func(yield func(input) bool) {
		due := figures
		for q := range quotes {
			for len(due) > 0 && due[0].time.Before(q.time) {
				if !yield(due[0]) {
					return
				}
				due = due[1:]
			}
			if !yield(q) {
				return
			}
		}
	}
}

// modelChapter is a market that breaks twice under pitwatch's own models.
func modelChapter(calendar bars.Calendar, seed uint64) chapter {
	acts := []act{
		{begins: day(time.June, 7, 0), says: "pitwatch also judges a model bar by bar: " +
			"here its own, on EURUSD and GBPUSD. A quiet market."},
		{begins: day(time.June, 10, 8), says: "Volatility breaks: it nearly doubles each hour for four hours."},
		{begins: day(time.June, 10, 16), says: "Volatility is back to normal, though the model still expects a storm."},
		{begins: day(time.June, 21, 8), says: "Correlation breaks: from +0.8 to -0.5."},
		{begins: day(time.June, 22, 8), says: "Correlation is back to normal."},
	}
	reversed := -0.5
	breaks := []simulate.Break{{From: acts[3].begins, Until: acts[4].begins, Correlation: &reversed}}
	// The default model follows a single step within hours, so the storm must grow.
	for hour := range 4 {
		from := acts[1].begins.Add(time.Duration(hour) * time.Hour)
		breaks = append(breaks, simulate.Break{From: from, Until: acts[2].begins, Scale: 1.8})
	}
	market := &simulate.Market{
		Symbols:     []string{"EURUSD", "GBPUSD"},
		Calendar:    calendar,
		Seed:        seed,
		Every:       time.Minute,
		Correlation: 0.8,
		Breaks:      breaks,
	}
	return chapter{
		inputs: func(end time.Time) iter.Seq[input] { return quotes(market.Quotes(day(time.January, 4, 0), end)) },
		acts:   acts,
		ends:   day(time.June, 28, 0),
		share:  6,
	}
}

// Story is told in chapters.
type Story struct {
	chapters []chapter
	// Length is about how long it takes.
	Length time.Duration
	// Page is the address of the daemon's page.
	Page string
	// Stay makes the last market go on, slowly, once the story is over.
	Stay bool
	// Settle is called before each line is told. It returns the daemon's status once
	// the daemon has read the given number of quotes.
	Settle func(quotes int64) (*status.Daemon, error)

	quotes int64
}

// NewStory returns the story for the given seed.
func NewStory(calendar bars.Calendar, seed uint64) (*Story, error) {
	firm, err := firmChapter(seed)
	if err != nil {
		return nil, err
	}
	return &Story{chapters: []chapter{deskChapter(calendar, seed), firm, modelChapter(calendar, seed)}}, nil
}

// WriteHistory saves the months before the story in a directory, and names the files.
func (s *Story) WriteHistory(dir string) (names []string, err error) {
	for i, c := range s.chapters {
		names = append(names, filepath.Join(dir, fmt.Sprintf("history%d.jsonl", i+1)))
		err = errors.Join(err, c.writeHistory(names[i]))
	}
	return names, err
}

func (c *chapter) writeHistory(name string) error {
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	for in := range c.inputs(c.ends) {
		if !in.time.Before(c.acts[0].begins) {
			break
		}
		_, _ = w.Write(append(in.data, '\n')) // Flush reports any failure
	}
	return errors.Join(w.Flush(), file.Close())
}

// Play publishes the story, and tells it to out.
func (s *Story) Play(ctx context.Context, p *feed.Publisher, out io.Writer) error {
	for i, c := range s.chapters {
		stay := s.Stay && i == len(s.chapters)-1
		if err := s.play(ctx, p, out, c, stay); err != nil {
			return err
		}
	}
	d, err := s.settle(ctx, p)
	if err == nil {
		s.conclude(out, d)
	}
	return err
}

// conclude tells of the worst alert that the story has left standing, and where the page shows it.
func (s *Story) conclude(out io.Writer, d *status.Daemon) {
	for _, subject := range d.News {
		if a := subject.Concerns[0].Alert; a != nil {
			fmt.Fprintf(out, "\nStill %s: %s.\n%s#/alert/%s\n", subject.State, a.Summary, s.Page, a.ID)
			break
		}
	}
	if !s.Stay {
		fmt.Fprintln(out, "That page ends with the demo. To look at it, run the demo with --stay.")
	}
}

func (s *Story) settle(ctx context.Context, p *feed.Publisher) (*status.Daemon, error) {
	if err := p.Flush(ctx); err != nil {
		return nil, err
	}
	return s.Settle(s.quotes)
}

func (a *act) tell(out io.Writer, d *status.Daemon) {
	fmt.Fprintf(out, "\n%s  -- %s\n", a.begins.Format("2006-01-02 15:04Z"), a.says)
	for _, name := range a.shows {
		for _, g := range d.Groups {
			for _, p := range g.Portfolios {
				if p.Portfolio == name {
					fmt.Fprintf(out, "%17s  %s on %s\n", "", name, status.Day(&p))
				}
			}
		}
	}
}

// speed returns how many times as fast as life a chapter is played.
func (s *Story) speed(c chapter) float64 {
	shares := 0.0
	for _, each := range s.chapters {
		shares += each.share
	}
	return float64(c.ends.Sub(c.acts[0].begins)) / (float64(s.Length) * c.share / shares)
}

func (s *Story) play(ctx context.Context, p *feed.Publisher, out io.Writer, c chapter, stay bool) error {
	begins := c.acts[0].begins
	until := c.ends
	next := c.acts
	pace := feed.Pace{Speed: s.speed(c)}
	if stay {
		until = time.Now()
		next = append(next, act{begins: c.ends, says: "The story is over, and the market stays quiet. Ctrl-C ends the demo."})
	}
	for in := range c.inputs(until) {
		if in.time.Before(begins) {
			continue
		}
		if len(next) > 0 && !in.time.Before(next[0].begins) {
			d, err := s.settle(ctx, p)
			if err != nil {
				return err
			}
			next[0].tell(out, d)
			next = next[1:]
			if !in.time.Before(c.ends) {
				s.conclude(out, d)
				pace = feed.Pace{Speed: 900}
			}
		}
		if err := errors.Join(pace.Wait(ctx, p, in.time), p.Publish(ctx, in.subject, in.data)); err != nil {
			return err
		}
		if strings.HasPrefix(in.subject, quoteSubjects) {
			s.quotes++
		}
	}
	return nil
}
