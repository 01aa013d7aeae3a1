package route

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/monitor"
)

var toPortfolio = addressing{
	write: func(e *ingest.External, _ func(string) bool) (string, bool) {
		return config.Token(e.Portfolio), e.Portfolio != ""
	},
	read: readPortfolio,
}

// portfolioAt returns the name in an address. One that a subject can hold as it is, such as
// fx.desk or 5%, need not be escaped.
func portfolioAt(address string) string {
	if name, err := url.PathUnescape(address); err == nil {
		return name
	}
	return address
}

// readPortfolio takes the name from the address alone, and refuses a message that gives any other.
func readPortfolio(address string, e *ingest.External) error {
	if first, _, _ := strings.Cut(address, "."); first == Unaddressed {
		return errors.New("its subject is no portfolio's")
	}
	e.Portfolio = portfolioAt(address)
	for key, value := range gjson.ParseBytes(e.JSON).ForEach {
		if !strings.EqualFold(key.Str, "portfolio") {
			continue
		}
		if named := value.String(); named != "" && named != e.Portfolio {
			return fmt.Errorf("it names portfolio %.64q, whose subject ends in %.200s", named, config.Token(named))
		}
	}
	return nil
}

// PortfolioAddresses returns the usual ends of a portfolio's subject: its token, and its name if a subject can hold that.
func PortfolioAddresses(name string) []string {
	token := config.Token(name)
	fits := !strings.ContainsFunc(name, unicode.IsSpace) && !strings.ContainsAny(name, "*>") &&
		!slices.Contains(strings.Split(name, "."), "")
	if name == token || !fits {
		return []string{token}
	}
	return []string{token, name}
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
