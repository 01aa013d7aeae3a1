package backtest

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

// Models warm up at their own pace, so losses that are shown side by side are taken over the periods that all have.

// SharedNote says so.
const SharedNote = "MSE, GMLE and the log score are over the periods that all of a group's models of one horizon have scored."

// peers returns the same sample of the group's other models of this horizon.
func (s *Sample) peers() (peers []*Sample) {
	at := slices.Index(s.model.Samples, s)
	for _, m := range s.model.group.Models {
		if m != s.model && m.unit() == s.model.unit() {
			peers = append(peers, m.Samples[min(at, len(m.Samples)-1)])
		}
	}
	return peers
}

// sharedMean returns the mean of a series over the periods in which each peer has it too. A peer that never has
// it is passed over.
func (s *Sample) sharedMean(series func(*Sample) []float64) stats.Result {
	values := slices.Clone(series(s))
	for _, peer := range s.peers() {
		theirs := series(peer)
		if len(stats.Present(theirs)) == 0 {
			continue
		}
		for t := range values {
			k, found := slices.BinarySearchFunc(peer.Times, s.Times[t], time.Time.Compare)
			if !found || k >= len(theirs) || math.IsNaN(theirs[k]) {
				values[t] = math.NaN()
			}
		}
	}
	return stats.Mean(stats.Present(values))
}

// sharedLoss returns a symbol's mean loss of the variance forecast, or nil.
func (s *Sample) sharedLoss(symbol int, name string) *float64 {
	mean := s.sharedMean(func(s *Sample) []float64 { return s.varianceLoss(symbol, name) })
	return Row{}.with(name, mean).Statistic
}

// HasPeers reports whether the group has two models of one horizon.
func (g *Group) HasPeers() bool {
	return slices.ContainsFunc(g.Models, func(m *Model) bool { return len(m.Latest().peers()) > 0 })
}
