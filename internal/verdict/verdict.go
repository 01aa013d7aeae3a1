// Package verdict works out the state of each portfolio, model and group, and of a whole daemon,
// from what is true now. The page, the status and the metrics only show what it says.
package verdict

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/alerts"
)

// The states.
const (
	Silent     = "silent"
	AtFault    = "at fault"
	Blind      = "blind"
	Waiting    = "waiting"
	Warming    = "warming"
	Sound      = "sound"
	AlertsOff  = "alerts off"
	StandingBy = "standing by"
)

// precedence says which state is shown where several hold.
var precedence = []string{Silent, AtFault, Blind, Waiting, Warming, Sound, AlertsOff, StandingBy}

// A rank says how bad something is. Its whole part is one of these, and its fraction grows with the fault's size.
const (
	rankSound = iota
	rankUnjudged
	rankBlind
	rankModel
	rankCriticalModel
	rankPortfolio
	rankNotReady
)

// Verdict is a state, and the reasons for it.
type Verdict struct {
	State  string `json:"state,omitempty"`
	Reason string `json:"reason,omitempty"`
	// Rank is 0 for what is sound, and otherwise that of the worst concern.
	Rank float64 `json:"rank"`
	// Severity is the highest among the concerns, or empty.
	Severity alerts.Severity `json:"severity,omitempty"`
	// Concerns come worst first.
	Concerns []Concern `json:"-"`
}

// Concern is one thing that keeps a state from being sound.
type Concern struct {
	State    string
	Rank     float64
	Severity alerts.Severity
	// Reason is a clause, such as "its VaR is too low".
	Reason string
	// Alert is nil unless one stands for it.
	Alert *alerts.Alert
	// Inherited says that it is told of elsewhere: of the group, or of the daemon.
	Inherited bool
}

// Acknowledged reports whether somebody has said that it is known.
func (c *Concern) Acknowledged() bool { return c.Alert != nil && c.Alert.Ack != nil }

// New reports whether it calls for attention.
func (c *Concern) New() bool { return c.Rank >= rankBlind && !c.Inherited && !c.Acknowledged() }

// Acknowledged reports whether there are alerts behind the verdict, and none that is new.
func (v *Verdict) Acknowledged() bool {
	return slices.ContainsFunc(v.Concerns, func(c Concern) bool { return c.Acknowledged() }) &&
		!slices.ContainsFunc(v.Concerns, func(c Concern) bool { return c.New() })
}

// of sums up some concerns, of which there must be one.
func of(concerns []Concern) Verdict {
	slices.SortStableFunc(concerns, func(a, b Concern) int { return cmp.Compare(b.Rank, a.Rank) })
	v := Verdict{State: concerns[0].State, Rank: concerns[0].Rank, Concerns: concerns}
	var reasons []string
	for _, c := range concerns {
		if precedes(c.State, v.State) {
			v.State = c.State
		}
		if v.Severity != alerts.Critical {
			v.Severity = cmp.Or(c.Severity, v.Severity)
		}
		if !slices.Contains(reasons, c.Reason) {
			reasons = append(reasons, c.Reason)
		}
	}
	v.Reason = strings.Join(reasons, "; ")
	return v
}

func precedes(a, b string) bool { return slices.Index(precedence, a) < slices.Index(precedence, b) }

func unjudged(state, reason string) Concern {
	return Concern{State: state, Rank: rankUnjudged, Reason: reason}
}

func blind(reason string) Concern {
	return Concern{State: Blind, Rank: rankBlind, Severity: alerts.Warning, Reason: reason}
}

// NotReady is the concern of all that a daemon has while it reads no input.
func NotReady(problem string) Concern {
	c := blind("the daemon is not ready: " + problem)
	c.Severity, c.Inherited = alerts.Critical, true
	return c
}

// Elsewhere is the verdict on what another daemon publishes.
func Elsewhere() Verdict {
	return of([]Concern{unjudged(StandingBy, "another daemon publishes it, and has its state and its history")})
}

// fraction maps how many times a fault is past its mark into [0, 1).
func fraction(multiple float64) float64 {
	const largest = 1000
	if !(multiple > 1) {
		return 0
	}
	return 1 - 1/min(multiple, largest)
}
