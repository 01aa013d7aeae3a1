// Package book is the fold of portfolios. The bars of any groups, the models' forecasts,
// desks' messages and clock marks go in, and portfolios' reports and alerts come out. It has
// no clock, network, file, logger or goroutine.
package book

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/calibrate"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/base/release"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/market"
	"github.com/pitwatch/pitwatch/internal/book/supported"
)

// Output is where the books report.
type Output interface {
	// Reach says that the fold has come to a time.
	Reach(now time.Time)
	// WantsReports says whether a call of Report would be of any use.
	WantsReports() bool
	Report(*Report)
	// WantsDays says the same of File.
	WantsDays() bool
	File(*ClosedDay)
	// Review brings a VaR's standing alerts up to date with what is wrong with it now.
	Review(standing *alerts.Book, now time.Time, day bars.Day, findings []alerts.Finding, explain alerts.Explainer)
	Warn(now time.Time, text string)
	// Passed says that time has moved on, where no group's own bar will show it.
	Passed(now time.Time)
}

// Settings describe the portfolios that run together: those of one group, or all the others.
type Settings struct {
	// Group holds the portfolios, and Grid is that of its bars.
	Group config.Group
	Grid  *bars.Grid
	// Markets are the groups whose bars come in: Group itself, or else its Sources.
	Markets []Market
	Models  []Model
	// Days returns the grid of a portfolio's own calendar.
	Days func(config.Calendar) *bars.Grid
	// Brief leaves all but the VaR and the ES out of a report's Support.
	Brief bool
}

// Market is a group whose bars come in.
type Market = market.Group

// Books holds those portfolios. It is not safe for concurrent use.
type Books struct {
	Settings
	out Output

	all []*portfolio
	// byName also has the children that run beside their groups, under the names of those.
	byName map[address]*portfolio
	// kept holds the ledgers of portfolios that have left the settings.
	kept   []*portfolio
	views  []*view
	models []modelState

	// latestResult is the latest day for which a desk with no quotes has sent a result.
	latestResult bars.Day
}

// address finds a portfolio. Its group is empty unless the portfolio runs elsewhere.
type address struct{ group, name string }

// view is a market, with the portfolios that are valued on it.
type view struct {
	*market.View
	// key tells it from the other views.
	key        string
	portfolios []*portfolio
	// groups gives the view's index of each of the books' markets, or -1.
	groups []int

	// releases are those of all its groups.
	releases release.Schedule
	// pasts is a cache, for the latest day and any after it.
	pasts []*supported.Market
}

// New returns books that have seen nothing.
func New(s Settings, out Output) *Books {
	b := &Books{Settings: s, out: out, byName: map[address]*portfolio{}}
	keys := calibrationKeys(s.Group)
	for _, model := range s.Models {
		b.models = append(b.models, modelState{Model: model, errors: calibrate.NewPortfolios(model.Window, keys)})
	}
	for _, settings := range s.Group.Portfolios {
		p := b.newPortfolio(settings)
		b.all = append(b.all, p)
		b.byName[address{name: p.Name}] = p
	}
	members := slices.Clone(b.all)
	for i, source := range s.Group.Sources {
		for _, settings := range source.Portfolios {
			settings.Groups = []string{source.Name}
			child := &portfolio{Portfolio: settings, grid: s.Markets[i].Grid, elsewhere: true}
			child.openTimelines()
			members = append(members, child)
			b.byName[address{source.Name, child.Name}] = child
		}
	}
	b.linkParents(members)
	return b
}

// beside reports whether the books run beside the one group that they are valued on.
func (b *Books) beside() bool { return len(b.Group.Symbols) > 0 }

// linkParents tells each portfolio whose holdings it has: its own, or those of all under it.
func (b *Books) linkParents(members []*portfolio) {
	for _, p := range members {
		if !b.beside() { // parents never run beside a group
			p.parent = b.byName[address{name: p.Parent}]
		}
		if p.parent != nil {
			p.parent.children = append(p.parent.children, p)
		}
	}
	for _, owner := range members {
		for p, below := owner, owner; p != nil && owner.children == nil; p, below = p.parent, p {
			if p.view != nil {
				p.owners = append(p.owners, owner.asOwner(p.view))
				p.ownerUnder = append(p.ownerUnder, slices.Index(p.children, below))
			}
		}
	}
}

// asOwner describes a portfolio's own holdings to a view.
func (p *portfolio) asOwner(v *view) holdings.Owner {
	owner := holdings.Owner{Name: p.Name, Timeline: p.timeline, Currency: strings.ToUpper(p.Currency)}
	for _, name := range p.Groups {
		owner.Groups = append(owner.Groups, slices.IndexFunc(v.Groups, func(g market.Group) bool { return g.Name == name }))
	}
	return owner
}

// viewOf returns the view of some groups under a calendar, adding it if need be. With no
// calendar it has the days of its only group.
func (b *Books) viewOf(names []string, calendar *config.Calendar) *view {
	v := &view{groups: slices.Repeat([]int{-1}, len(b.Markets))}
	var groups []market.Group
	var releases []config.Release
	for i, g := range b.Markets {
		if slices.Contains(names, g.Name) {
			v.groups[i] = len(groups)
			v.key += g.Name + " "
			groups = append(groups, g)
			releases = append(releases, g.Releases...)
		}
	}
	ownDays := calendar != nil && (len(groups) > 1 || fmt.Sprint(*calendar) != fmt.Sprint(groups[0].Calendar))
	if ownDays {
		v.key += fmt.Sprint(*calendar)
	}
	if i := slices.IndexFunc(b.views, func(other *view) bool { return other.key == v.key }); i >= 0 {
		return b.views[i]
	}
	grid := groups[0].Grid
	if ownDays {
		grid = b.Days(*calendar)
	}
	v.View, v.releases = market.NewView(groups, grid), release.NewSchedule(releases, &grid.Calendar)
	b.views = append(b.views, v)
	return v
}

// Empty reports whether there is no portfolio.
func (b *Books) Empty() bool { return len(b.all) == 0 }

// review brings a portfolio's alerts up to date. corrected says that a correction is the cause.
func (b *Books) review(p *portfolio, now time.Time, day bars.Day, corrected bool) {
	p.forecastAhead()
	for _, t := range p.trackers {
		b.out.Review(&t.alerts, now, day, p.findings(t, corrected), p.explainer(t, corrected))
	}
}

// Alerts yields the standing alerts of each VaR.
func (b *Books) Alerts(yield func(*alerts.Book) bool) {
	for _, p := range b.all {
		for _, t := range p.trackers {
			if !yield(&t.alerts) {
				return
			}
		}
	}
}

// NextMark returns when a clock mark would next find a desk with no quotes silent, or zero.
func (b *Books) NextMark() (next time.Time) {
	for _, p := range b.all {
		next = period.Earliest(next, p.silentAt())
	}
	return next
}

// Mark takes a clock mark, which stands in for a closing bar where there are no quotes.
func (b *Books) Mark(now time.Time) {
	b.out.Reach(now)
	for _, p := range b.all {
		if due := p.silentAt(); !due.IsZero() && !now.Before(due) {
			b.passDay(p, now, p.grid.Day(due))
		}
	}
	b.out.Passed(now)
}

// passDay tells a portfolio that a day is over, which may show that its desk is silent.
func (b *Books) passDay(p *portfolio, now time.Time, day bars.Day) {
	if p.passDay(day) {
		b.review(p, now, day, false)
	}
}
