package market

import (
	"cmp"
	"math"
	"slices"

	"golang.org/x/text/currency"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
)

// Symbol is an instrument with its defaults filled in. Its Currency may be empty.
type Symbol struct {
	config.Instrument
	Group int
	// Level says that its moves are changes in level, and not log returns.
	Level bool
}

// pair is a symbol whose price is that of one currency in another.
type pair struct {
	symbol      int
	base, quote string
}

func isISO(code string) bool {
	_, err := currency.ParseISO(code)
	return err == nil && code != "XXX" && code != "XTS"
}

// IsCurrency reports whether a code is in ISO 4217, or is one that the groups name.
func (v *View) IsCurrency(code string) bool { return v.currencies[code] || isISO(code) }

// splitPair returns the two currencies that a symbol's key is made of, if it is.
func splitPair(key string, isCurrency func(string) bool) (base, quote string, ok bool) {
	const shortest = 3
	for i := shortest; i <= len(key)-shortest; i++ {
		if key[:i] != key[i:] && isCurrency(key[:i]) && isCurrency(key[i:]) {
			return key[:i], key[i:], true
		}
	}
	return "", "", false
}

func (v *View) describeSymbols() {
	v.places, v.currencies = map[string][]int{}, map[string]bool{}
	for group := range v.Groups {
		g := &v.Groups[group]
		given := map[string]config.Instrument{}
		for _, instrument := range g.Instruments {
			given[instrument.Symbol] = instrument
		}
		v.offsets = append(v.offsets, len(v.Symbols))
		for _, name := range g.Symbols {
			key := bars.Key(name)
			s := Symbol{Instrument: withDefaults(given[name], name, &g.Group), Group: group, Level: g.Differences()}
			v.places[key] = append(v.places[key], len(v.Symbols))
			v.Symbols = append(v.Symbols, s)
			v.currencies[s.Currency] = s.Currency != ""
		}
	}
	v.offsets = append(v.offsets, len(v.Symbols))
	for i := range v.Symbols {
		if base, quote, ok := splitPair(bars.Key(v.Symbols[i].Symbol), v.IsCurrency); ok {
			v.pairs = append(v.pairs, pair{symbol: i, base: base, quote: quote})
		}
	}
}

func withDefaults(given config.Instrument, name string, g *config.Group) config.Instrument {
	_, quote, isPair := splitPair(bars.Key(name), isISO)
	kind := config.Asset
	if isPair || g.Differences() {
		kind = config.Contract
	}
	return config.Instrument{
		Symbol:     name,
		Kind:       cmp.Or(given.Kind, kind),
		Currency:   cmp.Or(given.Currency, quote, g.Currency),
		Multiplier: cmp.Or(given.Multiplier, 1),
	}
}

// Find returns the index of a symbol in the first of some groups that has it, or -1.
func (v *View) Find(key string, groups []int) int {
	places := v.places[key]
	for _, group := range groups {
		for _, i := range places {
			if v.Symbols[i].Group == group {
				return i
			}
		}
	}
	return -1
}

// Route is the pairs that turn one currency into another. It is empty where nothing is converted.
type Route []Conversion

// Conversion multiplies an amount by a pair's price, or divides it if Inverse is set.
type Conversion struct {
	Symbol  int
	Inverse bool
}

// Route finds the way between two currencies with the fewest steps, and among those the
// one whose pairs come first. If either currency is empty, nothing is converted.
func (v *View) Route(from, to string) (route Route, found bool) {
	if from == "" || to == "" {
		return nil, true
	}
	routes := map[string]Route{from: nil}
	for queue := []string{from}; len(queue) > 0; queue = queue[1:] {
		here := queue[0]
		if here == to {
			return routes[here], true
		}
		for _, p := range v.pairs {
			next, inverse := p.quote, p.quote == here
			if inverse {
				next = p.base
			}
			if _, reached := routes[next]; !reached && (inverse || p.base == here) {
				routes[next] = append(slices.Clone(routes[here]), Conversion{Symbol: p.symbol, Inverse: inverse})
				queue = append(queue, next)
			}
		}
	}
	return nil, false
}

// Rate returns what one unit is worth at the end of the route, or NaN if a pair has no price.
func (r Route) Rate(prices []float64) float64 {
	rate := 1.0
	for _, step := range r {
		price := prices[step.Symbol]
		switch {
		case !(price > 0):
			return math.NaN()
		case step.Inverse:
			rate /= price
		default:
			rate *= price
		}
	}
	return rate
}
