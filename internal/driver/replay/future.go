package replay

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// setAsideFuture drops an input that stands after Until, and reports whether it did. It
// warns once for each file.
func (in *Input) setAsideFuture(t time.Time, ref int64) bool {
	if in.Until.IsZero() || !t.After(in.Until) {
		return false
	}
	if ref < 0 {
		return true
	}
	in.Drop(bars.WildTime, ref)
	if name, line := in.Files.Locate(ref); !slices.Contains(in.futureFiles, name) {
		in.futureFiles = append(in.futureFiles, name)
		in.Log.Warn().Str("file", name).Int("line", line).Time("stamp", t).
			Msg("the history runs into the future, and those rows are left out; check its years, and whether it needs --timezone")
	}
	return true
}

// stands returns where a quote stands on a grid.
func stands(q *bars.Quote, grid *bars.Grid) time.Time {
	if q.Dated {
		return grid.LastBar(bars.DayOf(q.Time))
	}
	return q.Time
}
