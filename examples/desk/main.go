// Command desk is an example of a desk's overnight job. It sends one day's figures,
// and fails if the broker does not store them, or the daemon refuses any. A figure may
// be left for a later run, and one that is sent again is a correction.
//
//	desk -portfolio g10 -day 2024-03-01 -var 182000 EURUSD=25e6 GBPUSD=-10e6
//	desk -portfolio g10 -day 2024-03-01 -pnl -41000
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"
	"time"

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
	wait := flag.Duration("wait", 2*time.Second, "how long to listen for a refusal")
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
	if err := send(&f, *wait); err != nil {
		log.Fatal(err)
	}
}

func send(f *figures, wait time.Duration) error {
	data, err := json.Marshal(f)
	if err != nil {
		return err
	}
	// A user and a password go in the URL.
	url, inbox := cmp.Or(os.Getenv("NATS_URL"), nats.DefaultURL), cmp.Or(os.Getenv("NATS_INBOX_PREFIX"), "_INBOX")
	conn, err := nats.Connect(url, nats.CustomInboxPrefix(inbox), nats.Token(os.Getenv("NATS_TOKEN")))
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	token := config.Token(f.Portfolio) // pitwatch check prints the same
	refusals, err := conn.SubscribeSync("pitwatch.refusals." + token)
	if err != nil {
		return err
	}
	stored, err := js.Publish(context.Background(), "pitwatch.in."+token, data)
	if err != nil {
		return fmt.Errorf("no word that the figures were stored, which takes a broker with JetStream: %w", err)
	}
	if err := conn.LastError(); err != nil {
		return fmt.Errorf("the figures are stored, but no refusal could be heard: %w", err)
	}
	return awaitRefusal(refusals, stored.Sequence, time.Now().Add(wait))
}

// awaitRefusal returns the daemon's reason, if it refuses the message with the given sequence before the end.
func awaitRefusal(refusals *nats.Subscription, sequence uint64, end time.Time) error {
	for {
		msg, err := refusals.NextMsg(time.Until(end))
		if errors.Is(err, nats.ErrTimeout) {
			return nil
		}
		if err != nil {
			return err
		}
		var refusal struct {
			Sequence uint64 `json:"sequence"`
			Reason   string `json:"reason"`
		}
		if json.Unmarshal(msg.Data, &refusal) == nil && refusal.Sequence == sequence {
			return errors.New("refused: " + refusal.Reason)
		}
	}
}
