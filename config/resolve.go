package config

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/spelling"
)

// resolve fills in every default of the configuration, and checks every key.
func (k *checker) resolve(c *Config) {
	k.nats(&c.NATS)
	k.subjects(c)
	if c.Quote.Preset != "" {
		k.oneOf("quote.preset", c.Quote.Preset, "oanda", "binance", "polygon", "alpaca")
	}
	k.bars("bars.", &c.Bars)
	names := map[string]bool{}
	for i := range c.Groups {
		path := fmt.Sprintf("group.%d.", i)
		g := &c.Groups[i]
		k.token(path+"name", g.Name)
		// Streams are folders, and some file systems ignore case.
		k.unique(path+"name", g.Name, strings.ToLower(g.Name), names)
		if g.Bars != nil {
			k.groupBars(path+"bars.", g.Bars, &c.Bars)
		}
		k.group(path, g, cmp.Or(g.Bars, &c.Bars))
	}
	k.backtest(c)
	k.notify(c.Notify)
}

func (k *checker) group(path string, g *Group, b *Bars) {
	if k.symbolsFile(path, g) {
		k.require(len(g.Symbols) >= 1, path+"symbols", "a group holds 1 to %d symbols, not 0", groupsize.Most)
	}
	if !k.require(len(g.Symbols) <= groupsize.Most, path+"symbols",
		"a group holds 1 to %d symbols, not %d; split it, since a portfolio may span groups", groupsize.Most, len(g.Symbols)) {
		return
	}
	seen := map[string]bool{}
	for i, symbol := range g.Symbols {
		symbol = strings.TrimSpace(symbol)
		g.Symbols[i] = symbol
		k.label(path+"symbols", symbol, spelling.Key(symbol), seen)
	}
	if k.choose(path+"returns", &g.Returns, ReturnsLog, ReturnsDifference) {
		k.adjustments(path, g)
	}
	if len(g.Models) == 0 {
		g.Models = defaultModels(len(g.Symbols), b)
	}
	clear(seen)
	for i := range g.Models {
		at := fmt.Sprintf("%smodel.%d.", path, i)
		m := &g.Models[i]
		if m.Horizon != "" && !k.given(at+"horizon") {
			k.setBy(at+"horizon", "the default models")
		}
		k.token(at+"name", m.Name)
		k.unique(at+"name", m.Name, m.Name, seen)
		k.model(at, m, g.Symbols, b)
	}
}

// defaultModels returns one model of the bars and, if those are shorter than a day, one of the days.
func defaultModels(symbols int, b *Bars) []Model {
	models := []Model{{Name: "riskmetrics", Kind: "riskmetrics"}, {Name: "realized", Kind: "var-rv"}}
	if groupsize.Large(symbols) {
		models = []Model{{Name: factor, Kind: factor}, {Name: "daily", Kind: factor, Horizon: HorizonDay}}
	}
	if b.Daily() {
		return models[:1]
	}
	return models
}
