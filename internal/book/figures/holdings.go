package figures

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/bars"
)

// maxItems bounds the symbols of one message.
const maxItems = 10_000

// Holdings is all that a portfolio holds. No one changes it once it is made.
type Holdings struct {
	// Items are in order of key, one for each.
	Items []Item
	// Theta is what the holdings make in a whole day by the passing of time.
	Theta float64
}

// Item is a holding in one symbol, or in cash.
type Item struct {
	// Name is as the desk spelled it, and Key is what all its spellings share.
	Name, Key string
	// Value is a position in money. An item has that or a Quantity, and may have a Gamma.
	Value, Quantity, Gamma float64
	// Unknown says that the size of the holding could not be read.
	Unknown bool
	// Price is the one that was dealt, if Dealt is set.
	Price float64
	Dealt bool
}

// Equal reports whether two sets of holdings are the same. Either may be nil.
func (h *Holdings) Equal(other *Holdings) bool {
	if h == nil || other == nil {
		return h == other
	}
	return h.Theta == other.Theta && slices.Equal(h.Items, other.Items)
}

// InMoney returns positions in money as holdings. A value of nil is not known.
func InMoney(values map[string]*float64) *Holdings {
	items := make(itemsByKey, len(values))
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if value := values[name]; value != nil {
			items.of(name).Value += *value
		} else {
			items.of(name).Unknown = true
		}
	}
	return &Holdings{Items: items.sorted()}
}

type itemsByKey map[string]*Item

func (m itemsByKey) of(name string) *Item {
	key := bars.Key(name)
	if m[key] == nil {
		m[key] = &Item{Name: name, Key: key}
	}
	return m[key]
}

func (m itemsByKey) sorted() []Item {
	items := make([]Item, 0, len(m))
	for _, item := range m {
		items = append(items, *item)
	}
	slices.SortFunc(items, func(a, b Item) int { return strings.Compare(a.Key, b.Key) })
	return items
}

// sentHoldings holds the fields of a message that say what is held.
type sentHoldings struct{ positions, quantities, gamma, theta, prices gjson.Result }

func (s *sentHoldings) any() bool {
	return s.positions.Type != gjson.Null || s.quantities.Type != gjson.Null || s.gamma.Type != gjson.Null ||
		s.theta.Type != gjson.Null
}

// holdings returns those of the message, or nil. A symbol whose size cannot be read is
// Unknown, so that it is shown as unpriced and costs no other.
func (p *parser) holdings() *Holdings {
	if !p.sent.any() {
		return nil
	}
	items, whole := itemsByKey{}, true
	read := func(field, what string, bySymbol gjson.Result, size func(*Item) *float64) {
		if !p.object(field, bySymbol, `{"EURUSD":25000000}`) {
			whole = whole && bySymbol.Type == gjson.Null
			return
		}
		for name, value := range lastOfEach(bySymbol) {
			item := items.of(name)
			if value.Type == gjson.Number && math.Abs(value.Num) <= maxMoney {
				*size(item) += value.Num
				continue
			}
			item.Unknown = true
			p.fault("the %s, so it is unpriced", strings.Replace(what, "SYMBOL", quote(name), 1))
		}
	}
	read("positions", "position in SYMBOL is no amount of money", p.sent.positions, func(i *Item) *float64 { return &i.Value })
	read("quantities", "quantity of SYMBOL is no number", p.sent.quantities, func(i *Item) *float64 { return &i.Quantity })
	read("gamma", "gamma of SYMBOL is no number", p.sent.gamma, func(i *Item) *float64 { return &i.Gamma })
	theta := p.number("theta", p.sent.theta, -maxMoney, maxMoney)
	switch {
	case len(items) > maxItems:
		p.fault("the holdings are left out: there are over %d", maxItems)
		return nil
	case !whole, theta == nil && p.sent.theta.Type != gjson.Null && len(items) == 0:
		return nil // a part of them would replace them all
	}
	p.readPrices(items)
	h := &Holdings{Items: items.sorted()}
	if theta != nil {
		h.Theta = *theta
	}
	for i := range h.Items {
		if item := &h.Items[i]; item.Value != 0 && item.Quantity != 0 {
			item.Unknown = true
			p.fault("%s is in both positions and quantities, so it is unpriced; give one", quote(item.Name))
		}
	}
	return h
}

// lastOfEach yields an object's values in order. Of a key that comes twice, the last stands.
func lastOfEach(object gjson.Result) iter.Seq2[string, gjson.Result] {
	last := map[string]int{}
	for key, value := range object.ForEach {
		last[key.Str] = value.Index
	}
	return func(yield func(string, gjson.Result) bool) {
		for key, value := range object.ForEach {
			// The name is copied, so that it does not keep the whole message in memory.
			if last[key.Str] == value.Index && !yield(strings.Clone(strings.ToValidUTF8(key.Str, "\uFFFD")), value) {
				return
			}
		}
	}
}

func quote(name string) string { return fmt.Sprintf("%.64q", name) }

// readPrices notes the prices that were dealt. A symbol that was sold out has only its price.
func (p *parser) readPrices(items itemsByKey) {
	if !p.object("prices", p.sent.prices, `{"EURUSD":1.0852}`) {
		return
	}
	if p.Time.IsZero() {
		p.fault(`prices are left out: they need the "time" of the trade`)
		return
	}
	for name, value := range lastOfEach(p.sent.prices) {
		if price := p.number("the price of "+quote(name), value, -maxMoney, maxMoney); price != nil && len(items) < 2*maxItems {
			item := items.of(name)
			item.Price, item.Dealt = *price, true
		}
	}
}
