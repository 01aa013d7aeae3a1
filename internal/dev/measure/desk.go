package measure

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// source is what pitwatch sees of a simulated desk, besides its VaR.
type source int

const (
	// quotes is the holdings and hourly bars, and closes the holdings and daily bars.
	quotes source = iota
	closes
	pnlAlone
)

func (s source) String() string { return [...]string{"quotes", "closes", "P&L alone"}[s] }

func (s source) settings() string {
	const portfolio = "[[portfolio]]\nname='p'\n"
	const group = "group='g'\n[[group]]\nname='g'\nsymbols=['A','B','C','D']\n"
	switch s {
	case quotes:
		return portfolio + group + "[bars]\ninterval='1h'"
	case closes:
		return portfolio + group + "[bars]\ninterval='1d'"
	}
	return portfolio
}

// daysPerYear is how many a simulated desk trades.
const daysPerYear = 260

// desk is a simulated book in the symbols A and B, on a market whose volatility wanders from
// day to day. Its VaR knows each day's volatility, and so is true until a fault is planted.
type desk struct {
	name string
	// steady keeps the market's volatility from wandering.
	steady bool
	// fatTails scales each day by a draw that the VaR cannot know, making it a t(5).
	fatTails bool
	// trades gives the book new positions each day, and hedged makes it a spread of two like symbols.
	trades, hedged bool
	// payoff, if set, turns the positions' standardized return into the desk's P&L. The desk sends
	// that P&L and only its delta, unless greeks has it send the gamma and theta of a quadratic payoff in A.
	payoff func(z float64) float64
	greeks bool
	// fees is the deviation of a noise in the desk's own P&L, over that of its holdings.
	fees float64
}

// fault is what a desk's VaR does not know of. Its zero value is none.
type fault struct {
	// cut is the share by which the VaR is lowered.
	cut float64
	// volatility is the share by which the market's has risen.
	volatility float64
	// decorrelation is by how much the correlation of A and B has fallen.
	decorrelation float64
	// missing is the deviation of a position in C that the desk does not report, over that of its holdings.
	missing float64
}

// hedgedCorrelation is that of A and B for a hedged desk.
const hedgedCorrelation = 0.8

func (d *desk) correlation() float64 {
	if d.hedged {
		return hedgedCorrelation
	}
	return 0.2
}

// quantile returns the 1% VaR of a P&L whose linear part has a volatility of 1.
func (d *desk) quantile() float64 {
	const points = 20_000
	switch {
	case d.fatTails:
		return distuv.StudentsT{Sigma: math.Sqrt(3.0 / 5), Nu: 5}.Quantile(0.99)
	case d.payoff == nil:
		return -volmodel.Score(0.01)
	}
	outcomes := make([]float64, points)
	for i := range outcomes {
		outcomes[i] = d.payoff(volmodel.Score((float64(i) + 0.5) / points))
	}
	slices.Sort(outcomes)
	return -outcomes[points/100]
}

// deskRun is one desk before one monitor. After an error it does nothing more.
type deskRun struct {
	*desk
	source   source
	monitor  *monitor.Monitor
	grid     bars.Grid
	random   *rand.Rand
	quantile float64
	err      error

	day       bars.Day
	logVol    float64
	logPrices []float64

	// fired holds the alerts of the kind that is watched, and standing says that the last has not resolved.
	fired    []alerts.Alert
	standing bool
}

func (d *desk) start(s source, watched alerts.Kind, seed uint64) (*deskRun, error) {
	c, err := config.Load(config.Sources{TOML: []byte(s.settings()), Kinds: monitor.Kinds()})
	if err != nil {
		return nil, err
	}
	r := &deskRun{
		desk: d, source: s, random: rand.New(rand.NewPCG(seed, 5)), quantile: d.quantile(), day: 1, logPrices: make([]float64, 4),
	}
	r.grid, err = monitor.Grid(c.Bars)
	if err != nil {
		return nil, err
	}
	c.Groups[0].Models = nil // they play no part
	onRecord := func(record monitor.Record) {
		if a, ok := record.(*monitor.AlertRecord); ok && a.Kind == watched {
			r.standing = a.Status != alerts.Resolved
			if a.Status == alerts.Firing {
				r.fired = append(r.fired, a.Alert)
			}
		}
	}
	r.monitor, err = monitor.New(c.Bars, c.Groups[0], monitor.Output{Types: []string{"alert"}, Record: onRecord})
	return r, err
}

// tradeFor plays so many days.
func (r *deskRun) tradeFor(days int, f fault) {
	for i := 0; i < days && r.err == nil; i++ {
		r.err = r.trade(f)
	}
}

// tradeUntil plays until the alert stands, or until it does not, and returns the days that took. It gives up after a year.
func (r *deskRun) tradeUntil(standing bool, f fault) (days float64) {
	for r.standing != standing && days < daysPerYear && r.err == nil {
		r.err = r.trade(f)
		days++
	}
	return days
}

// trade plays one day.
func (r *deskRun) trade(f fault) error {
	r.day = r.grid.Next(r.day)
	volatility := r.nextVolatility()
	a, b := r.positions()
	deviation := volatility * math.Sqrt(a*a+b*b+2*r.correlation()*a*b)
	morning := r.holdings(a, b, volatility)
	morning.TradingDay = r.day.String()
	morning.VaR = map[string]float64{"0.01": (1 - f.cut) * r.quantile * deviation}
	if err := morning.send(r.monitor, "p"); err != nil {
		return err
	}

	actual := (1 + f.volatility) * volatility
	if r.fatTails {
		actual *= math.Sqrt(3 / distuv.ChiSquared{K: 5, Src: r.random}.Rand())
	}
	gains := r.moveMarket(actual, r.correlation()-f.decorrelation)
	pnl := a*gains[0] + b*gains[1]
	if r.payoff != nil {
		pnl = deviation * r.payoff(pnl/deviation)
	}
	pnl += deviation * (f.missing*gains[2]/volatility + r.fees*r.random.NormFloat64())
	if r.source != pnlAlone && r.fees == 0 && (r.payoff == nil || r.greeks) {
		return nil // pitwatch values the book
	}
	return figures{TradingDay: morning.TradingDay, PnL: &pnl}.send(r.monitor, "p")
}

func (r *deskRun) nextVolatility() float64 {
	const usual, persistence, deviation = 0.006, 0.98, 0.3
	if !r.steady {
		r.logVol = persistence*r.logVol + deviation*math.Sqrt(1-persistence*persistence)*r.random.NormFloat64()
	}
	return usual * math.Exp(r.logVol)
}

// positions returns the day's in A and B, in money.
func (r *deskRun) positions() (a, b float64) {
	const size = 1e6
	switch {
	case r.trades:
		return size * r.random.NormFloat64(), size * r.random.NormFloat64()
	case r.hedged:
		return size, -size
	case r.greeks:
		return size, 0
	}
	return size, -0.4 * size
}

// holdings returns those that the desk sends.
func (r *deskRun) holdings(a, b, volatility float64) figures {
	const step = 0.01
	if r.source == pnlAlone {
		return figures{}
	}
	delta := 1.0
	if r.payoff != nil {
		delta = (r.payoff(step) - r.payoff(-step)) / (2 * step)
	}
	if !r.greeks {
		return figures{Positions: map[string]float64{"A": delta * a, "B": delta * b}}
	}
	price := math.Exp(r.logPrices[0])
	gamma := (r.payoff(step) - 2*r.payoff(0) + r.payoff(-step)) / (step * step)
	return figures{
		Quantities: map[string]float64{"A": delta * a / price},
		Gamma:      map[string]float64{"A": gamma * a / (volatility * price * price)},
		Theta:      r.payoff(0) * a * volatility,
	}
}

// moveMarket plays the day's bars, and returns each symbol's simple return. correlation is that
// of A and B. C and D are apart from those, and like each other.
func (r *deskRun) moveMarket(volatility, correlation float64) (gains []float64) {
	gains = make([]float64, len(r.logPrices))
	count := 1
	if r.source == quotes {
		count = r.grid.BarsIn(r.day)
	}
	end, _ := r.grid.Hours(r.day)
	for range count {
		returns := slices.Concat(r.correlatedPair(correlation), r.correlatedPair(0.6))
		floats.Scale(volatility/math.Sqrt(float64(count)), returns)
		floats.Add(gains, returns)
		floats.Add(r.logPrices, returns)
		if r.source != pnlAlone {
			bar := bars.Bar{Day: r.day, Return: returns, LogPrice: slices.Clone(r.logPrices)}
			end, bar.Slot = r.grid.NextBar(end)
			bar.Time = end
			r.monitor.Bar(bar)
		}
	}
	for i, logReturn := range gains {
		gains[i] = math.Expm1(logReturn)
	}
	return gains
}

func (r *deskRun) correlatedPair(correlation float64) []float64 {
	x, y := r.random.NormFloat64(), r.random.NormFloat64()
	return []float64{x, correlation*x + math.Sqrt(1-correlation*correlation)*y}
}

// falseAlarms returns how often a year an alert fires with no fault. A new desk starts every
// five years, so that young ones count too.
func (d *desk) falseAlarms(s source, kind alerts.Kind, years int) (float64, error) {
	const span = 5
	runs, fired := (years+span-1)/span, 0
	for seed := range runs {
		r, err := d.start(s, kind, uint64(seed))
		if err != nil {
			return 0, err
		}
		r.tradeFor(span*daysPerYear, fault{})
		if r.err != nil {
			return 0, r.err
		}
		fired += len(r.fired)
	}
	return float64(fired) / float64(runs*span), nil
}

// trials hands play so many desks, each with a sound year behind it and no alert standing.
func (d *desk) trials(s source, kind alerts.Kind, count int, play func(*deskRun)) error {
	for trial := range count {
		r, err := d.start(s, kind, 1<<20+uint64(trial))
		if err != nil {
			return err
		}
		r.tradeFor(daysPerYear, fault{})
		r.tradeUntil(false, fault{})
		r.fired = nil
		play(r)
		if r.err != nil {
			return r.err
		}
	}
	return nil
}
