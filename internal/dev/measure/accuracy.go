package measure

import (
	"math"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/book/supported"
)

// accuracy says how good a set's forecasts were. A loss is over the rival's, as a mean over the books.
type accuracy struct {
	supported, live, rival varScore
	// beyond is the mean of the day's loss over the ES, on the days that breach the 2.5% VaR. 1 is right.
	beyond float64
	// tailLoss is the joint loss of that VaR and the ES.
	tailLoss float64
}

// varScore is the share of days that breached a 1% VaR, and its quantile loss.
type varScore struct{ breached, loss float64 }

func accuracyOf(books []*bookHistory) accuracy {
	a := accuracy{
		supported: scoreVaR(books, func(d *bookDay) float64 { return d.supported }),
		live:      scoreVaR(books, func(d *bookDay) float64 { return d.live }),
		rival:     scoreVaR(books, func(d *bookDay) float64 { return d.rival }),
	}
	a.beyond, a.tailLoss = scoreTail(books)
	return a
}

func scoreVaR(books []*bookHistory, forecast func(*bookDay) float64) (s varScore) {
	var breaches ExceptionCount
	for _, b := range books {
		var loss, rivalLoss float64
		for _, d := range b.judged() {
			if valueAtRisk := forecast(&d); !math.IsNaN(valueAtRisk) {
				breaches.add(-d.pnl > valueAtRisk)
				loss += quantileLoss(d.pnl, valueAtRisk)
				rivalLoss += quantileLoss(d.pnl, d.rival)
			}
		}
		s.loss += loss / rivalLoss / float64(len(books))
	}
	s.breached = breaches.Rate()
	return s
}

// quantileLoss is least, on average, for the true 1% VaR.
func quantileLoss(pnl, valueAtRisk float64) float64 {
	room := pnl + valueAtRisk
	return max(basel.Level*room, (basel.Level-1)*room)
}

const tailLevel = 0.025

// tail is a VaR and an ES at tailLevel.
type tail struct{ valueAtRisk, shortfall float64 }

// loss is the one of Fissler and Ziegel whose differences are free of scale. For a true
// forecast its mean is the log of the ES, so the exponential of a difference reads as a ratio.
func (t tail) loss(pnl float64) float64 {
	realized := t.valueAtRisk + max(-pnl-t.valueAtRisk, 0)/tailLevel
	return realized/t.shortfall + math.Log(t.shortfall) - 1
}

// scoreTail gives the rival the proportions that a linear book's supported VaR has.
func scoreTail(books []*bookHistory) (beyond, loss float64) {
	linear := new(ledger.NoForecast())
	toVaR, toES := supported.VaRRatio(linear, tailLevel), supported.ESRatio(linear, tailLevel)
	breaches := 0.0
	for _, b := range books {
		difference := 0.0
		for _, d := range b.judged() {
			rival := tail{valueAtRisk: toVaR * d.rival, shortfall: toES * d.rival}
			difference += d.tail.loss(d.pnl) - rival.loss(d.pnl)
			if -d.pnl > d.tail.valueAtRisk {
				beyond += -d.pnl / d.tail.shortfall
				breaches++
			}
		}
		loss += math.Exp(difference/float64(len(b.judged()))) / float64(len(books))
	}
	return beyond / breaches, loss
}
