package portfolio

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/archive"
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

// Risk is a VaR or an ES at one tail probability, as a positive loss.
type Risk struct{ Level, Loss float64 }

// Risks are in order of level.
type Risks []Risk

const (
	maxLevels = 16
	// maxMoney keeps squares and sums finite.
	maxMoney = 1e30
)

func (r Risks) at(level float64) (int, bool) {
	return slices.BinarySearchFunc(r, level, func(x Risk, level float64) int { return cmp.Compare(x.Level, level) })
}

// with returns a copy that has x in it.
func (r Risks) with(x Risk) Risks {
	i, found := r.at(x.Level)
	if r = slices.Clone(r); found {
		r[i] = x
		return r
	}
	return slices.Insert(r, i, x)
}

// judged returns the one nearest to 1%, which the regulator counts.
func (r Risks) judged() Risk {
	if len(r) == 0 {
		return Risk{0.01, math.NaN()}
	}
	return slices.MinFunc(r, func(a, b Risk) int {
		return cmp.Compare(math.Abs(math.Log(a.Level/0.01)), math.Abs(math.Log(b.Level/0.01)))
	})
}

// merge adds a message's figures to those that a day has. sign is the one that the
// desk gives its losses, or 0 until it has given any.
func (r Risks) merge(name string, sent map[string]*float64, sign *float64) (Risks, error) {
	var faults []error
	for _, key := range slices.Sorted(maps.Keys(sent)) {
		level, err := strconv.ParseFloat(key, 64)
		if level > 0.5 { // a confidence level
			level = math.Round(1e9*(1-level)) / 1e9
		}
		switch loss := sent[key]; {
		case loss == nil:
		case err != nil || !(level >= 1e-6 && level < 0.5) || len(r) >= maxLevels:
			faults = append(faults, fmt.Errorf(`%s is left out at %.32q: give up to %d tail probabilities such as "0.01"`, name, key, maxLevels))
		case math.Abs(*loss) > maxMoney:
			faults = append(faults, fmt.Errorf("%s of %v is left out, as it is beyond any book", name, *loss))
		case *loss**sign < 0:
			faults = append(faults, fmt.Errorf("%s of %v is left out: it has changed sign from the portfolio's earlier figures", name, *loss))
		default:
			if r = r.with(Risk{level, math.Abs(*loss)}); *loss != 0 {
				*sign = math.Copysign(1, *loss)
			}
		}
	}
	return r, errors.Join(faults...)
}

// above drops each ES that lies below its VaR.
func (r Risks) above(valueAtRisk Risks) (kept Risks, err error) {
	for _, es := range r {
		if i, found := valueAtRisk.at(es.Level); found && es.Loss < valueAtRisk[i].Loss {
			err = errors.Join(err, fmt.Errorf("es of %v at %v is left out: it is below its VaR of %v", es.Loss, es.Level, valueAtRisk[i].Loss))
		} else {
			kept = append(kept, es)
		}
	}
	return kept, err
}

func (r *Risks) archive(a *archive.Codec) {
	for _, x := range archive.Each(a, (*[]Risk)(r), maxLevels) {
		a.Float(&x.Level, &x.Loss)
	}
}
