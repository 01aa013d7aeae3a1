// Package figures reads a desk's message, so that the monitor and the backtest take the
// same from it. docs/desks.md gives its fields.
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
	"github.com/pitwatch/pitwatch/internal/base/remark"
)

// Message is a desk's figures for one day. Any of them may be nil.
type Message struct {
	// Day is the trading day if Dated is set. Otherwise Time falls on it.
	Day   bars.Day
	Dated bool
	// Time is when the Holdings began, or zero if they hold from the start of the day.
	Time     time.Time
	Holdings *Holdings
	// VaR and ES have the sign that the desk gave them.
	VaR, ES                             []Risk
	PnL, Hypothetical, Theoretical, PIT *float64
	// Positions and Traded are the P&L of the holdings, as an export gives them for a closed day.
	Positions *float64 `json:",omitempty"`
	Traded    *float64 `json:",omitempty"`
	// Note replaces the day's, and an empty one removes it. By says who wrote it.
	Note *string `json:",omitempty"`
	By   string  `json:",omitempty"`
}

// Risk is a VaR or an ES at one tail probability.
type Risk struct{ Level, Loss float64 }

// HasResult reports whether the message says how its day ended.
func (m *Message) HasResult() bool {
	return cmp.Or(m.PnL, m.Hypothetical, m.PIT) != nil || m.HasValuation()
}

// HasValuation reports whether the message gives the P&L of the holdings.
func (m *Message) HasValuation() bool { return m.Positions != nil || m.Traded != nil }

// HasFigures reports whether the message has anything for the ledger.
func (m *Message) HasFigures() bool {
	return len(m.VaR)+len(m.ES) > 0 || m.HasResult() || m.Theoretical != nil
}

// MaxLate is how many trading days late a figure may come.
const MaxLate = 10

const (
	// maxMoney keeps squares and sums finite.
	maxMoney = 1e30
	// maxFaults is how many are named.
	maxFaults = 8
	fields    = "positions, quantities, gamma, theta, var, es, pnl, hypothetical_pnl, theoretical_pnl, pit and note"
)

// likeAFigure tells a misspelt field from a publisher's own notes, which are ignored.
var likeAFigure = regexp.MustCompile(`pn?l$|pnl|p&l|^(var|es|pit|pos|hypo|theo)([^a-z]|$)|` +
	`position|quantit|^qty|^gamma|^theta|^delta|^vega|^price$|hypothetical|theoretical|shortfall`)

type parser struct {
	Message
	faults []error
	// These fields are read once all are known.
	day, time, note, by gjson.Result
	sent                sentHoldings
}

// Parse returns what is sound in a message, or nil if nothing is. Its error names the rest.
func Parse(text []byte) (*Message, error) {
	if !gjson.ValidBytes(text) {
		return nil, errors.New("malformed: it is not JSON")
	}
	p := &parser{}
	for key, value := range gjson.ParseBytes(text).ForEach {
		p.field(strings.ToLower(key.Str), value)
	}
	if err := p.when(); err != nil {
		return nil, err
	}
	p.Holdings = p.holdings()
	p.readNote()
	err := errors.Join(p.faults...)
	if p.Holdings == nil && !p.HasFigures() && p.Note == nil {
		return nil, cmp.Or(err, errors.New("it has none of "+fields))
	}
	return &p.Message, err
}

// Reading is what Parse has made of a message, for those who take it to share.
type Reading struct {
	Message *Message
	Faults  error
}

// PartialError names what was left out of a message whose rest was taken.
type PartialError struct{ Err error }

func (e PartialError) Error() string { return e.Err.Error() }

func (e PartialError) Unwrap() error { return e.Err }

// Read is Parse, as one value.
func Read(text []byte) Reading {
	msg, faults := Parse(text)
	return Reading{Message: msg, Faults: faults}
}

// when reads the day and the time, of which a message needs one.
func (p *parser) when() error {
	if p.day.Type != gjson.Null || p.time.Type == gjson.Null {
		date, err := time.Parse(time.DateOnly, p.day.String())
		if err != nil {
			return fmt.Errorf(`trading_day %.32q is not a date such as "2024-03-01"`, p.day.String())
		}
		p.Day, p.Dated = bars.DayOf(date), true
	}
	// Beside a day and no holdings, a time is the publisher's own note.
	if p.time.Type == gjson.Null || (p.Dated && !p.sent.any()) {
		return nil
	}
	at, err := time.Parse(time.RFC3339, p.time.String())
	if err != nil {
		return fmt.Errorf(`time %.40q is not a time with its offset, such as "2024-03-01T14:00:00Z"`, p.time.String())
	}
	p.Time = at.UTC()
	return nil
}

// readNote takes the note and its author, or neither.
func (p *parser) readNote() {
	if p.note.Type == gjson.Null {
		return
	}
	note, by, err := remark.Read(p.note, p.by)
	if err != nil {
		p.fault("the note is left out: %w", err)
		return
	}
	p.Note, p.By = &note, by
}

func (p *parser) fault(format string, args ...any) {
	if len(p.faults) < maxFaults {
		p.faults = append(p.faults, fmt.Errorf(format, args...))
	}
}

func (p *parser) field(key string, value gjson.Result) {
	switch key {
	case "type", "portfolio":
	case "trading_day":
		p.day = value
	case "time":
		p.time = value
	case "note":
		p.note = value
	case "by":
		p.by = value
	case "positions":
		p.sent.positions = value
	case "quantities":
		p.sent.quantities = value
	case "gamma":
		p.sent.gamma = value
	case "theta":
		p.sent.theta = value
	case "prices":
		p.sent.prices = value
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
	case "positions_pnl":
		p.Positions = p.number(key, value, -maxMoney, maxMoney)
	case "traded_pnl":
		p.Traded = p.number(key, value, -maxMoney, maxMoney)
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
