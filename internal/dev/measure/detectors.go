package measure

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

const (
	// BarsPerYear is the number of half-hour bars in a year of the fx calendar.
	BarsPerYear = 48 * 260
	// Budget is the false alarms a year of the model that is measured.
	Budget = 6
)

// pitSender plays a user's system that sends PITs.
type pitSender struct {
	monitor *monitor.Monitor
	grid    bars.Grid
	now     time.Time
	random  *rand.Rand
	scores  []float64
	message []byte
	alerts  []alerts.Alert
	err     error
}

func newPITSender(symbols int, seed uint64) (*pitSender, error) {
	text := fmt.Sprintf("[[group]]\nname='g'\nsymbols=['%s']\n"+
		"[[group.model]]\nname='desk'\nkind='external'\nfalse_alarms_per_year=%d",
		strings.Join(simulate.Names(symbols), "','"), Budget)
	c, err := config.Load(config.Sources{TOML: []byte(text), Kinds: monitor.Kinds()})
	if err != nil {
		return nil, err
	}
	s := &pitSender{
		now:    time.Date(1950, 1, 9, 0, 0, 0, 0, time.UTC),
		random: rand.New(rand.NewPCG(seed, 1)),
		scores: make([]float64, symbols),
	}
	s.grid, err = monitor.Grid(c.Bars)
	if err != nil {
		return s, err
	}
	s.monitor, err = monitor.New(c.Bars, c.Groups[0], s.output())
	return s, err
}

func (s *pitSender) output() monitor.Output {
	return monitor.Output{Types: []string{"alert"}, Record: func(r monitor.Record) {
		if a, ok := r.(*monitor.AlertRecord); ok {
			s.alerts = append(s.alerts, a.Alert)
		}
	}}
}

// fork returns a sender that goes on from the same state.
func (s *pitSender) fork() (*pitSender, error) {
	f := &pitSender{grid: s.grid, now: s.now, random: s.random, scores: slices.Clone(s.scores)}
	snapshot, err := s.monitor.Snapshot(monitor.Position{})
	if err == nil {
		f.monitor, _, err = monitor.Restore(snapshot, f.output())
	}
	return f, err
}

// send makes one bar's scores, with the fault, if any, in the last symbol.
func (s *pitSender) send(f *Fault) {
	last := len(s.scores) - 1
	previous := s.scores[last]
	for i := range s.scores {
		s.scores[i] = s.random.NormFloat64()
	}
	if f != nil {
		s.scores[last] = f.apply(s.scores[last], s.scores[0], previous, s.random)
	}
	s.message = append(s.message[:0], `{"type":"pit","z":[`...)
	for _, x := range s.scores {
		s.message = strconv.AppendFloat(s.message, volmodel.PIT(x), 'g', -1, 64)
		s.message = append(s.message, ',')
	}
	s.message = append(s.message[:len(s.message)-1], "]}"...)
	s.now, _ = s.grid.NextBar(s.now)
	if err := s.monitor.Submit(monitor.Submission{Model: "desk", Time: s.now, JSON: s.message}); err != nil {
		s.err = err
	}
}

// sendNull sends so many bars with no fault.
func (s *pitSender) sendNull(count int) {
	for range count {
		s.send(nil)
	}
}

// FalseAlarms returns the alerts a year that sound PITs raise, and how many of
// them become critical.
func FalseAlarms(symbols, years int, seed uint64) (all, critical float64, err error) {
	s, err := newPITSender(symbols, seed)
	if err != nil {
		return 0, 0, err
	}
	s.sendNull(years * BarsPerYear)
	for _, a := range s.alerts {
		if a.Status == alerts.Firing {
			all += 1 / float64(years)
		}
		if a.Status != alerts.Resolved && a.Severity == alerts.Critical {
			critical += 1 / float64(years)
		}
	}
	return all, critical, s.err
}

// Fault is a change in one symbol's normal scores.
type Fault struct {
	Name string
	Kind alerts.Kind
	// Target is the median delay that is aimed for, in bars.
	Target float64
	// known is the CUSUM that is tuned to exactly this fault.
	known cusum.Fault
	// apply turns a sound score x into a faulty one.
	apply func(x, other, previous float64, random *rand.Rand) float64
}

func scale(s float64, kind alerts.Kind, target float64) Fault {
	return Fault{
		Name: fmt.Sprint("scale ", s), Kind: kind, Target: target, known: cusum.Scale(s),
		apply: func(x, _, _ float64, _ *rand.Rand) float64 { return s * x },
	}
}

// Faults are the ones that are measured.
var Faults = []Fault{
	scale(1.5, alerts.VolatilityUnderstated, 42),
	scale(1.25, alerts.VolatilityUnderstated, 115),
	scale(0.6, alerts.VolatilityOverstated, 60),
	{
		Name: "mean +0.5", Kind: alerts.Drift, Target: 72, known: cusum.Mean(0.5),
		apply: func(x, _, _ float64, _ *rand.Rand) float64 { return x + 0.5 },
	},
	{
		Name: "correlation 0.5", Kind: alerts.Correlation, Target: 72, known: cusum.Correlation(0.5),
		apply: func(x, other, _ float64, _ *rand.Rand) float64 { return 0.5*other + math.Sqrt(0.75)*x },
	},
	{
		Name: "AR(1) 0.4", Kind: alerts.Dependence, Target: 120, known: cusum.Correlation(0.4),
		apply: func(x, _, previous float64, _ *rand.Rand) float64 { return 0.4*previous + math.Sqrt(0.84)*x },
	},
	{
		Name: "t(4)", Kind: alerts.Tails, Target: 110, known: cusum.StudentT(4),
		apply: func(x, _, _ float64, random *rand.Rand) float64 {
			return x / math.Sqrt(random.ExpFloat64()+random.ExpFloat64())
		},
	},
}

// Response is how the detectors met a fault, over many trials.
type Response struct {
	// Delay is the median number of bars to the first alert, and Recovery that from
	// the fault's end until no alert of its kind stands.
	Delay, Recovery float64
	// Named is the share of trials in which an alert of the matching kind came, and
	// Resolved the share in which none stood in the end.
	Named, Resolved float64
}

// faultLength is how long a fault lasts, and how long it then has to resolve.
const faultLength = 600

// TryFault tries a fault in the second of two symbols, after at least the given
// number of quiet bars. A start of under a year is made afresh for each trial.
func TryFault(f *Fault, quietBars, trials int, seed uint64) (r Response, err error) {
	var delays, recoveries []float64
	var base *pitSender
	for trial := range trials {
		if base == nil || quietBars < BarsPerYear {
			if base, err = newPITSender(2, seed<<20+uint64(trial)); err != nil {
				return r, err
			}
			base.sendNull(quietBars)
		} else {
			base.sendNull(101)
		}
		s, err := base.fork()
		if err != nil {
			return r, err
		}
		delay, recovery := s.injectFault(f)
		delays = append(delays, delay)
		recoveries = append(recoveries, recovery)
		if slices.ContainsFunc(s.alerts, func(a alerts.Alert) bool { return a.Kind == f.Kind }) {
			r.Named += 1 / float64(trials)
		}
		if !math.IsInf(recovery, 0) {
			r.Resolved += 1 / float64(trials)
		}
		if s.err != nil {
			return r, s.err
		}
	}
	r.Delay, r.Recovery = median(delays), median(recoveries)
	return r, nil
}

// injectFault sends faulty bars and then sound ones. It returns the bars until the first
// alert, and the bars from the fault's end until its alerts resolve. Either is infinite for never.
func (s *pitSender) injectFault(f *Fault) (delay, recovery float64) {
	delay = math.Inf(1)
	for bar := range faultLength {
		s.send(f)
		if math.IsInf(delay, 0) && slices.ContainsFunc(s.alerts, func(a alerts.Alert) bool { return a.Status == alerts.Firing }) {
			delay = float64(bar + 1)
		}
	}
	for bar := range faultLength {
		active := map[string]bool{}
		for _, a := range s.alerts {
			if a.Kind == f.Kind && a.Status != alerts.Resolved {
				active[a.ID] = true
			} else {
				delete(active, a.ID)
			}
		}
		if len(active) == 0 {
			return delay, float64(bar)
		}
		s.send(nil)
	}
	return delay, math.Inf(1)
}

// OracleDelay returns the median delay of one CUSUM that knows the fault and has the
// whole budget.
func OracleDelay(f *Fault, trials int, seed uint64) float64 {
	random := rand.New(rand.NewPCG(seed, 2))
	threshold := f.known.Threshold(BarsPerYear / Budget)
	delays := make([]float64, trials)
	for i := range delays {
		var sum cusum.Page
		previous := random.NormFloat64()
		for sum.Sum < threshold {
			delays[i]++
			other := random.NormFloat64()
			x := f.apply(random.NormFloat64(), other, previous, random)
			if f.Kind == alerts.Dependence {
				other = previous
			}
			sum.Add(f.known.Ratio(x, other))
			previous = x
		}
	}
	return median(delays)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
