package bench

import (
	"fmt"
	"log"
	"math/rand/v2"
	"strings"
	"time"
)

// desks backtests a bank's export of ten years, and then one of ten times the desks.
func (b *bench) desks() {
	var runs []usage
	for _, desks := range []int{100, 1000} {
		u := b.timeCommand(max(1, 300/desks), b.program, "backtest", b.write("desks.csv", export(desks)))
		if judged := strings.Count(u.output, " in 250 "); judged != desks {
			log.Panicf("%d of %d desks were judged", judged, desks)
		}
		runs = append(runs, u)
	}
	small := runs[0]
	large := runs[1]
	row("`backtest` of 1,000 desks over ten years",
		large.String(),
		"100 desks: "+small.String(),
		fmt.Sprintf("%.1f times as long, in %.1f times the memory", float64(large.wall)/float64(small.wall), large.mib/small.mib))
}

// export has every column that a test can use.
func export(desks int) string {
	var file strings.Builder
	file.WriteString("date,desk,pnl,hypothetical_pnl,theoretical_pnl,var99,var975,es975\n")
	random := rand.New(rand.NewPCG(1, 1))
	for day := time.Date(2014, 1, 1, 0, 0, 0, 0, time.UTC); day.Year() < 2024; day = day.AddDate(0, 0, 1) {
		if day.Weekday() == time.Saturday || day.Weekday() == time.Sunday {
			continue
		}
		for desk := range desks {
			sd := 1e5 * (1 + random.Float64())
			pnl := sd * random.NormFloat64()
			fmt.Fprintf(&file, "%s,Desk %d,%.0f,%.0f,%.0f,%.0f,%.0f,%.0f\n", day.Format(time.DateOnly), desk,
				pnl+sd/20*random.NormFloat64(), pnl, pnl+sd/10*random.NormFloat64(), 2.326*sd, 1.96*sd, 2.338*sd)
		}
	}
	return file.String()
}

// desksReplay replays that export of 100 desks, in turn with another build if one is given.
func (b *bench) desksReplay() {
	file := b.write("desks.csv", export(100))
	ours := b.timeCommand(3, b.program, "replay", file)
	if b.against == "" {
		row("`replay` of 100 desks over ten years", ours.String(), "", "")
		return
	}
	theirs := b.timeCommand(1, b.against, "replay", file)
	row("`replay` of 100 desks over ten years", ours.String(), "the other build: "+theirs.String(),
		fmt.Sprintf("%.1f times as fast", float64(theirs.wall)/float64(ours.wall)))
}
