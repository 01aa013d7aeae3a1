package status

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/verdict"
)

// The states of a receiver that is not sound, in their order of precedence.
const (
	ReceiverFailing = "failing"
	ReceiverBehind  = "behind"
	ReceiverMissed  = "missed records"
)

// behindAfter is how long a record may wait before its receiver is behind.
const behindAfter = time.Minute

// Receiver is the condition of one receiver of alerts, for the groups that this daemon has.
type Receiver struct {
	Name   string `json:"name"`
	Kind   string `json:"kind"`
	State  string `json:"state"`
	Reason string `json:"reason"`
	// Failure says why nothing reaches it.
	Failure string `json:"failure,omitempty"`
	// Waiting counts records, and Delay is how long the oldest of them has waited.
	Waiting int     `json:"waiting"`
	Delay   float64 `json:"delay_seconds"`
	// Missed counts the recent records that it will never get. The time and the cause are the latest's.
	Missed      int64     `json:"missed"`
	MissedAt    time.Time `json:"missed_at,omitzero"`
	MissedCause string    `json:"missed_cause,omitempty"`
}

// Behind reports whether a record has waited for long.
func (r *Receiver) Behind() bool { return r.Delay >= behindAfter.Seconds() }

// Judge sets the state and its reason from the figures.
func (r *Receiver) Judge() {
	var state string
	var reasons []string
	if r.Failure != "" {
		state = ReceiverFailing
		reasons = append(reasons, r.Failure)
	}
	if r.Behind() {
		state = cmp.Or(state, ReceiverBehind)
	}
	if r.Waiting > 0 {
		delay := time.Duration(r.Delay) * time.Second
		reasons = append(reasons, fmt.Sprintf("%s waiting, for up to %v", text.Plural(r.Waiting, "record"), delay))
	}
	if r.Missed > 0 {
		state = cmp.Or(state, ReceiverMissed)
		reasons = append(reasons, fmt.Sprintf("it has missed %s, last on %s (%s); pitwatch watch lists the alerts that stand",
			text.Plural(int(r.Missed), "record"), r.MissedAt.UTC().Format("2 Jan 2006 15:04 UTC"), r.MissedCause))
	}
	r.State = cmp.Or(state, verdict.Sound)
	r.Reason = cmp.Or(strings.Join(reasons, "; "), "nothing waits")
}
