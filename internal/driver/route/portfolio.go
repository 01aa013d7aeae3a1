package route

import (
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/monitor"
)

var toPortfolio = addressing{
	write: func(e *ingest.External, _ func(string) bool) (string, bool) {
		return config.Token(e.Portfolio), e.Portfolio != ""
	},
	// A name that a subject can hold as it is, such as fx.desk, need not be escaped.
	read: func(address string, e *ingest.External) error {
		name, err := url.PathUnescape(address)
		if err != nil || e.Portfolio == address {
			name = address
		}
		if e.Portfolio != "" && e.Portfolio != name {
			return fmt.Errorf("it names portfolio %.64q, whose subject ends in %.200s", e.Portfolio, config.Token(e.Portfolio))
		}
		e.Portfolio = name
		return nil
	},
}

// byPortfolio finds the one group that holds a portfolio. A message that names no
// group is for the portfolio that has none, if there is such a one.
func byPortfolio(groups []config.Group, e *ingest.External) (found []int, err error) {
	for i := range groups {
		g := &groups[i]
		if (e.Group != "" && e.Group != g.Name) ||
			!slices.ContainsFunc(g.Portfolios, func(p config.Portfolio) bool { return p.Name == e.Portfolio }) {
			continue
		}
		if config.Label(g.Name) == e.Group {
			return []int{i}, nil
		}
		found = append(found, i)
	}
	switch {
	case len(found) > 1:
		return nil, fmt.Errorf(`groups %s and %s each have a portfolio %.64q; add "group" to say which`, groups[found[0]].Name,
			groups[found[1]].Name, e.Portfolio)
	case found == nil && e.Group != "":
		return nil, fmt.Errorf("there is no portfolio %.64q in group %.64q", e.Portfolio, e.Group)
	case found == nil:
		return nil, fmt.Errorf("there is no portfolio %.64q", e.Portfolio)
	}
	return found, nil
}

func figures(m *monitor.Monitor, e *ingest.External, _ *bars.Grid, arrival time.Time) error {
	if e.Figures != nil {
		return m.TakeFigures(e.Portfolio, *e.Figures, arrival)
	}
	return m.Figures(e.Portfolio, e.JSON, arrival)
}
