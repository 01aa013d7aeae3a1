package book

import (
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// Unquoted follows a desk that has no quotes as Books does, but only for its supported VaR.
// It spares a backtest the counts and the alerts of every day.
type Unquoted struct{ p *portfolio }

// NewUnquoted returns one that has seen nothing. grid has the calendar of the desk's days.
func NewUnquoted(settings config.Portfolio, grid *bars.Grid) *Unquoted {
	settings.Groups, settings.Calendar = nil, nil
	b := Books{Settings: Settings{Grid: grid}}
	return &Unquoted{b.newPortfolio(settings)}
}

// Take takes a file's message, and gives publish the supported VaR of each closed day that
// Books would report on. What Books would refuse is left out.
func (u *Unquoted) Take(msg *figures.Message, publish func(bars.Day, ledger.Risks)) {
	if u.p.admit(msg, time.Time{}) != nil {
		return
	}
	changed, _, _ := u.p.enter(msg) // the caller's own ledger names the faults
	for _, day := range changed.days {
		publish(day, u.p.support(day, true).VaR)
	}
}
