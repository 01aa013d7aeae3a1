package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/driver/hours"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/route"
)

type inspectCommand struct {
	fileArgs
	marketFlags
	fileFlags
	Returns bool `help:"The values are returns, as for fit and backtest."`
}

func (*inspectCommand) Help() string {
	return "Example:\n\n  pitwatch inspect --timezone NY+7 EURUSD30.csv"
}

// symbolSummary is what a file holds of one symbol.
type symbolSummary struct {
	symbol      string
	quotes      int
	first, last bars.Quote
	// nonPositive counts the quotes at or below zero whose symbol is in no group.
	nonPositive          int
	firstNonPositiveLine int
}

const maxSymbols = 200

func (c *inspectCommand) Run(env *environment) (err error) {
	settings, err := load(false, c.sources)
	if err != nil {
		return err
	}
	c.returns = c.Returns
	files, err := c.open(env, c.Files, settings)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, files.Close()) }()
	gridsOf := route.GridsOf(settings)
	table := route.New(settings.Groups)
	censuses := map[string]*hours.Census{}
	for _, r := range files.Reports() {
		symbol := cmp.Or(r.Symbols...)
		censuses[r.Name] = hours.NewCensus(gridsOf(symbol)[0], waitOf(settings, table.Symbol(symbol)))
	}
	summaries, err := summarize(files, censuses, settings, table, c.Returns)
	if err != nil {
		return err
	}
	w := tabwriter.NewWriter(env.stdout, 0, 0, 2, ' ', 0)
	for _, r := range files.Reports() {
		calendar := &gridsOf(cmp.Or(r.Symbols...))[0].Calendar
		describe(w, &r, summaries[r.Name], calendar, censuses[r.Name])
		err = errors.Join(err, c.checkUsable(r, summaries[r.Name], len(settings.Groups) > 0))
	}
	return errors.Join(err, w.Flush())
}

// checkUsable fails where the commands that use a file would, whatever symbols and interval they were given.
func (c *inspectCommand) checkUsable(r ingest.Report, summaries []symbolSummary, configured bool) error {
	if replay.GaveNoInput(&r) {
		return fmt.Errorf("%s has no usable row", r.Name)
	}
	badPrices := ingest.Drops{Reason: bars.BadPrice}
	for _, s := range summaries {
		if err := checkSymbol(s.symbol); err != nil && !configured {
			return fmt.Errorf("%s: %w", r.Name, err)
		}
		badPrices.Count += int64(s.nonPositive)
		badPrices.FirstLine = cmp.Or(badPrices.FirstLine, s.firstNonPositiveLine)
	}
	r.Inputs -= badPrices.Count
	r.Drops = append(slices.Clip(r.Drops), badPrices)
	return replay.CheckLosses(&r)
}

// waitOf returns the bars.wait of a symbol's first group, or the shared setting if it is in no group.
func waitOf(c *config.Config, targets []route.Target) time.Duration {
	if targets == nil {
		return c.Bars.Wait.Duration
	}
	return c.Groups[targets[0].Group].BarsOr(c.Bars).Wait.Duration
}

// summarize reads the files through, and returns the summaries of each file's symbols by its name.
func summarize(
	files *ingest.Files,
	censuses map[string]*hours.Census,
	c *config.Config,
	table *route.Table,
	returns bool,
) (map[string][]symbolSummary, error) {
	summaries := map[string][]symbolSummary{}
	err := files.Read(func(q *bars.Quote) error {
		if q.Ref < 0 {
			return nil // an opening price, which is no row
		}
		name, line := files.Locate(q.Ref)
		censuses[name].Add(q)
		list := summaries[name]
		i := slices.IndexFunc(list, func(s symbolSummary) bool { return s.symbol == q.Symbol })
		if i < 0 && len(list) < maxSymbols {
			// The other commands also take two spellings as one symbol.
			i = slices.IndexFunc(list, func(s symbolSummary) bool { return bars.Key(s.symbol) == bars.Key(q.Symbol) })
		}
		targets := table.Symbol(q.Symbol)
		inDifferences := func(t route.Target) bool { return c.Groups[t.Group].Differences() }
		reason := q.Check()
		nonPositive := 0
		if reason == bars.BadPrice && targets == nil && !returns {
			reason = q.CheckLevel()
			nonPositive = 1
		} else if returns || slices.ContainsFunc(targets, inDifferences) {
			reason = q.CheckLevel()
		}
		switch {
		case reason != "":
			files.Drop(reason, q.Ref)
		case i >= 0 && q.Time.Before(list[i].last.Time.Add(-waitOf(c, targets))):
			files.Drop(replay.OutOfOrder, q.Ref)
			list[i].last = *q // it may have been the last stamp that was wild
		case i >= 0:
			list[i].quotes++
			list[i].last = *q
			list[i].nonPositive += nonPositive
			list[i].firstNonPositiveLine = cmp.Or(list[i].firstNonPositiveLine, nonPositive*line)
		case len(list) < maxSymbols:
			summaries[name] = append(list, symbolSummary{
				symbol:               q.Symbol,
				quotes:               1,
				first:                *q,
				last:                 *q,
				nonPositive:          nonPositive,
				firstNonPositiveLine: nonPositive * line,
			})
		}
		return nil
	}, nil)
	return summaries, err
}

// columnGroups says what the columns were taken for, with those of one role and reason together.
func columnGroups(columns []ingest.Column) (groups []string) {
	const mostNamed = 40
	var kinds []string
	headings := map[string][]string{}
	for _, c := range columns {
		kind := c.Role + ", " + c.Why
		if headings[kind] == nil {
			kinds = append(kinds, kind)
		}
		headings[kind] = append(headings[kind], c.Heading)
	}
	for _, kind := range kinds {
		names := headings[kind]
		if len(names) > mostNamed {
			names = append(names[:mostNamed], fmt.Sprintf("and %d more", len(names)-mostNamed))
		}
		groups = append(groups, strings.Join(names, ", ")+": "+kind)
	}
	return groups
}

// describe prints how one file was understood.
func describe(w io.Writer, r *ingest.Report, summaries []symbolSummary, calendar *bars.Calendar, census *hours.Census) {
	line := func(label, format string, args ...any) {
		fmt.Fprintf(w, "  %s\t%s\n", label, text.Printable(fmt.Sprintf(format, args...)))
	}
	when := func(t time.Time) string {
		if r.Dated {
			return t.Format(time.DateOnly)
		}
		return t.Format(time.RFC3339Nano)
	}
	fmt.Fprintln(w, text.Printable(r.Name))
	if r.Skipped != "" {
		line("left out", "%s", r.Skipped)
		return
	}
	line("layout", "%s", strings.Join(append([]string{r.Layout}, r.Assumed...), "; "))
	for _, group := range columnGroups(r.Columns) {
		line("column", "%s", group)
	}
	line("zone", "%s", r.Zone)
	for _, warning := range r.Warnings {
		line("warning", "%s", warning)
	}
	if zone := r.LikelyZone(calendar); zone != "" {
		line("warning", "%s", replay.WrongZone+zone)
	}
	if !r.FiguresOnly {
		line("quotes", "%d", r.Inputs)
	}
	if r.Inputs > 0 {
		line("span", "%s to %s", when(r.First), when(r.Last))
	}
	if r.Step > 0 {
		line("spacing", "%v", config.Duration{Duration: r.Step})
	}
	for _, s := range summaries {
		line("symbol", "%s: %d quotes, from %g/%g at %s to %g/%g at %s", s.symbol, s.quotes,
			s.first.Bid, s.first.Ask, when(s.first.Time), s.last.Bid, s.last.Ask, when(s.last.Time))
		if s.nonPositive > 0 {
			line("note", `%s: %d at or below zero, which are dropped as bad_price unless its group has returns = "difference"`,
				s.symbol, s.nonPositive)
		}
	}
	for _, p := range r.Portfolios {
		unit := "days"
		if p.Days == 1 {
			unit = "day"
		}
		line("portfolio", "%s: %d %s, from %s to %s", p.Name, p.Days, unit,
			p.First.Format(time.DateOnly), p.Last.Format(time.DateOnly))
		if len(p.Symbols) > 0 {
			line("positions", "%s", strings.Join(p.Symbols, ", "))
		}
	}
	for _, d := range r.Drops {
		line("dropped", "%d %s, first on line %d", d.Count, d.Reason, d.FirstLine)
	}
	for _, fault := range r.Faults {
		line(fmt.Sprint("line ", fault.Line), "%s", fault.Text)
	}
	if r.FiguresOnly {
		return
	}
	if census.Outside > 0 {
		line("outside", "%d quotes are outside the calendar", census.Outside)
	}
	for _, warning := range []string{census.Misfit(), census.OffGrid(func(int64) time.Duration { return r.Step })} {
		if warning != "" {
			line("warning", "%s", warning)
		}
	}
	gaps := slices.DeleteFunc(slices.Clone(r.Gaps), func(g ingest.Gap) bool {
		short := g.To.Before(calendar.Add(g.From, r.Step+time.Hour+time.Second))
		return short || (r.Dated && bars.DayOf(g.To) <= calendar.Next(bars.DayOf(g.From)))
	})
	if len(gaps) == 0 {
		line("gaps", "none in trading hours")
		return
	}
	longest := slices.MaxFunc(gaps, func(a, b ingest.Gap) int { return cmp.Compare(a.To.Sub(a.From), b.To.Sub(b.From)) })
	line("gaps", "%d in trading hours, the longest from %s to %s", len(gaps), when(longest.From), when(longest.To))
}
