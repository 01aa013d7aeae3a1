package measure

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Desk is a simulated book in two symbols whose volatility wanders from day to day.
// Its VaR knows each day's volatility, and so is true until it is cut.
type Desk struct {
	Name string
	// FatTails scales each day by a draw that the VaR cannot know, making it a t(5).
	FatTails bool
	// Trades gives the book new positions each day.
	Trades bool
	// Interval, if set, is the length of a bar in place of an hour.
	Interval string
	// Others is how many more symbols the group has. Each symbol's volatility then also
	// wanders on its own, so that the market can mislead.
	Others int
	// Payoff, if set, turns the positions' standardized return into the desk's own P&L.
	Payoff func(z float64) float64
}

// Desks are the ones that are measured.
var Desks = []Desk{
	{Name: "normal"},
	{Name: "t(5)", FatTails: true},
	{Name: "new positions daily", Trades: true},
	{Name: "normal, six bars a day", Interval: "4h"},
	{Name: "a little long gamma", Payoff: longGamma(0.1)},
	{Name: "much long gamma", Payoff: longGamma(0.3)},
	{Name: "long calls", Payoff: func(z float64) float64 { return max(z, 0) + 0.1*z - 0.4 }},
	{Name: "long straddles", Payoff: func(z float64) float64 { return z*z - 1 + 0.2*z }},
	{Name: "closes of 30 symbols", Interval: "1d", Others: 28},
	{Name: "closes of 10 symbols", Interval: "1d", Others: 8},
	{Name: "closes of 3 symbols", Interval: "1d", Others: 1},
	{Name: "closes of 4, new positions daily", Interval: "1d", Others: 2, Trades: true},
	{Name: "closes of 30, t(5)", Interval: "1d", Others: 28, FatTails: true},
	{Name: "closes of 30, new positions daily", Interval: "1d", Others: 28, Trades: true},
	{Name: "closes of 30, a little long gamma", Interval: "1d", Others: 28, Payoff: longGamma(0.1)},
}

func longGamma(gamma float64) func(float64) float64 {
	return func(z float64) float64 { return z + gamma*(z*z-1) }
}

// quantile returns the 1% VaR of a P&L whose linear part has a volatility of 1.
func (d *Desk) quantile() float64 {
	const points = 20_000
	switch {
	case d.FatTails:
		return distuv.StudentsT{Sigma: math.Sqrt(3.0 / 5), Nu: 5}.Quantile(0.99)
	case d.Payoff == nil:
		return -volmodel.Score(0.01)
	}
	outcomes := make([]float64, points)
	for i := range outcomes {
		outcomes[i] = d.Payoff(volmodel.Score((float64(i) + 0.5) / points))
	}
	slices.Sort(outcomes)
	return -outcomes[points/100]
}

// deskRun is one desk before one monitor.
type deskRun struct {
	*Desk
	monitor         *monitor.Monitor
	grid            bars.Grid
	quotes          bool
	random          *rand.Rand
	quantile, delta float64
	day             bars.Day
	logVol          float64
	ownLogVol       []float64
	fired           int
	active          bool
}

func (d *Desk) start(quotes bool, seed uint64) (*deskRun, error) {
	text := "[[portfolio]]\nname='p'\n"
	if quotes {
		text += "group='g'\n[bars]\ninterval='" + cmp.Or(d.Interval, "1h") + "'\n[[group]]\nname='g'\nsymbols=['A','B'"
		for i := range d.Others {
			text += fmt.Sprintf(",'S%d'", i)
		}
		text += "]"
	}
	c, err := config.Load(config.Sources{TOML: []byte(text), Kinds: monitor.Kinds()})
	if err != nil {
		return nil, err
	}
	r := &deskRun{
		Desk:      d,
		quotes:    quotes,
		random:    rand.New(rand.NewPCG(seed, 5)),
		quantile:  d.quantile(),
		delta:     1,
		day:       1,
		ownLogVol: make([]float64, 2+d.Others),
	}
	if d.Payoff != nil {
		r.delta = (d.Payoff(0.01) - d.Payoff(-0.01)) / 0.02
	}
	r.grid, err = monitor.Grid(c.Bars)
	if err != nil {
		return nil, err
	}
	c.Groups[0].Models = nil // they play no part
	onRecord := func(record monitor.Record) {
		if a, ok := record.(*monitor.AlertRecord); ok && a.Kind == alerts.VaRUnderstated {
			r.active = a.Status != alerts.Resolved
			if a.Status == alerts.Firing {
				r.fired++
			}
		}
	}
	r.monitor, err = monitor.New(c.Bars, c.Groups[0], monitor.Output{Types: []string{"alert"}, Record: onRecord})
	return r, err
}

// wander moves a log volatility of the given deviation on by a day.
func (r *deskRun) wander(logVol, deviation float64) float64 {
	const persistence = 0.98
	return persistence*logVol + deviation*math.Sqrt(1-persistence*persistence)*r.random.NormFloat64()
}

// trade plays one day, with the true VaR times factor.
func (r *deskRun) trade(factor float64) error {
	const correlation = 0.4 * 0.45 // that of oneFactor's first two
	r.day = r.grid.Next(r.day)
	r.logVol = r.wander(r.logVol, 0.3)
	own := make([]float64, len(r.ownLogVol))
	for i := range own {
		if r.Others > 0 {
			r.ownLogVol[i] = r.wander(r.ownLogVol[i], 0.2)
		}
		own[i] = math.Exp(r.ownLogVol[i])
	}
	a, b := 1e6, -4e5 // the two positions
	volatility := 0.006 * math.Exp(r.logVol)
	if r.Trades {
		a, b = 1e6*r.random.NormFloat64(), 1e6*r.random.NormFloat64()
	}
	sd := volatility * math.Sqrt(a*a*own[0]*own[0]+b*b*own[1]*own[1]+2*correlation*a*b*own[0]*own[1])
	f := figures{TradingDay: r.day.String(), VaR: map[string]float64{"0.01": factor * r.quantile * sd}}
	if r.FatTails {
		volatility *= math.Sqrt(3 / distuv.ChiSquared{K: 5, Src: r.random}.Rand())
	}
	if r.quotes {
		f.Positions = map[string]float64{"A": r.delta * a, "B": r.delta * b}
	}
	if err := f.send(r.monitor, "p"); err != nil {
		return err
	}
	pnl := 0.0
	count := r.grid.BarsIn(r.day)
	end, _ := r.grid.Hours(r.day)
	for range count {
		bar := bars.Bar{Day: r.day, Return: oneFactor(r.random, len(own), volatility/math.Sqrt(float64(count)))}
		floats.Mul(bar.Return, own)
		pnl += a*bar.Return[0] + b*bar.Return[1]
		if r.quotes {
			end, bar.Slot = r.grid.NextBar(end)
			bar.Time = end
			r.monitor.Bar(bar)
		}
	}
	if r.Payoff != nil {
		pnl = sd * r.Payoff(pnl/sd)
	} else if r.quotes {
		return nil
	}
	return figures{TradingDay: f.TradingDay, PnL: &pnl}.send(r.monitor, "p")
}

// FalseAlarms returns how often a year var_understated fires while the VaR is true. A
// new desk starts every five years, so that young ones count too.
func (d *Desk) FalseAlarms(quotes bool, years int) (rate float64, err error) {
	const span = 5
	for seed := range uint64((years + span - 1) / span) {
		r, err := d.start(quotes, seed)
		for i := 0; i < span*260 && err == nil; i++ {
			err = r.trade(1)
		}
		if err != nil {
			return 0, err
		}
		rate += float64(r.fired) / float64((years+span-1)/span*span)
	}
	return rate, nil
}

// Delays returns the median number of days until a VaR that is cut by 30% is named and,
// with the VaR true again from then on, until the alert ends. The cut comes after half a
// year, on the first day with no alert standing.
func (d *Desk) Delays(quotes bool, trials int) (named, ended float64, err error) {
	naming, ending := make([]float64, trials), make([]float64, trials)
	for trial := range trials {
		r, err := d.start(quotes, 1<<20+uint64(trial))
		for i := 0; err == nil && (i < 130 || r.active); i++ {
			err = r.trade(1)
		}
		for ; err == nil && !r.active && naming[trial] < 260; naming[trial]++ {
			err = r.trade(0.7)
		}
		for ; err == nil && r.active && ending[trial] < 260; ending[trial]++ {
			err = r.trade(1)
		}
		if err != nil {
			return 0, 0, err
		}
	}
	return median(naming), median(ending), nil
}

func trueVaR(years int) error {
	if years < 1 {
		return nil
	}
	fmt.Println()
	printHeader(
		"P&L", "False alarms a year, with quotes", "From P&L alone", "Days to name a cut of 30%, with quotes",
		"From P&L alone", "Days to end once mended, with quotes", "From P&L alone",
	)
	for _, d := range Desks {
		var cells [6]string
		for i, quotes := range []bool{true, false} {
			if !quotes && d.Others > 0 {
				continue // the P&L is that of a desk above
			}
			rate, err := d.FalseAlarms(quotes, years)
			if err != nil {
				return err
			}
			named, ended, err := d.Delays(quotes, 4*years+1)
			if err != nil {
				return err
			}
			cells[i] = fmt.Sprintf("%.2f", rate)
			cells[2+i] = fmt.Sprintf("%.0f", named)
			cells[4+i] = fmt.Sprintf("%.0f", ended)
		}
		fmt.Printf("| %s | %s |\n", d.Name, strings.Join(cells[:], " | "))
	}
	return nil
}
