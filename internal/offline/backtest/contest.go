package backtest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/book/supported"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

// Contest sets a portfolio's supported VaR beside the desk's and the rival's, on the days that have them all.
type Contest struct {
	Group, Name string
	Rows        []Row
	// Track is the supported VaR of a portfolio that sends none of its own.
	Track Track
	// FromHoldings says that the supported VaR could follow the market, and not only the P&L.
	FromHoldings bool

	// rounds are those out of sample at the desk's level, and shown is the one that stands for them all.
	rounds []round
	shown  round
}

// The contestants, by their names in a row's Model and Versus.
const (
	deskName      = "desk"
	supportedName = "supported"
	rivalName     = "rival"
)

// round is the outcome for one kind of P&L at one level, in one sample.
type round struct {
	series string
	level  float64
	days   int
	// scores has none for a desk that sends no VaR at the level.
	scores map[string]contestScore
}

// contestScore is how one contestant fared.
type contestScore struct {
	exceptions int
	// loss is the mean quantile loss, and test sets the supported VaR's against it.
	loss float64
	test stats.Result
}

// rivalVaR names the rival's figure for a kind of P&L, since each has its own.
func rivalVaR(series string) string { return "rival_var_of_" + series }

// run plays a round for each kind of P&L that is judged, at 1% and at the desk's level.
func (c *Contest) run(d *desk, table *deskTable, o *Options) {
	levels := slices.Compact([]float64{baselLevel, d.ledger.Level()})
	judged := table.judgedPnL()
	for _, series := range judged {
		table.addRival(series, levels)
	}
	if !o.Split.IsZero() {
		cut, _ := slices.BinarySearch(table.days, o.splitDay())
		c.playSample(table.part(0, cut), "in", judged, levels)
		table = table.part(cut, len(table.days))
	}
	for _, r := range c.playSample(table, "out", judged, levels) {
		if r.level != d.ledger.Level() || r.days == 0 {
			continue
		}
		c.rounds = append(c.rounds, r)
		// Of two that are as long, the P&L of the opening holdings is the one that a VaR is made for.
		if r.days > c.shown.days || (r.days == c.shown.days && r.series == hypotheticalPnL) {
			c.shown = r
		}
	}
	c.FromHoldings = d.held
	if d.ledger.Levels() == nil && c.shown.days > 0 {
		c.Track = table.moneyTrack(subject{c.shown.series, c.shown.level}, supportedVaR, d.currency)
	}
}

// addRival gives each day with a P&L the rival's VaR from the days before. Its other levels
// follow from its 1% as those of the supported VaR of a linear book do.
func (d *deskTable) addRival(series string, levels []float64) {
	for _, level := range levels {
		var rival supported.Rival
		f, ratio := figure{rivalVaR(series), level}, supported.VaRRatio(new(ledger.NoForecast()), level)
		for t, pnl := range d.get(series, 0) {
			if !math.IsNaN(pnl) {
				d.setAt(t, f, ratio*rival.VaR())
				rival.Add(pnl)
			}
		}
	}
}

func (c *Contest) playSample(table *deskTable, sample string, judged []string, levels []float64) (rounds []round) {
	for _, series := range judged {
		for _, level := range levels {
			row := Row{Group: c.Group, Portfolio: c.Name, Series: series, Sample: sample, Level: level}
			rounds = append(rounds, c.play(table, row))
		}
	}
	return rounds
}

// play adds the rows of the round that the given one describes.
func (c *Contest) play(table *deskTable, row Row) round {
	risks := table.contestants(row.Series, row.Level)
	r := round{series: row.Series, level: row.Level, days: len(risks[supportedName].Loss), scores: map[string]contestScore{}}
	if r.days == 0 {
		return r
	}
	ours := risks[supportedName].QuantileLoss()
	for name, risk := range risks {
		losses := risk.QuantileLoss()
		r.scores[name] = contestScore{
			exceptions: stats.Exceptions(risk.PITs(), risk.Level),
			loss:       floats.Sum(losses) / float64(r.days),
			test:       stats.DieboldMariano(floats.SubTo(make([]float64, r.days), ours, losses)),
		}
	}
	for _, row.Model = range []string{supportedName, rivalName} {
		rows, _ := varRows(row, risks[row.Model])
		c.Rows = append(c.Rows, rows...)
	}
	row.Model = supportedName
	for _, row.Versus = range []string{deskName, rivalName} {
		if theirs, plays := r.scores[row.Versus]; plays {
			ratio := stats.Figure(r.days, r.scores[supportedName].loss/theirs.loss)
			c.Rows = append(c.Rows, row.with("quantile_loss_ratio", ratio))
			c.Rows = append(c.Rows, row.with("diebold_mariano_quantile_loss", theirs.test))
		}
	}
	return r
}

// contestants returns each one's VaR at a level, on the days that have a P&L and all of them.
func (d *deskTable) contestants(series string, level float64) map[string]stats.Risk {
	names := []string{supportedName, rivalName}
	columns := [][]float64{d.get(series, 0), d.get(supportedVaR, level), d.get(rivalVaR(series), level)}
	if sent := d.get(deskVaR, level); sent != nil {
		names = append(names, deskName)
		columns = append(columns, sent)
	}
	columns = complete(columns...)
	losses := stats.Map(columns[0], func(pnl float64) float64 { return -pnl })
	risks := map[string]stats.Risk{}
	for i, name := range names {
		risks[name] = stats.Risk{Level: level, Loss: losses, VaR: columns[i+1]}
	}
	return risks
}
