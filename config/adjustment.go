package config

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/pitwatch/pitwatch/internal/base/spelling"
)

// Adjustment is a split, a dividend or a roll: from TradingDay on, the symbol's prices
// are Factor times what they would have been. In a group of differences Shift is
// then added.
type Adjustment struct {
	Symbol     string         `toml:"symbol" json:"symbol"`
	TradingDay toml.LocalDate `toml:"trading_day" json:"trading_day"`
	Factor     float64        `toml:"factor" json:"factor"`
	Shift      float64        `toml:"shift,omitempty" json:"shift,omitempty"`
}

// Day returns the trading day as its midnight in UTC.
func (a *Adjustment) Day() time.Time { return a.TradingDay.AsTime(time.UTC) }

// Resolve checks the adjustment against its group, whose spelling of the symbol it
// takes. A shift needs no factor.
func (a *Adjustment) Resolve(g Group) error {
	if a.Factor == 0 && a.Shift != 0 {
		a.Factor = 1
	}
	i := spelling.Index(g.Symbols, a.Symbol)
	switch {
	case i < 0:
		return fmt.Errorf("symbol %.64q is not in the group; choose from %s", a.Symbol, strings.Join(g.Symbols, ", "))
	case !quotable(a.TradingDay.Year):
		return errors.New(`give a trading_day from 1900 to 2179, such as "2020-08-31"`)
	case !(a.Factor >= 1e-9 && a.Factor <= 1e9):
		return errors.New("give a factor from 1e-9 to 1e9, the new price over the old: 0.25 for a 4-for-1 split")
	case a.Shift != 0 && !g.Differences():
		return errors.New(`shift is only for a group with returns = "difference"; give a factor`)
	case !(math.Abs(a.Shift) < 1e30):
		return errors.New("shift must be a finite number")
	}
	a.Symbol = g.Symbols[i]
	return nil
}

// Concerns reports whether two resolved adjustments are of one symbol and day.
func (a *Adjustment) Concerns(other Adjustment) bool {
	return a.Symbol == other.Symbol && a.TradingDay == other.TradingDay
}

// adjustments resolves a group's adjustments, and refuses two for the same symbol and day.
func (k *checker) adjustments(path string, g *Group) {
	if len(g.Adjustments) == 0 {
		g.Adjustments = nil // as the stored settings will have it
	}
	for i := range g.Adjustments {
		at := fmt.Sprintf("%sadjustment.%d", path, i)
		a := &g.Adjustments[i]
		err := a.Resolve(*g)
		if k.require(err == nil, at, "%v", err) {
			repeated := slices.ContainsFunc(g.Adjustments[:i], a.Concerns)
			k.require(!repeated, at, "%s on %s comes twice; give one, with the product of the factors", a.Symbol, a.TradingDay)
		}
	}
}
