// Package alerts holds the alert, its life cycle and its wording.
package alerts

import "time"

// Status is a stage in an alert's life.
type Status string

// An alert fires, perhaps escalates, and resolves, all under one ID.
const (
	Firing    Status = "firing"
	Escalated Status = "escalated"
	Resolved  Status = "resolved"
)

// Severity says how strong the evidence is.
type Severity string

// Critical evidence is what a correct model gives about once in ten years.
const (
	Warning  Severity = "warning"
	Critical Severity = "critical"
)

// Alert is one record in an alert's life, as it is published.
type Alert struct {
	Type       string    `json:"type"`
	ID         string    `json:"id"`
	Group      string    `json:"group"`
	Model      string    `json:"model,omitempty"`
	Portfolio  string    `json:"portfolio,omitempty"`
	Time       time.Time `json:"time"`
	TradingDay string    `json:"trading_day"`
	Status     Status    `json:"status"`
	Severity   Severity  `json:"severity"`
	Kind       Kind      `json:"kind"`
	Symbols    []string  `json:"symbols"`
	// Since is the estimated start of the fault.
	Since     time.Time `json:"since"`
	Statistic float64   `json:"statistic"`
	Threshold float64   `json:"threshold"`
	// Release names a scheduled event that the alert fell on.
	Release string `json:"release,omitempty"`
	// Level is the tail probability of a portfolio's VaR. PnLKind names the P&L that has passed it, as a message does.
	Level   float64 `json:"level,omitempty"`
	PnLKind string  `json:"pnl_kind,omitempty"`
	// VaR is a portfolio's, and SupportedVaR the one that the market supports, at the same level.
	VaR          float64 `json:"var,omitempty"`
	SupportedVaR float64 `json:"supported_var,omitempty"`
	// Cause names the largest part of the gap between them. Advice, if set, takes the place of its kind's.
	Cause  string `json:"cause,omitempty"`
	Advice string `json:"advice,omitempty"`
	// Size is the position in money, in the alert's symbol, that best explains a P&L.
	Size    float64 `json:"size,omitempty"`
	Summary string  `json:"summary"`
	// Ending says how it ended, on a resolved record.
	Ending string `json:"ending,omitempty"`

	// The rest is only on an alert that stands, as a status gives it, and never in a published record.

	// Fired is when it fired.
	Fired time.Time `json:"fired,omitzero"`
	// AsOf is the time that its summary and its figures are of.
	AsOf time.Time `json:"as_of,omitzero"`
	// Ack is nil unless somebody has acknowledged it, and that still holds.
	Ack *Ack `json:"ack,omitempty"`
}

// Record returns the alert without the fields that are never published.
func (a Alert) Record() Alert {
	a.Fired, a.AsOf, a.Ack = time.Time{}, time.Time{}, nil
	return a
}

// Ack says that somebody knows of an alert. It holds until Until, or until the alert escalates.
type Ack struct {
	By    string    `json:"by,omitempty"`
	Note  string    `json:"note,omitempty"`
	Until time.Time `json:"until,omitzero"`
	// Time is when it was given.
	Time time.Time `json:"time"`
}

// Holds reports whether there is an ack, and its time is not up.
func (a *Ack) Holds(now time.Time) bool { return a != nil && (a.Until.IsZero() || now.Before(a.Until)) }

// Finding is a fault that a detector sees in one symbol at this moment.
type Finding struct {
	Kind   Kind
	Symbol string
	// Other is the second symbol of a Correlation.
	Other    string
	Critical bool
	// Downgrades says that if it is not Critical, a critical alert gives way to a warning.
	Downgrades bool
	Since      time.Time
	// Statistic and Threshold are the detector's own.
	Statistic, Threshold float64
	// Size is the fault as its kind's sentence gives it: a ratio of
	// volatilities, a mean, a correlation, a share of bars or a normal score.
	Size float64
	// InMean says that a Boundary was crossed by the mean, not the spread.
	InMean bool
	Scope  Scope
	// Move is the return of a Shock or a Surge, or NaN if it is not known. Gap is the
	// part of it that came across a close.
	Move, Gap float64
	// Levels says that those are changes in level, not in a log price.
	Levels bool
	// VaR is a portfolio's, and Amount the loss or the VaR that is set against it. For a
	// count of exceptions it is how many of the exceptions are days that lack a figure.
	VaR, Amount float64
	Currency    string
	// Level is that VaR's tail probability, or 0 if it is not known.
	Level float64
	// PnL names the kind of P&L that is set against it, and Running says that its day has not closed.
	PnL     string
	Running bool
	// LeftOut words what a portfolio's symbols do not cover, such as holdings with no price.
	LeftOut string
	// Release names a scheduled event that the fault falls on.
	Release string
	// Occasion, if set, keeps the finding out of the alert of any other occasion.
	Occasion string
	// Cause says why a feed is stale, if that is known, or which figure alone a desk has
	// stopped sending, or which part of a VaR's gap is the largest. Part is the size of that.
	Cause string
	Part  float64
	// TradingDay, if set, is the day that the finding is about, which may not have opened yet.
	TradingDay string
	// Among, if set, says that the symbol stands for a fault which so many symbols of a large group share.
	Among int
}

// WholeGroup is the Occasion of a lasting fault that a large group shares, which keeps it one alert.
const WholeGroup = "group"

// Scope says what was judged.
type Scope int

// The scopes.
const (
	// Alone is one period of a symbol by itself.
	Alone Scope = iota
	// Conditional is one period of a symbol, given the symbols before it.
	Conditional
	// SinceClose is a symbol's day so far.
	SinceClose
	// Together is the day so far of the group as a basket.
	Together
)
