// Package status is what a running daemon says of itself.
package status

import (
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/history"
	"github.com/pitwatch/pitwatch/internal/verdict"
	"github.com/pitwatch/pitwatch/monitor"
)

// Daemon is the condition of one daemon. No one changes it once it is shared.
type Daemon struct {
	Version string    `json:"version"`
	Time    time.Time `json:"time"`
	verdict.Summary
	Ready bool `json:"ready"`
	// Problem says why it is not ready.
	Problem   string `json:"problem,omitempty"`
	Broker    string `json:"broker"`
	JetStream bool   `json:"jetstream"`
	// Open says that some group's calendar is in trading hours.
	Open bool `json:"market_open"`
	// Quotes counts those read since the process began, the dropped ones included.
	Quotes  int64                 `json:"quotes"`
	Dropped map[bars.Reason]int64 `json:"dropped"`
	// Lag is the number of messages that wait to be read.
	Lag    int64   `json:"lag"`
	Groups []Group `json:"groups"`
	// Receivers are those of the alerts.
	Receivers []Receiver `json:"receivers,omitempty"`
	// KeptLedgers lists those that this daemon's groups keep, and those of groups that no daemon has.
	KeptLedgers []KeptLedger `json:"kept_ledgers,omitempty"`
}

// Group is the condition of one group or, if it has no name, of the portfolios that run beside no one group.
type Group struct {
	monitor.Status
	verdict.Verdict
	// Verdicts has each portfolio's, with its concerns.
	Verdicts []verdict.Verdict `json:"-"`
	// Publishing is false where another daemon has the group. This one then knows
	// nothing of it.
	Publishing bool `json:"publishing"`
	// Open says that the group's calendar is in trading hours.
	Open bool `json:"market_open"`
	// Outside counts its quotes outside them, since the process began.
	Outside int64 `json:"outside_calendar"`
	// Snapshot is when the state was last saved or loaded.
	Snapshot time.Time `json:"snapshot,omitzero"`
	// SaveProblem says why the state could not be saved since then, and what to do.
	SaveProblem string `json:"save_problem,omitempty"`
	// Traces and History are for the page.
	Traces  []monitor.Trace `json:"-"`
	History *history.Group  `json:"-"`
}

// Reasons lists every reason for which the daemon drops input.
var Reasons = []bars.Reason{
	bars.Malformed, bars.BadPrice, bars.Crossed, bars.UnknownSymbol, bars.Late, bars.WildTime, bars.Spike, bars.Wide, Refused,
}

// Refused is the reason for dropping input that is not a quote.
const Refused bars.Reason = "refused"
