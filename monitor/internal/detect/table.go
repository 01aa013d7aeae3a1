package detect

import (
	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// detector is one way of finding a fault in a model's scores.
type detector interface {
	// test looks at the newest row, and sets its levels. It reports through d.raise or d.open.
	test(d *Detectors, o *Observation, row *row)
	// kinds lists what it can find.
	kinds() []kind
	// forget drops the evidence left by a fault that is over.
	forget(symbol int, k kind)
	archive(*archive.Codec)
}

// table lists the detectors in the order in which they run. The budget, the snapshot
// and the status all take them from here.
var table = []struct {
	// name names its section of a snapshot, and configName switches it on in the key "detectors".
	name, configName string
	// weight is its claim on the budget, and weightWithSurge its claim in a model that can surge.
	weight, weightWithSurge float64
	// reserved, if not 0, is its false alarms a year, taken before the others share.
	reserved float64
	// calibratedDivisor, if not 0, divides its share in a calibrated model of bars.
	calibratedDivisor float64
	build             func(symbols int, s share) detector
}{
	// Real markets set the CUSUMs off several times as often as their share, mostly in the wake of a shock.
	{name: "cusum", configName: "cusum", weight: 0.35, weightWithSurge: 0.2, calibratedDivisor: 3, build: newCUSUMs},
	{name: "shock", configName: "shock", weight: 0.65, weightWithSurge: 0.55, build: newShocks},
	{name: "boundary", configName: "boundary", reserved: 0.05, build: newBoundaries},
	{name: "surge", configName: "surge", weightWithSurge: 0.25, build: newSurges},
}

// kind is a kind of fault that a detector can find.
// Snapshots hold the numbers, so a new one goes last.
type kind int

const (
	understated kind = iota
	overstated
	drift
	correlation
	dependence
	tails
	shock
	boundary
	surge
)

var kinds = [...]alerts.Kind{
	understated: alerts.VolatilityUnderstated,
	overstated:  alerts.VolatilityOverstated,
	drift:       alerts.Drift,
	correlation: alerts.Correlation,
	dependence:  alerts.Dependence,
	tails:       alerts.Tails,
	shock:       alerts.Shock,
	boundary:    alerts.Boundary,
	surge:       alerts.Surge,
}

// stateless is for a detector that keeps nothing from one period to the next.
type stateless struct{}

func (stateless) forget(int, kind)       {}
func (stateless) archive(*archive.Codec) {}
