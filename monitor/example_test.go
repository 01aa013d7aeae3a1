package monitor_test

import (
	"encoding/json"
	"os"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
)

func Example() {
	settings, _ := config.Load(config.Sources{Symbols: []string{"EURUSD"}, Kinds: monitor.Kinds()})
	m, _ := monitor.New(settings.Bars, settings.Groups[0], monitor.Output{
		Record: func(r monitor.Record) { _ = json.NewEncoder(os.Stdout).Encode(r) },
	})
	noon := time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC)
	for _, at := range []time.Time{noon, noon.Add(30 * time.Minute)} {
		m.Quote(0, &bars.Quote{Time: at, Bid: 1, Ask: 1}, time.Time{})
	}
	// Output:
	// {"type":"bar","group":"default","time":"2024-03-01T12:30:00Z","symbols":["EURUSD"],"log_price":[0],"return":[0]}
}
