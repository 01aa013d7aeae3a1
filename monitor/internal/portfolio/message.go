package portfolio

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/monitor/internal/period"
)

// Message is a desk's figures for one day. Any of them may be left out.
type Message struct {
	TradingDay   string              `json:"trading_day"`
	Positions    map[string]*float64 `json:"positions"`
	VaR          map[string]*float64 `json:"var"`
	ES           map[string]*float64 `json:"es"`
	PnL          *float64            `json:"pnl"`
	Hypothetical *float64            `json:"hypothetical_pnl"`
	Theoretical  *float64            `json:"theoretical_pnl"`
	PIT          *float64            `json:"pit"`

	Day bars.Day `json:"-"`
}

// Parse reads a message.
func Parse(text []byte) (*Message, error) {
	var msg Message
	if err := json.Unmarshal(text, &msg); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			err = fmt.Errorf("%s cannot be a JSON %s; docs/portfolios.md shows the message", wrong.Field, wrong.Value)
		}
		return nil, fmt.Errorf("malformed: %w", err)
	}
	date, err := time.Parse(time.DateOnly, msg.TradingDay)
	if err != nil || !period.InRange(date) {
		return nil, fmt.Errorf(`trading_day %.32q is not a date such as "2024-03-01"`, msg.TradingDay)
	}
	if msg.Positions == nil && len(msg.VaR)+len(msg.ES) == 0 && cmp.Or(msg.PnL, msg.Hypothetical, msg.Theoretical, msg.PIT) == nil {
		return nil, errors.New("it has none of positions, var, es, pnl, hypothetical_pnl, theoretical_pnl and pit")
	}
	msg.Day = bars.DayOf(date)
	return &msg, nil
}

// CheckArrival refuses a live message whose day is too far ahead to be meant. A
// result with a wrong year would make every later figure late.
func (msg *Message) CheckArrival(arrival time.Time) error {
	ahead := bars.Day(31)
	if cmp.Or(msg.PnL, msg.Hypothetical, msg.PIT) != nil {
		ahead = 1 // for the zones east of UTC
	}
	if !arrival.IsZero() && msg.Day > bars.DayOf(arrival.UTC())+ahead {
		return fmt.Errorf("trading_day %s is too far ahead of its arrival on %s", msg.Day, bars.DayOf(arrival.UTC()))
	}
	return nil
}
