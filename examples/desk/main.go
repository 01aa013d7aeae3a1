// Command desk is an example of a desk's overnight job. It sends one day's figures,
// and ends once the broker has stored them. Any figure may be left for a later run,
// and one that is sent again is a correction.
//
//	desk -portfolio g10 -day 2024-03-01 -var 182000 EURUSD=25e6 GBPUSD=-10e6
//	desk -portfolio g10 -day 2024-03-01 -pnl -41000
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/config"
)

type figures struct {
	Type       string             `json:"type"`
	Portfolio  string             `json:"portfolio"`
	TradingDay string             `json:"trading_day"`
	Positions  map[string]float64 `json:"positions,omitempty"`
	VaR        map[string]float64 `json:"var,omitempty"`
	PnL        *float64           `json:"pnl,omitempty"`
}

func main() {
	f := figures{Type: "portfolio", Positions: map[string]float64{}, VaR: map[string]float64{}}
	flag.StringVar(&f.Portfolio, "portfolio", "g10", "the portfolio's name")
	flag.StringVar(&f.TradingDay, "day", "", "the trading day, such as 2024-03-01")
	flag.Func("var", "the day's 99% VaR, in money", func(text string) (err error) {
		f.VaR["0.01"], err = strconv.ParseFloat(text, 64)
		return err
	})
	flag.Func("pnl", "the day's P&L", func(text string) error {
		pnl, err := strconv.ParseFloat(text, 64)
		f.PnL = &pnl
		return err
	})
	flag.Parse()
	if f.TradingDay == "" {
		log.Fatal("give -day")
	}
	for _, position := range flag.Args() {
		symbol, amount, _ := strings.Cut(position, "=")
		value, err := strconv.ParseFloat(amount, 64)
		if err != nil {
			log.Fatalf("%q is not a position such as EURUSD=25e6", position)
		}
		f.Positions[symbol] = value
	}
	if err := send(&f); err != nil {
		log.Fatal(err)
	}
}

func send(f *figures) error {
	data, err := json.Marshal(f)
	if err != nil {
		return err
	}
	conn, err := nats.Connect(cmp.Or(os.Getenv("NATS_URL"), nats.DefaultURL))
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	// pitwatch check prints the same subject.
	if _, err = js.Publish(context.Background(), "pitwatch.in."+config.Token(f.Portfolio), data); err != nil {
		return fmt.Errorf("no word that the figures were stored, which takes a broker with JetStream: %w", err)
	}
	return nil
}
