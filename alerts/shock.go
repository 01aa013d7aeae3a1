package alerts

import (
	"fmt"
	"math"

	"github.com/pitwatch/pitwatch/internal/base/text"
)

// shock says what the price did, and then how unlikely that was.
func shock(a *Alert, f Finding, since string) string {
	size, also := math.Abs(f.Size), others(a, f, ", with a shock too in ")
	switch {
	case f.Scope == Together && f.Among > 0:
		return fmt.Sprintf("The market has moved as one since the last close, %.1f standard deviations of the day's forecast, "+
			"led by %s; %s %s", size, text.List(a.Symbols), f.Symbol, move(f))
	case f.Scope == Together:
		return fmt.Sprintf("%s have moved as one since the last close, %.1f standard deviations of the day's forecast; %s %s",
			text.List(a.Symbols), size, f.Symbol, move(f))
	case f.Scope == SinceClose:
		return fmt.Sprintf("%s %s since the last close, %.1f standard deviations of the day's forecast%s%s", f.Symbol, move(f),
			size, also, split(f))
	case math.IsNaN(f.Move) || (f.Move == 0 && f.Scope == Alone):
		return ofSymbol(func(f Finding) string {
			return fmt.Sprintf("has jumped %.1f standard deviations %s its forecast in one move", size,
				side(f.Size, "above", "below"))
		})(a, f, since)
	case f.Scope == Conditional:
		return fmt.Sprintf("%s %s in one bar since %s, which given the symbols before it is %.1f standard deviations %s "+
			"than forecast%s",
			f.Symbol, move(f), since, size, side(f.Size, "higher", "lower"), also)
	}
	return fmt.Sprintf("%s %s in one bar since %s, %.1f standard deviations of its forecast%s", f.Symbol, move(f), since, size,
		also)
}

// move gives a return in percent, or a change in level in its own units.
func move(f Finding) string {
	verb := side(f.Move, "has risen ", "has fallen ")
	switch {
	case f.Move == 0:
		return "has not moved"
	case f.Levels:
		return verb + "by " + text.Digits(f.Move)
	}
	return verb + text.Digits(100*math.Expm1(f.Move)) + "%"
}

// split names the split that a gap looks like, if there is one.
func split(f Finding) string {
	for _, shares := range [][2]float64{{3, 2}, {2, 1}, {3, 1}, {4, 1}, {5, 1}, {6, 1}, {7, 1}, {8, 1}, {10, 1}, {15, 1},
		{20, 1}, {25, 1}, {30, 1}, {50, 1}, {100, 1}} {
		// The day's own move blurs the ratio, and a small ratio is easily a real fall.
		ratio := math.Log(shares[0] / shares[1])
		if f.Levels || math.Abs(math.Abs(f.Gap)-ratio) > min(0.06*ratio, 0.065) {
			continue
		}
		if f.Gap > 0 {
			shares[0], shares[1] = shares[1], shares[0]
		}
		return fmt.Sprintf("; the gap looks like an unannounced %.0f-for-%.0f split, which an adjustment would take out",
			shares[0], shares[1])
	}
	return ""
}
