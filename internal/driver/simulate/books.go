package simulate

import (
	"encoding/json"
	"maps"
	"math/rand/v2"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// tradedPair is the symbol that the currency desk deals in each day.
const tradedPair = "EURGBP"

// book is what one of the firm's desks holds.
type book struct {
	name, currency string
	// home is a symbol whose trading days are the desk's.
	home              string
	quantities, gamma map[string]float64
	theta             float64
}

// euroRate returns what a euro is worth in a currency.
func (p prices) euroRate(currency string) float64 {
	if currency == "EUR" {
		return 1
	}
	return p["EUR"+currency]
}

// rate returns what a unit of one currency is worth in another.
func (p prices) rate(from, to string) float64 { return p.euroRate(to) / p.euroRate(from) }

// pnl returns what the book makes in a currency, over a day that takes prices from one set to another.
func (b *book) pnl(currency string, from, to prices) float64 {
	sum := b.theta * to.rate(b.currency, currency)
	for _, l := range listings {
		quantity := b.quantities[l.symbol]
		rate := to.rate(l.currency, currency)
		if l.pointValue == 0 {
			sum += quantity * (to[l.symbol]*rate - from[l.symbol]*from.rate(l.currency, currency))
			continue
		}
		change := to[l.symbol] - from[l.symbol]
		sum += (quantity + b.gamma[l.symbol]*change/2) * change * l.pointValue * rate
	}
	return sum
}

// Message is what a portfolio of the firm sends, and when.
type Message struct {
	Time      time.Time
	Portfolio string
	JSON      []byte
}

func newMessage(sent time.Time, m message) Message {
	m.Type = "portfolio"
	text, _ := json.Marshal(m) // the numbers are finite
	return Message{Time: sent, Portfolio: m.Portfolio, JSON: text}
}

// Messages returns what the firm sends beside Quotes(start, end), in order of time. Each
// morning the desks give their holdings, and they and their parent a VaR by historical
// simulation. None sends a P&L, so that of the holdings is judged.
func (f *Firm) Messages(start, end time.Time) (all []Message) {
	equities := &book{
		name: "equity", currency: "EUR", home: tradedPair,
		quantities: map[string]float64{"AHORN": 50_000, "BUCHE": 30_000, "ALDER": 120_000, "BIRCH": 80_000, "EU50": -250},
	}
	// Its theta pays for its gamma on a usual day.
	options := &book{
		name: "straddle", currency: "EUR", home: "EU50",
		quantities: map[string]float64{"EU50": 20}, gamma: map[string]float64{"EU50": -2}, theta: 20_000,
	}
	trader := &book{
		name: "forex", currency: "GBP", home: tradedPair,
		quantities: map[string]float64{tradedPair: 10e6, "EURCHF": -5e6},
	}
	random := rand.New(rand.NewPCG(f.market.Seed, 2))
	past := f.priorSessions(start)
	for today := range f.sessions(start, end) {
		opens, closes := f.market.Calendar.Hours(today.day)
		cut := f.market.conditionsAt(closes.Add(-time.Second)).varFactor
		outcomes := scenariosFrom(today.before, past)
		morning := func(name, currency string, books ...*book) message {
			risk := historicalRisk(revalue(books, currency, today.before, outcomes))
			return message{
				Portfolio: name, TradingDay: today.day.String(), VaR: map[string]float64{"0.01": cents(cut * risk.VaR99)},
			}
		}
		for _, b := range []*book{equities, options, trader} {
			if f.calendars[b.home].Trades(today.day) {
				m := morning(b.name, b.currency, b)
				m.Quantities, m.Gamma, m.Theta = b.quantities, b.gamma, b.theta
				all = append(all, newMessage(opens, m))
			}
		}
		all = append(all, newMessage(opens, morning("firm", "EUR", equities, options, trader)))
		if offer := today.offer; !offer.Time.IsZero() {
			all = append(all, trader.trade(&offer, random))
		}
		past = append(past[1:], today)
	}
	return all
}

// trade takes a symbol to another quantity from 8 to 12 million, and pays the spread.
func (b *book) trade(offer *bars.Quote, random *rand.Rand) Message {
	held := b.quantities[offer.Symbol]
	for b.quantities[offer.Symbol] == held {
		b.quantities[offer.Symbol] = 1e6 * float64(8+random.IntN(5))
	}
	price := offer.Ask
	if b.quantities[offer.Symbol] < held {
		price = offer.Bid
	}
	return newMessage(offer.Time, message{
		Portfolio: b.name, Time: offer.Time, Quantities: b.quantities, Prices: prices{offer.Symbol: price},
	})
}

// scenariosFrom returns where each past day's returns would take some prices.
func scenariosFrom(now prices, past []session) []prices {
	outcomes := make([]prices, len(past))
	for i, s := range past {
		outcomes[i] = maps.Clone(now)
		for symbol := range now {
			outcomes[i][symbol] *= s.after[symbol] / s.before[symbol]
		}
	}
	return outcomes
}

// revalue returns the P&L of some books together, in each outcome.
func revalue(books []*book, currency string, now prices, outcomes []prices) []float64 {
	pnl := make([]float64, len(outcomes))
	for i, outcome := range outcomes {
		for _, b := range books {
			pnl[i] += b.pnl(currency, now, outcome)
		}
	}
	return pnl
}
