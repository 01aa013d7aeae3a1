// Command forecasts is an example of a model that lives outside pitwatch. After
// each bar it sends a normal forecast for the next, with a smoothed covariance.
package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"log"
	"os"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
)

type bar struct {
	Time   time.Time  `json:"time"`
	Return []*float64 `json:"return"`
}

type forecast struct {
	Type       string      `json:"type"`
	Time       time.Time   `json:"time"`
	Covariance [][]float64 `json:"covariance"`
}

func main() {
	group := flag.String("group", "fx", "the group")
	model := flag.String("model", "desk", "the external model")
	interval := flag.Duration("interval", 30*time.Minute, "the length of a bar")
	flag.Parse()
	url := cmp.Or(os.Getenv("NATS_URL"), nats.DefaultURL)
	conn, err := nats.Connect(url, nats.MaxReconnects(-1), nats.Token(os.Getenv("NATS_TOKEN")))
	if err != nil {
		log.Fatal(err)
	}
	next := forecast{Type: "forecast"}
	seen := 0
	_, err = conn.Subscribe("pitwatch.bars."+*group, func(msg *nats.Msg) {
		var b bar
		if json.Unmarshal(msg.Data, &b) == nil && !slices.Contains(b.Return, nil) {
			seen++
			next.learn(b.Return, max(1/float64(seen), 0.03))
		}
		next.Time = b.Time.Add(*interval)
		if seen >= 10 {
			data, _ := json.Marshal(next)
			if err := conn.Publish("pitwatch.in."+*group+"."+*model, data); err != nil {
				log.Print(err)
			}
		}
	})
	if err != nil {
		log.Fatal(err)
	}
	select {}
}

func (f *forecast) learn(returns []*float64, weight float64) {
	for i, a := range returns {
		if i == len(f.Covariance) {
			f.Covariance = append(f.Covariance, make([]float64, len(returns)))
		}
		for j, b := range returns {
			product := (*a) * (*b)
			f.Covariance[i][j] += weight * (product - f.Covariance[i][j])
		}
	}
}
