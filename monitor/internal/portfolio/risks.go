package portfolio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// Risk is a message's, but here its loss is always positive.
type Risk figures.Risk

// Risks are in order of level.
type Risks []Risk

const maxLevels = 16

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

// convention is the sign that a desk gives its losses, times how firmly: up to 3, or 0
// while there is none. So one odd figure is left out, but a sign that lasts is taken,
// and a wrong first figure does not shut out the rest.
type convention float64

func (c *convention) vote(sent []figures.Risk) {
	const firmest = 3
	votes := 0
	for _, x := range sent {
		votes += cmp.Compare(x.Loss, 0)
	}
	*c = min(max(*c+convention(cmp.Compare(votes, 0)), -firmest), firmest)
}

// merge adds a message's figures to those that a day has.
func (r Risks) merge(name string, sent []figures.Risk, usual *convention) (_ Risks, err error) {
	sign := float64(*usual)
	usual.vote(sent)
	for _, x := range sent {
		switch _, known := r.at(x.Level); {
		case !known && len(r) >= maxLevels:
			return r, errors.Join(err, fmt.Errorf("%s is left out beyond %d levels", name, maxLevels))
		case x.Loss*sign < 0:
			err = errors.Join(err, fmt.Errorf("%s of %v is left out: it has changed sign from the portfolio's earlier figures; if the new sign is meant, send it again", name, x.Loss))
		default:
			r, sign = r.with(Risk{x.Level, math.Abs(x.Loss)}), cmp.Or(sign, x.Loss)
		}
	}
	return r, err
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
