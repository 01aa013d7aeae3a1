package replay

import (
	"fmt"
	"strings"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest"
)

// GaveNoInput reports whether a file that should have given input gave none. A .bi5 file is
// one hour, which may be empty.
func GaveNoInput(r *ingest.Report) bool {
	return r.Inputs == 0 && r.Skipped == "" && !strings.HasSuffix(r.Name, ".bi5")
}

// CheckLosses fails if so much of a file was dropped that it has probably been misread.
// Rows for other symbols are no loss, nor are those that a screen judged by their neighbours.
func CheckLosses(r *ingest.Report) error {
	const fewest, share = 10, 4
	var lost int64
	var worst ingest.Drops
	for _, d := range r.Drops {
		if advice[d.Reason] == "" {
			continue
		}
		lost += d.Count
		if d.Count > worst.Count {
			worst = d
		}
	}
	all := lost + r.Inputs
	if r.FiguresOnly || r.Inputs == 0 || share*lost <= all || (lost < fewest && lost <= r.Inputs) {
		return nil
	}
	amount := "over a quarter of the"
	if lost > r.Inputs {
		amount = "most"
	}
	return fmt.Errorf("%s: %s rows, from line %d on, were dropped (%d of %d), chiefly as %s; %s", r.Name, amount,
		worst.FirstLine, lost, all, worst.Reason, advice[worst.Reason])
}

// OutOfOrder is what inspect calls a row that the bars would find late.
const OutOfOrder bars.Reason = "out_of_order"

const earlier = "they are earlier than those before them, so look for wrong dates just above that line"

var advice = map[bars.Reason]string{
	bars.Malformed: "compare that line with those that were read",
	bars.BadPrice: `if they are returns, give --returns to fit or backtest; if prices can be negative, ` +
		`set returns = "difference"; if they are a desk's, give --pnl-column and --var-column`,
	bars.Crossed: "the bid and the ask may be the wrong way round",
	bars.Late:    earlier,
	OutOfOrder:   earlier,
}
