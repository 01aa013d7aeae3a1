// Command receiver is an example of a webhook. It prints each alert record once.
//
//	[[notify]]
//	webhook = "http://127.0.0.1:8080/"
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"net/http"
	"sync"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
)

func main() {
	address := flag.String("listen", "127.0.0.1:8080", "where to listen")
	flag.Parse()
	var seen sync.Map
	http.HandleFunc("POST /", func(w http.ResponseWriter, r *http.Request) {
		var a alerts.Alert
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 1<<20)).Decode(&a); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		// Delivery is at least once, so a record may come again.
		if _, again := seen.LoadOrStore(a.ID+string(a.Status), true); !again {
			fmt.Printf("%s %s %s %s: %s\n", a.TradingDay, a.Status, a.Severity, a.Kind, a.Summary)
		}
	})
	log.Printf("listening on http://%s/", *address)
	log.Fatal((&http.Server{Addr: *address, ReadTimeout: 10 * time.Second}).ListenAndServe())
}
