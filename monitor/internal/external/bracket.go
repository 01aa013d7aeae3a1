package external

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"time"

	"github.com/pitwatch/pitwatch/volmodel"
)

// Bracket replaces the scores of the symbols whose forecast is quantiles or draws by random
// scores from their brackets. It returns the brackets, or nil if there are no such symbols.
func Bracket(s *volmodel.Scores, f *volmodel.Forecast, returns []float64, end time.Time) (brackets []volmodel.Bracket) {
	for i, r := range returns {
		if claim := f.Claim(i); claim != nil && !math.IsNaN(s.Marginal[i]) {
			if brackets == nil {
				brackets = make([]volmodel.Bracket, len(returns))
			}
			brackets[i] = claim.Locate(r)
			s.Marginal[i] = draw(brackets[i], end, i)
			s.Conditional[i] = s.Marginal[i]
		}
	}
	return brackets
}

// Rank replaces the scores of PITs that are shares of so many scenarios, and returns
// their brackets. With no scenarios it does nothing.
func Rank(scores, pits []float64, scenarios int, end time.Time) []volmodel.Bracket {
	if scenarios == 0 {
		return nil
	}
	brackets := make([]volmodel.Bracket, len(pits))
	for i, z := range pits {
		if !math.IsNaN(z) {
			brackets[i] = volmodel.Rank(int(math.Round(z*float64(scenarios))), scenarios)
			scores[i] = draw(brackets[i], end, i)
		}
	}
	return brackets
}

// draw returns the score of a PIT drawn evenly from its bracket, which for a true model
// is exactly uniform (Brockwell 2007). The period and the symbol are the seed.
func draw(b volmodel.Bracket, end time.Time, symbol int) float64 {
	var seed [32]byte
	binary.LittleEndian.PutUint64(seed[:], uint64(end.UnixNano()))
	binary.LittleEndian.PutUint64(seed[8:], uint64(symbol))
	hash := sha256.Sum256(seed[:])
	share := (float64(binary.LittleEndian.Uint64(hash[:])>>24) + 0.5) / (1 << 40) // never on a bound
	return volmodel.Score(b.Low + share*(b.High-b.Low))
}
