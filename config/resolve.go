package config

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"
)

const maxSymbols = 200

func (k *checker) resolve(c *Config) {
	k.nats(&c.NATS)
	if c.Quote.Preset != "" {
		k.oneOf("quote.preset", c.Quote.Preset, "oanda", "binance", "polygon", "alpaca")
	}
	k.bars("bars.", &c.Bars)
	names := map[string]bool{}
	for i := range c.Groups {
		path, g := fmt.Sprintf("group.%d.", i), &c.Groups[i]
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

func (k *checker) nats(n *NATS) {
	fallback(k, "nats.subjects", &n.Subjects, []string{"quotes.>"})
	fallback(k, "nats.prefix", &n.Prefix, "pitwatch")
	fallback(k, "nats.replicas", &n.Replicas, 1)
	fallback(k, "nats.max_age", &n.MaxAge, Duration{7 * fullDay})
	fallback(k, "nats.max_bytes", &n.MaxBytes, 2<<30)
	for token := range strings.SplitSeq(n.Prefix, ".") {
		k.token("nats.prefix", token)
	}
	k.count("nats.replicas", n.Replicas, 1, 5)
	k.require(n.MaxAge.Duration >= time.Second, "nats.max_age", "must be at least 1s")
	k.require(n.MaxBytes >= 1<<20, "nats.max_bytes", "must be at least 1048576")
	k.require(len(n.Subjects) > 0, "nats.subjects", "name at least one subject")
	for i, subject := range n.Subjects {
		k.require(validSubject(subject), "nats.subjects", `%q is not a subject such as "quotes.>" or "fx.*.tick"`, subject)
		k.require(!overlap(subject, n.Prefix+".>") && !overlap(subject, n.Prefix+"_store.>") && !overlap(subject, n.Prefix+"_quotes.>") && !strings.HasPrefix(subject, "$"),
			"nats.subjects", "%q would take in the broker's or the monitor's own messages, under %q", subject, n.Prefix)
		for _, earlier := range n.Subjects[:i] {
			k.require(!overlap(subject, earlier), "nats.subjects", "%q overlaps %q", subject, earlier)
		}
	}
}

func validSubject(subject string) bool {
	tokens := strings.Split(subject, ".")
	for i, t := range tokens {
		wildcard := t == "*" || (t == ">" && i == len(tokens)-1)
		if t == "" || (!wildcard && strings.ContainsAny(t, "*> \t\r\n")) {
			return false
		}
	}
	return true
}

// overlap reports whether some subject matches both patterns.
func overlap(a, b string) bool {
	x, y := strings.Split(a, "."), strings.Split(b, ".")
	for i := range min(len(x), len(y)) {
		if x[i] == ">" || y[i] == ">" {
			return true
		}
		if x[i] != y[i] && x[i] != "*" && y[i] != "*" {
			return false
		}
	}
	return len(x) == len(y)
}

func (k *checker) group(path string, g *Group, b *Bars) {
	k.require(len(g.Symbols) >= 1 && len(g.Symbols) <= maxSymbols, path+"symbols", "a group holds 1 to %d symbols, not %d", maxSymbols, len(g.Symbols))
	seen := map[string]bool{}
	for i, symbol := range g.Symbols {
		symbol = strings.TrimSpace(symbol)
		g.Symbols[i] = symbol
		k.label(path+"symbols", symbol, symbolKey(symbol), seen)
	}
	if k.choose(path+"returns", &g.Returns, ReturnsLog, ReturnsDifference) {
		k.adjustments(path, g)
	}
	clear(seen)
	for i := range g.Portfolios {
		k.portfolio(fmt.Sprintf("%sportfolio.%d.", path, i), &g.Portfolios[i], g, seen)
	}
	if len(g.Models) == 0 {
		g.Models = []Model{{Name: "riskmetrics", Kind: "riskmetrics"}}
		if !b.Daily() {
			g.Models = append(g.Models, Model{Name: "realized", Kind: "var-rv"})
		}
	}
	clear(seen)
	for i := range g.Models {
		at, m := fmt.Sprintf("%smodel.%d.", path, i), &g.Models[i]
		k.token(at+"name", m.Name)
		k.unique(at+"name", m.Name, m.Name, seen)
		k.model(at, m, g.Symbols, b)
	}
}

func (k *checker) backtest(c *Config) {
	b := &c.Backtest
	fallback(k, "backtest.levels", &b.Levels, []float64{0.01, 0.025, 0.05})
	k.require(len(b.Levels) > 0, "backtest.levels", "give at least one level")
	for _, level := range b.Levels {
		k.within("backtest.levels", level, 0, 0.5)
	}
	var symbols []string
	for _, g := range c.Groups {
		symbols = append(symbols, g.Symbols...)
	}
	seen := map[string]bool{}
	for i := range b.Events {
		at, e := fmt.Sprintf("backtest.event.%d.", i), &b.Events[i]
		k.label(at+"name", e.Name, e.Name, seen)
		k.choose(at+"of", &e.Of, "return", "innovation", "change", "level")
		above, below := e.Bounds()
		k.require((e.Above != nil || e.Below != nil) && above < below, at+"above", "give above, below or both, with above less than below")
		if e.Symbol != "" && len(symbols) > 0 {
			for symbol := range bySymbol(k, at+"symbol", map[string]bool{e.Symbol: true}, symbols) {
				e.Symbol = symbol
			}
		}
	}
}

// Bounds returns the event's bounds, infinite where they were left out.
func (e *Event) Bounds() (above, below float64) {
	above, below = math.Inf(-1), math.Inf(1)
	if e.Above != nil {
		above = *e.Above
	}
	if e.Below != nil {
		below = *e.Below
	}
	return above, below
}
