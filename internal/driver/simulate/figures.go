package simulate

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"io"
	"strconv"
	"time"
)

// message is the JSON form of a desk's figures.
type message struct {
	Type       string             `json:"type"`
	Portfolio  string             `json:"portfolio"`
	TradingDay string             `json:"trading_day,omitempty"`
	Time       time.Time          `json:"time,omitzero"`
	Positions  map[string]float64 `json:"positions,omitempty"`
	Quantities map[string]float64 `json:"quantities,omitempty"`
	Gamma      map[string]float64 `json:"gamma,omitempty"`
	Theta      float64            `json:"theta,omitempty"`
	Prices     prices             `json:"prices,omitempty"`
	VaR        map[string]float64 `json:"var,omitempty"`
	ES         map[string]float64 `json:"es,omitempty"`
	PnL        *float64           `json:"pnl,omitempty"`
}

// Messages returns what the desk sends before a day, and after it.
func (d *Desk) Messages(day Day) (opening, closing []byte) {
	before := message{Type: "portfolio", Portfolio: d.Name, TradingDay: day.Day.String()}
	after := before
	before.Positions = map[string]float64{}
	after.PnL = &day.PnL
	before.VaR = map[string]float64{"0.01": day.VaR99, "0.025": day.VaR975}
	before.ES = map[string]float64{"0.025": day.ES975}
	for i, symbol := range d.Market.Symbols {
		before.Positions[symbol] = d.Positions[i]
	}
	opening, _ = json.Marshal(before) // the numbers are finite
	closing, _ = json.Marshal(after)
	return opening, closing
}

// WriteLines writes the days' messages as JSON Lines.
func (d *Desk) WriteLines(out io.Writer, days []Day) error {
	w := bufio.NewWriter(out)
	for _, day := range days {
		opening, closing := d.Messages(day)
		_, _ = w.WriteString(string(opening) + "\n" + string(closing) + "\n") // Flush reports it
	}
	return w.Flush()
}

// WriteTable writes the days as a bank's system exports them.
func (d *Desk) WriteTable(out io.Writer, days []Day) error {
	rows := [][]string{{"date", "desk", "pnl", "var99", "var97.5", "es97.5"}}
	for _, day := range days {
		row := []string{day.Day.String(), d.Name}
		for _, money := range []float64{day.PnL, day.VaR99, day.VaR975, day.ES975} {
			row = append(row, strconv.FormatFloat(money, 'f', 2, 64))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(out).WriteAll(rows)
}
