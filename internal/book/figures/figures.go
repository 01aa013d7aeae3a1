// Package figures reads a desk's message, so that the monitor and the backtest take the
// same from it. docs/portfolios.md gives its fields.
package figures

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/bars"
)

// Message is a desk's figures for one day. Any of them may be nil.
type Message struct {
	Day bars.Day
	// Positions has nil for one whose value is not known.
	Positions map[string]*float64
	// VaR and ES have the sign that the desk gave them.
	VaR, ES                             []Risk
	PnL, Hypothetical, Theoretical, PIT *float64
}

// Risk is a VaR or an ES at one tail probability.
type Risk struct{ Level, Loss float64 }

// HasResult reports whether the message says how its day ended.
func (m *Message) HasResult() bool { return cmp.Or(m.PnL, m.Hypothetical, m.PIT) != nil }

// MaxLate is how many trading days late a figure may come.
const MaxLate = 10

const (
	// maxMoney keeps squares and sums finite.
	maxMoney     = 1e30
	maxPositions = 10_000
	// maxFaults is how many are named.
	maxFaults = 8
	fields    = "positions, var, es, pnl, hypothetical_pnl, theoretical_pnl and pit"
)

// likeAFigure tells a misspelt field from a publisher's own notes, which are ignored.
var likeAFigure = regexp.MustCompile(`pn?l$|pnl|p&l|^(var|es|pit|pos|hypo|theo)([^a-z]|$)|` +
	`position|hypothetical|theoretical|shortfall`)

type parser struct {
	Message
	faults []error
}

// Parse returns what is sound in a message, or nil if nothing is. Its error names the rest.
func Parse(text []byte) (*Message, error) {
	if !gjson.ValidBytes(text) {
		return nil, errors.New("malformed: it is not JSON")
	}
	root, p := gjson.ParseBytes(text), &parser{}
	day := root.Get("trading_day").String()
	date, err := time.Parse(time.DateOnly, day)
	if err != nil {
		return nil, fmt.Errorf(`trading_day %.32q is not a date such as "2024-03-01"`, day)
	}
	p.Day = bars.DayOf(date)
	for key, value := range root.ForEach {
		p.field(strings.ToLower(key.Str), value)
	}
	err = errors.Join(p.faults...)
	if p.Positions == nil && len(p.VaR)+len(p.ES) == 0 && !p.HasResult() && p.Theoretical == nil {
		return nil, cmp.Or(err, errors.New("it has none of "+fields))
	}
	return &p.Message, err
}

func (p *parser) fault(format string, args ...any) {
	if len(p.faults) < maxFaults {
		p.faults = append(p.faults, fmt.Errorf(format, args...))
	}
}

func (p *parser) field(key string, value gjson.Result) {
	switch key {
	case "type", "portfolio", "trading_day":
	case "positions":
		p.positions(value)
	case "var":
		p.VaR = p.risks(key, value)
	case "es":
		p.ES = p.risks(key, value)
	case "pnl":
		p.PnL = p.number(key, value, -maxMoney, maxMoney)
	case "hypothetical_pnl":
		p.Hypothetical = p.number(key, value, -maxMoney, maxMoney)
	case "theoretical_pnl":
		p.Theoretical = p.number(key, value, -maxMoney, maxMoney)
	case "pit":
		p.PIT = p.number(key, value, 0, 1)
	default:
		if (value.Type == gjson.Number || value.IsObject()) && likeAFigure.MatchString(key) {
			p.fault("%.32q is left out: it is none of %s", key, fields)
		}
	}
}

func (p *parser) number(name string, value gjson.Result, least, most float64) *float64 {
	switch {
	case value.Type == gjson.Null:
	case value.Type != gjson.Number:
		p.fault("%s is left out: it must be a number, not %.32q", name, value.Raw)
	case value.Num < least || value.Num > most:
		p.fault("%s of %v is left out: it must be from %v to %v", name, value.Num, least, most)
	default:
		return new(value.Num)
	}
	return nil
}

// object reports whether a field holds one, as in the example.
func (p *parser) object(name string, value gjson.Result, example string) bool {
	if !value.IsObject() && value.Type != gjson.Null {
		p.fault("%s is left out: it must be an object such as %s", name, example)
	}
	return value.IsObject()
}

func (p *parser) risks(name string, byLevel gjson.Result) (risks []Risk) {
	if !p.object(name, byLevel, `{"0.01":182000}`) {
		return nil
	}
	for key, value := range byLevel.ForEach {
		level, _ := strconv.ParseFloat(key.Str, 64)
		if level > 0.5 { // a confidence level
			level = math.Round(1e9*(1-level)) / 1e9
		}
		switch loss := p.number(name, value, -maxMoney, maxMoney); {
		case loss == nil:
		case level >= 1e-6 && level < 0.5:
			risks = append(risks, Risk{level, *loss})
		default:
			p.fault(`%s is left out at %.32q: give a tail probability such as "0.01"`, name, key.Str)
		}
	}
	return risks
}

func (p *parser) positions(bySymbol gjson.Result) {
	if !p.object("positions", bySymbol, `{"EURUSD":25000000}`) {
		return
	}
	p.Positions = map[string]*float64{}
	for key, value := range bySymbol.ForEach {
		symbol := strings.ToValidUTF8(key.Str, "\uFFFD")
		p.Positions[symbol] = nil
		if value.Type == gjson.Number && math.Abs(value.Num) <= maxMoney {
			p.Positions[symbol] = new(value.Num)
		} else {
			p.fault("the position in %.64q is no amount of money, so it is unpriced", symbol)
		}
		if len(p.Positions) > maxPositions {
			p.Positions = nil
			p.fault("the positions are left out: there are over %d", maxPositions)
			return
		}
	}
}
