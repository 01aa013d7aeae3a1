package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/offline/fit"
	"github.com/pitwatch/pitwatch/monitor"
)

// modelFlags are named as the configuration's keys, which they become.
type modelFlags struct {
	Kind         string `toml:"kind" name:"model" help:"The kind of model." default:"garch"`
	Distribution string `toml:"distribution,omitempty" help:"normal, t or ged."`
	Mean         string `toml:"mean,omitempty" help:"zero, constant or ma1."`
	Horizon      string `toml:"horizon,omitempty" help:"bar or day."`
	ChooseDecay  string `toml:"choose_decay,omitempty" help:"For riskmetrics: likelihood or whiteness." placeholder:"BY"`
}

type fitCommand struct {
	fileArgs
	modelFlags
	Symbol   string          `help:"The symbol to fit, if the files have several."`
	Until    timeFlag        `help:"The last day of the sample." placeholder:"DATE"`
	Interval config.Duration `help:"The length of a bar, such as 30m, 1h or 1d." placeholder:"LENGTH"`
	JSON     bool            `help:"Print JSON."`
	unitFlags
	marketFlags
	fileFlags
}

func (*fitCommand) Help() string {
	return "Example:\n\n  pitwatch fit --model garch --distribution t --symbol EURUSD --scale 100 quotes.csv"
}

func (c *fitCommand) Run(env *environment) (err error) {
	if err := c.apply(&c.fileFlags); err != nil {
		return err
	}
	c.quotesWanted = true
	flags := settings{marketFlags: c.marketFlags, Interval: c.Interval}
	in, err := flags.input(env, &c.fileFlags, c.Files)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, in.Files.Close()) }()
	group, column, err := c.find(in.Config)
	if err != nil {
		return usageError{err}
	}
	symbol := in.Config.Groups[group].Symbols[column]
	settings := in.Config.Groups[group].BarsOr(in.Config.Bars)
	model, err := c.model(settings, symbol)
	if err != nil {
		return usageError{err}
	}
	collected, err := in.Collect(func(int) monitor.Output { return monitor.Output{} })
	if err != nil {
		return err
	}
	var own []bars.Bar
	for _, bar := range collected[group] {
		if c.Until.IsZero() || bar.Day <= bars.DayOf(c.Until.Time) {
			own = append(own, bar.Columns([]int{column}))
		}
	}
	if price, still := onlyPrice(own); still && !c.Returns && !in.Config.Groups[group].Differences() {
		return fmt.Errorf("the price of %s (%.10g) never moves, so there is nothing to fit", symbol, price)
	}
	return c.estimate(env, settings, model, symbol, own)
}

// onlyPrice returns the price of one symbol's bars, if there are several and all have the same.
func onlyPrice(own []bars.Bar) (price float64, still bool) {
	var levels []float64
	for _, bar := range own {
		if len(bar.LogPrice) > 0 && !math.IsNaN(bar.LogPrice[0]) {
			levels = append(levels, bar.LogPrice[0])
		}
	}
	if len(levels) < 3 || slices.Min(levels) != slices.Max(levels) {
		return 0, false
	}
	return math.Exp(levels[0]), true
}

// find returns the group and the column of the symbol to fit.
func (c *fitCommand) find(settings *config.Config) (group, column int, err error) {
	if places := route.New(settings.Groups).Symbol(c.Symbol); places != nil {
		return places[0].Group, places[0].Symbol, nil
	}
	var all []string
	for _, g := range settings.Groups {
		all = append(all, g.Symbols...)
	}
	if c.Symbol == "" && len(all) == 1 {
		return 0, 0, nil
	}
	return 0, 0, fmt.Errorf("--symbol must be one of %s", strings.Join(all, ", "))
}

// model takes the flags through the configuration, for its defaults and its checks.
func (c *fitCommand) model(of config.Bars, symbol string) (config.Model, error) {
	if c.Kind == "riskmetrics" {
		c.ChooseDecay = cmp.Or(c.ChooseDecay, "likelihood")
	}
	keys, err := toml.Marshal(c.modelFlags)
	if err != nil {
		return config.Model{}, err
	}
	kinds := slices.DeleteFunc(monitor.Kinds(), func(k config.Kind) bool { return k.Name == config.External })
	const tables = "[[group]]\nname='fit'\nsymbols=['x']\n[[group.model]]\nname='fit'\n"
	loaded, err := config.Load(config.Sources{Interval: of.Interval, Kinds: kinds, TOML: append([]byte(tables), keys...)})
	if err != nil {
		firstLine, _, _ := strings.Cut(err.Error(), "\n")
		_, why, _ := strings.Cut(firstLine, "group.model.")
		return config.Model{}, fmt.Errorf("%s cannot be fitted so: %s", symbol, cmp.Or(why, err.Error()))
	}
	return loaded.Groups[0].Models[0], nil
}

func (c *fitCommand) estimate(env *environment, settings config.Bars, model config.Model, symbol string, own []bars.Bar) error {
	sample, err := monitor.Observations(settings, []string{symbol}, model.Horizon, own)
	if err != nil {
		return err
	}
	grid, err := monitor.Grid(settings)
	if err != nil {
		return err
	}
	result, err := fit.Estimate(model, symbol, grid.PerDay(), sample, c.Scale)
	if err != nil {
		return err
	}
	for _, warning := range result.Warnings {
		env.log.Warn().Msg(warning)
	}
	if c.JSON {
		return result.PrintJSON(env.stdout)
	}
	return result.Print(env.stdout)
}
