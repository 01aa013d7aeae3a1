package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/spelling"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/route"
)

// fileArgs are the arguments of the commands that read files.
type fileArgs struct {
	Files []string `arg:"" name:"file" help:"Files, directories, archives, SYMBOL=FILE, or - for standard input."`
}

// fileFlags say what files leave unsaid.
type fileFlags struct {
	Timezone       string `group:"Reading files" help:"${timezone}" placeholder:"ZONE" env:"PITWATCH_TIMEZONE"`
	DateOrder      string `group:"Reading files" help:"${date_order}" placeholder:"ORDER" env:"PITWATCH_DATE_ORDER"`
	Decimal        string `group:"Reading files" help:"point or comma, for numbers such as 1.234 and 1,234." placeholder:"MARK"`
	StampedAtClose bool   `group:"Reading files" help:"Open-high-low-close bars carry the time of their end."`

	TimeColumn   string `group:"Reading files" help:"${time_column}" placeholder:"COLUMN"`
	TimeFormat   string `group:"Reading files" help:"${time_format}" placeholder:"FORMAT"`
	SymbolColumn string `group:"Reading files" help:"The column of symbols." placeholder:"COLUMN"`
	BidColumn    string `group:"Reading files" help:"The column of bids." placeholder:"COLUMN"`
	AskColumn    string `group:"Reading files" help:"The column of asks." placeholder:"COLUMN"`
	PriceColumn  string `group:"Reading files" help:"The column of prices. A,B names one for each symbol." placeholder:"COLUMN"`

	Desk deskFlags `group:"Reading a desk's files" embed:""`

	// returns says that the files hold returns, not prices. A command sets it from its own flag.
	returns bool
	// quotesWanted says that the command has no use for a desk's figures.
	quotesWanted bool
}

func (f *fileFlags) open(env *environment, args []string, c *config.Config) (*ingest.Files, error) {
	options := ingest.Options{
		Mapping:        ingest.Mapping(c.Quote),
		Zone:           f.Timezone,
		DateOrder:      f.DateOrder,
		Decimal:        f.Decimal,
		StampedAtClose: f.StampedAtClose,
		TimeFormat:     f.TimeFormat,
		Columns: ingest.Columns{
			Time:   f.TimeColumn,
			Symbol: f.SymbolColumn,
			Bid:    f.BidColumn,
			Ask:    f.AskColumn,
			Price:  f.PriceColumn,
		},
		Returns:      f.returns,
		Stdin:        env.stdin,
		Start:        replay.ForecastStart(c),
		Grids:        route.GridsOf(c),
		Watched:      watched(c),
		Hours:        replay.DayHours(c),
		Currencies:   replay.Currencies(c),
		InGroup:      replay.InGroup(c),
		Portfolio:    replay.OnlyPortfolio(c),
		QuotesWanted: f.quotesWanted,
	}
	f.Desk.state(&options)
	if err := options.Check(); err != nil {
		return nil, usageError{err}
	}
	return ingest.Open(args, options)
}

// watched returns a test of whether a heading spells one of the groups' symbols.
func watched(c *config.Config) func(heading string) bool {
	symbols := map[string]bool{}
	for _, group := range c.Groups {
		for _, symbol := range group.Symbols {
			symbols[strings.ToUpper(symbol)] = true
		}
	}
	return func(heading string) bool { return symbols[strings.ToUpper(heading)] }
}

// unitFlags say what a file's numbers are, and how to show them.
type unitFlags struct {
	Scale   float64 `help:"Multiply the returns by this: 100 gives percent." default:"1"`
	Returns bool    `help:"The files hold returns, not prices."`
}

func (f *unitFlags) apply(to *fileFlags) error {
	to.returns = f.Returns
	if !(f.Scale > 1e-12 && f.Scale < 1e12) {
		return usageError{errors.New("--scale must be a positive number such as 100")}
	}
	return nil
}

// input opens files, and completes the configuration from them: their symbols if it has no
// group, their portfolios, and daily bars if they have only dates. The caller closes them.
func (f *settings) input(env *environment, flags *fileFlags, args []string) (*replay.Input, error) {
	s, err := f.sources()
	if err != nil {
		return nil, err
	}
	sources := func() (config.Sources, error) { return s, nil }
	c, err := load(false, sources)
	if err != nil {
		return nil, err
	}
	files, err := flags.open(env, args, c)
	if err != nil {
		return nil, err
	}
	replay.Announce(files, env.log)
	quoted := withQuotes(files)
	s.Daily = len(quoted) > 0 && !slices.ContainsFunc(quoted, func(r ingest.Report) bool { return !r.Dated })
	s.Portfolios, err = files.Portfolios()
	noGroup := len(c.Markets()) == 0
	if err == nil && noGroup {
		s.Symbols, err = symbolsOf(files, len(c.Groups)+len(s.Portfolios) == 0)
		c.Groups = nil
		if len(s.Symbols) > 0 {
			c.Groups = []config.Group{{Name: "default", Symbols: s.Symbols}}
		}
	}
	if err == nil {
		s.Joins = replay.Joins(files, c.Groups)
		c, err = load(true, sources)
	}
	if err == nil {
		if err = replay.CheckSpacing(files, c); err != nil {
			err = usageError{err}
		}
	}
	if err != nil {
		return nil, errors.Join(err, files.Close())
	}
	return &replay.Input{Files: files, Config: c, Log: env.log, Returns: flags.returns}, nil
}

// withQuotes returns the reports of the files that hold quotes.
func withQuotes(files *ingest.Files) []ingest.Report {
	return slices.DeleteFunc(files.Reports(), func(r ingest.Report) bool { return r.Skipped != "" || r.FiguresOnly })
}

// symbolsOf returns the files' symbols, for one group. Having none is an error if they are needed.
func symbolsOf(files *ingest.Files, needed bool) ([]string, error) {
	const most = groupsize.Most
	symbols, err := files.Symbols(most + 1)
	switch {
	case err != nil:
		return nil, err
	case len(symbols) > most:
		return nil, usageError{fmt.Errorf("the files hold more than the %d symbols of one group; "+
			"choose some with --symbols or --config", most)}
	case len(symbols) == 0 && needed && files.Reports()[0].FiguresOnly:
		return nil, fmt.Errorf("%s has no usable row", files.Reports()[0].Name)
	case len(symbols) == 0 && needed:
		return nil, fmt.Errorf("%s has no usable row with a quote", files.Reports()[0].Name)
	}
	for _, symbol := range symbols {
		if err := checkSymbol(symbol); err != nil {
			return nil, err
		}
	}
	return symbols, nil
}

// checkSymbol refuses what a file gives as a symbol, if no group could have it.
func checkSymbol(symbol string) error {
	if symbol != "" && (bars.Key(symbol) == "" || !spelling.Printable(symbol, 64)) {
		return fmt.Errorf("the symbol %.80q is not 1 to 64 printable characters; rename it, or give SYMBOL=FILE", symbol)
	}
	return nil
}
