package external

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/spelling"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Message is a forecast or PITs, as docs/records.md gives them.
type Message struct {
	Type         string    `json:"type"`
	Z            numbers   `json:"z"`
	Distribution string    `json:"distribution"`
	Dof          float64   `json:"dof"`
	Mean         numbers   `json:"mean"`
	Covariance   []numbers `json:"covariance"`
	Symbol       string    `json:"symbol"`
	Levels       numbers   `json:"levels"`
	Quantiles    numbers   `json:"quantiles"`
	Draws        numbers   `json:"draws"`

	text string
}

// Parse reads a message.
func Parse(text []byte) (*Message, error) {
	msg := &Message{text: string(text)}
	if err := json.Unmarshal(text, msg); err != nil {
		return nil, fmt.Errorf("malformed: %w", err)
	}
	if msg.Type != "forecast" && msg.Type != "pit" {
		return nil, fmt.Errorf(`type %q is neither "forecast" nor "pit"`, msg.Type)
	}
	return msg, nil
}

// pending is the forecast for a period that has not closed.
type pending struct {
	end      time.Time
	forecast *volmodel.Forecast
	// messages are the texts that the forecast was built from, kept to rebuild it after a
	// restore. There is one for the group, or one for each symbol.
	messages []string
}

// add takes a message. A later one replaces an earlier one for the same symbols.
func (p *pending) add(msg *Message, symbols []string) error {
	n := len(symbols)
	if msg.Quantiles == nil && msg.Draws == nil {
		f, err := msg.elliptical(n)
		if err == nil {
			p.forecast, p.messages = f, []string{msg.text}
		}
		return err
	}
	i := spelling.Index(symbols, msg.Symbol)
	if n == 1 && msg.Symbol == "" {
		i = 0
	} else if i < 0 {
		return fmt.Errorf("symbol %q is not in the group", msg.Symbol)
	}
	if p.forecast == nil || p.forecast.Joint() {
		p.forecast, p.messages = volmodel.Marginals(n), make([]string, n)
	}
	var err error
	if msg.Draws != nil {
		err = p.forecast.SetDraws(i, msg.Draws)
	} else {
		err = p.forecast.SetQuantiles(i, msg.Levels, msg.Quantiles)
	}
	if err == nil {
		p.messages[i] = msg.text
	}
	return err
}

func (msg *Message) elliptical(n int) (*volmodel.Forecast, error) {
	switch {
	case msg.Distribution == "t" && msg.Dof == 0:
		return nil, errors.New("a t forecast needs dof")
	case msg.Distribution == "normal" || (msg.Distribution == "" && msg.Dof == 0):
		msg.Dof = 0
	case msg.Distribution != "t":
		return nil, fmt.Errorf(`distribution %q is neither "normal" nor "t"`, msg.Distribution)
	}
	if msg.Mean == nil {
		msg.Mean = make(numbers, n)
	}
	if len(msg.Mean) != n {
		return nil, fmt.Errorf("mean has %d values for %d symbols", len(msg.Mean), n)
	}
	covariance := make([][]float64, len(msg.Covariance))
	for i, row := range msg.Covariance {
		covariance[i] = row
	}
	return volmodel.Elliptical(msg.Mean, covariance, msg.Dof)
}

// numbers is a list in which null is NaN.
type numbers []float64

func (n *numbers) UnmarshalJSON(text []byte) error {
	var list []*float64
	err := json.Unmarshal(text, &list)
	*n = nil
	for _, x := range list {
		*n = append(*n, *cmp.Or(x, new(math.NaN())))
	}
	return err
}
