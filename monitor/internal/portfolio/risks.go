package portfolio

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/pitwatch/pitwatch/internal/archive"
)

// Risk is a VaR or an ES at one tail probability, as a positive loss.
type Risk struct{ Level, Loss float64 }

// Risks are in order of level.
type Risks []Risk

const (
	maxLevels = 16
	// maxMoney keeps squares and sums finite.
	maxMoney = 1e30
)

func (r Risks) at(level float64) (int, bool) {
	return slices.BinarySearchFunc(r, level, func(x Risk, level float64) int { return cmp.Compare(x.Level, level) })
}

// with returns a copy that has x in it.
func (r Risks) with(x Risk) Risks {
	i, found := r.at(x.Level)
	if r = slices.Clone(r); found {
		r[i] = x
		return r
	}
	return slices.Insert(r, i, x)
}

// judged returns the one nearest to 1%, which the regulator counts.
func (r Risks) judged() Risk {
	if len(r) == 0 {
		return Risk{0.01, math.NaN()}
	}
	return slices.MinFunc(r, func(a, b Risk) int {
		return cmp.Compare(math.Abs(math.Log(a.Level/0.01)), math.Abs(math.Log(b.Level/0.01)))
	})
}

// merge adds a message's figures to those that a day has. sign is the one that the
// desk gives its losses, or 0 until it has given any.
func (r Risks) merge(name string, sent map[string]*float64, sign *float64) (Risks, error) {
	var faults []error
	for _, key := range slices.Sorted(maps.Keys(sent)) {
		level, err := strconv.ParseFloat(key, 64)
		if level > 0.5 { // a confidence level
			level = math.Round(1e9*(1-level)) / 1e9
		}
		switch loss := sent[key]; {
		case loss == nil:
		case err != nil || !(level >= 1e-6 && level < 0.5) || len(r) >= maxLevels:
			faults = append(faults, fmt.Errorf(`%s is left out at %.32q: give up to %d tail probabilities such as "0.01"`, name, key, maxLevels))
		case math.Abs(*loss) > maxMoney:
			faults = append(faults, fmt.Errorf("%s of %v is left out, as it is beyond any book", name, *loss))
		case *loss**sign < 0:
			faults = append(faults, fmt.Errorf("%s of %v is left out: it has changed sign from the portfolio's earlier figures", name, *loss))
		default:
			if r = r.with(Risk{level, math.Abs(*loss)}); *loss != 0 {
				*sign = math.Copysign(1, *loss)
			}
		}
	}
	return r, errors.Join(faults...)
}

// above drops each ES that lies below its VaR.
func (r Risks) above(valueAtRisk Risks) (kept Risks, err error) {
	for _, es := range r {
		if i, found := valueAtRisk.at(es.Level); found && es.Loss < valueAtRisk[i].Loss {
			err = errors.Join(err, fmt.Errorf("es of %v at %v is left out: it is below its VaR of %v", es.Loss, es.Level, valueAtRisk[i].Loss))
		} else {
			kept = append(kept, es)
		}
	}
	return kept, err
}

func (r *Risks) archive(a *archive.Codec) {
	for _, x := range archive.Each(a, (*[]Risk)(r), maxLevels) {
		a.Float(&x.Level, &x.Loss)
	}
}
