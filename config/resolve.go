package config

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pitwatch/pitwatch/internal/base/spelling"
)

const maxSymbols = 200

// resolve fills in every default of the configuration, and checks every key.
func (k *checker) resolve(c *Config) {
	k.nats(&c.NATS)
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
	k.require(len(g.Symbols) >= 1 && len(g.Symbols) <= maxSymbols, path+"symbols",
		"a group holds 1 to %d symbols, not %d", maxSymbols, len(g.Symbols))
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
		g.Models = []Model{{Name: "riskmetrics", Kind: "riskmetrics"}}
		if !b.Daily() {
			g.Models = append(g.Models, Model{Name: "realized", Kind: "var-rv"})
		}
	}
	clear(seen)
	for i := range g.Models {
		at := fmt.Sprintf("%smodel.%d.", path, i)
		m := &g.Models[i]
		k.token(at+"name", m.Name)
		k.unique(at+"name", m.Name, m.Name, seen)
		k.model(at, m, g.Symbols, b)
	}
}
