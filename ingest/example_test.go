package ingest_test

import (
	"fmt"
	"strings"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest"
)

func Example() {
	files, _ := ingest.Open([]string{"-"},
		ingest.Options{Stdin: strings.NewReader("EUR/USD,20240301 12:00:00.123,1.08012,1.08015\n")})
	_ = files.Read(func(q *bars.Quote) error {
		fmt.Println(q.Symbol, q.Time, q.Bid, q.Ask)
		return nil
	}, nil)
	fmt.Println(files.Reports()[0].Layout, files.Close())
	// Output:
	// EUR/USD 2024-03-01 12:00:00.123 +0000 UTC 1.08012 1.08015
	// TrueFX <nil>
}
