package alerts_test

import (
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
)

func Example() {
	book := alerts.Book{Group: "majors", Model: "riskmetrics"}
	now := time.Date(2024, 3, 5, 16, 0, 0, 0, time.UTC)
	fault := alerts.Finding{Kind: alerts.VolatilityUnderstated, Symbol: "GBPUSD", Since: now.Add(-5 * time.Hour), Size: 2}
	for _, findings := range [][]alerts.Finding{{fault}, {fault}, nil} {
		for _, a := range book.Update(now, "2024-03-05", findings) {
			fmt.Printf("%s: %s\n", a.Status, a.Summary)
		}
	}
	// Output:
	// firing: GBPUSD has moved 2.0 times as much as forecast since 5 Mar 2024 11:00 UTC
	// resolved: The volatility understated alert on GBPUSD, for a fault that began 5 Mar 2024 11:00 UTC, is over
}
