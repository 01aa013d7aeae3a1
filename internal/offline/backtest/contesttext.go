package backtest

import (
	"fmt"
	"strconv"

	"github.com/pitwatch/pitwatch/internal/base/text"
)

// ContestTitle heads the table of contests, and ContestNote says how to read it.
const (
	ContestTitle = "What the supported VaR adds"
	ContestNote  = "A line's VaRs are judged on the same days, and a lower quantile loss is better. " +
		"The supported VaR is the one that pitwatch would have published at the start of each day from these files, " +
		"so it knows nothing of that day's trades. " +
		"The rival is 2.62 times the root of a moving average of the squared P&L."
)

// ContestColumns head the cells of a contest.
var ContestColumns = []string{
	"", "against", "VaR", "over", "due", "exceptions: desk", "supported", "rival", "quantile loss: desk", "supported", "rival",
}

// Title tells it from the others of a report.
func (c *Contest) Title() string {
	if c.Group == "" {
		return c.Name
	}
	return c.Name + " in " + c.Group
}

// Lines returns its lines of the table, one for each kind of P&L.
func (c *Contest) Lines() (lines [][]string) {
	for _, r := range c.rounds {
		lines = append(lines, c.cells(r))
	}
	return lines
}

func (c *Contest) cells(r round) []string {
	cells := []string{
		c.Title(), r.series, text.Percent(r.level), text.Plural(r.days, "day"), fmt.Sprintf("%.1f", float64(r.days)*r.level),
	}
	var losses []string
	for _, name := range []string{deskName, supportedName, rivalName} {
		exceptions, loss := "-", "-"
		if s, plays := r.scores[name]; plays {
			exceptions, loss = strconv.Itoa(s.exceptions), text.Money(s.loss, "")
		}
		cells = append(cells, exceptions)
		losses = append(losses, loss)
	}
	return append(cells, losses...)
}

// contestAnswers says how the supported VaR fared against the desks', and against the rival's.
func contestAnswers(contests []*Contest) (lines []string) {
	for _, name := range []string{deskName, rivalName} {
		var last *Contest
		var played, ahead, behind int
		var ratios float64
		for _, c := range contests {
			theirs, plays := c.shown.scores[name]
			if !plays || theirs.test.Reason != "" || theirs.loss == 0 {
				continue
			}
			last = c
			played++
			ratios += c.shown.scores[supportedName].loss / theirs.loss
			switch {
			case theirs.test.P > apart:
			case theirs.test.Statistic < 0:
				ahead++
			default:
				behind++
			}
		}
		if played == 0 {
			continue
		}
		words := fmt.Sprintf("The supported VaR has %.2f times the %s's quantile loss", ratios/float64(played), name)
		if played == 1 {
			lines = append(lines, words+margin(last.shown.scores[name].test.P)+".")
			continue
		}
		lines = append(lines, fmt.Sprintf("%s, as a mean over %d portfolios. Beyond chance, it is ahead in %d and behind in %d.",
			words, played, ahead, behind))
	}
	return lines
}
