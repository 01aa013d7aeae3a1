package backtest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

// deskTests are those of a desk's own figures over one sample.
type deskTests struct {
	*ledger
	findings
	// whole has the days of every sample.
	whole     *ledger
	portfolio *Portfolio
	sample    string
	// judged names the kinds of P&L that the VaR must cover.
	judged []string
}

// testDesk judges a desk's VaR. A split only says where the verdict's sample begins.
func (p *Portfolio) testDesk(l *ledger, o *Options) {
	judged := slices.DeleteFunc([]string{actualPnL, hypotheticalPnL}, func(name string) bool { return l.get(name, 0) == nil })
	from, to, owed := 0, len(l.days), append([]string{deskVaR}, judged...)
	if len(judged) == 0 && l.get(positionsPnL, 0) != nil {
		// The quotes may run longer than the desk's figures, at either end.
		judged, owed = []string{positionsPnL}, []string{deskVaR}
	}
	for from < to && !l.has(from, owed...) {
		from++
	}
	for from < to && !l.has(to-1, owed...) {
		to--
	}
	run := func(name string, from, to int) {
		d := deskTests{ledger: l.part(from, to), whole: l, portfolio: p, sample: name, judged: judged}
		d.run()
	}
	if !o.Split.IsZero() {
		cut, _ := slices.BinarySearch(l.days, o.splitDay())
		cut = min(max(cut, from), to)
		run("in", from, cut)
		from = cut
	}
	run("out", from, to)
	p.Notes = append(p.Notes, l.oddities(judged)...)
}

func (d *deskTests) row(series string) Row {
	return Row{Group: d.portfolio.Group, Portfolio: d.portfolio.Name, Series: series, Sample: d.sample}
}

func (d *deskTests) add(r Row, test string, result stats.Result) stats.Result {
	d.portfolio.Rows = append(d.portfolio.Rows, r.with(test, result))
	return result
}

// exposure is a Risk with the day of each loss.
type exposure struct {
	stats.Risk
	days []bars.Day
}

// exposure keeps the days that have a P&L, a VaR, and an ES if one is named.
func (l *ledger) exposure(series string, level float64, v, e string) (x exposure) {
	x.Level = level
	pnl, vs, es := l.get(series, 0), l.get(v, level), l.get(e, level)
	for t := range min(len(pnl), len(vs)) {
		if math.IsNaN(pnl[t]+vs[t]) || (e != "" && (es == nil || !(es[t] > 0))) {
			continue
		}
		if x.days, x.Loss, x.VaR = append(x.days, l.days[t]), append(x.Loss, -pnl[t]), append(x.VaR, vs[t]); e != "" {
			x.ES = append(x.ES, es[t])
		}
	}
	return x
}

func (d *deskTests) run() {
	p, levels, longest := d.portfolio, d.levels(deskVaR), 0
	for _, level := range levels {
		d.testBasel(level)
	}
	for _, series := range d.judged {
		for _, level := range d.levels(deskVaR, deskES) {
			if x := d.exposure(series, level, deskVaR, ""); d.get(deskVaR, level) != nil {
				longest = max(longest, len(x.days))
				d.testVaR(series, x)
			}
			if d.get(deskES, level) != nil {
				d.testES(series, d.exposure(series, level, deskVaR, deskES))
			}
			d.compare(series, level)
		}
	}
	d.testPITs()
	d.testAttribution()
	const joining = " (if that is in another file, give both as NAME=FILE)"
	switch p.Sample, p.Verdict = d.sample, d.verdict(longest, "day"); {
	case len(levels) == 0:
		p.Verdict.Findings = append(p.Verdict.Findings, "the desk sent no VaR"+joining)
	case len(d.judged) == 0:
		p.Verdict.Findings = append(p.Verdict.Findings, "there is no P&L, and no positions with quotes to make one from"+joining)
	default:
		d.testAlerts(d.exposure(d.judged[0], d.headlineLevel(), deskVaR, ""))
		d.keepTrack()
	}
}

// keepTrack keeps the kind of P&L with the most exceptions, as the regulator would.
func (d *deskTests) keepTrack() {
	p, most := d.portfolio, -1
	for _, series := range d.judged {
		x := d.exposure(series, d.headlineLevel(), deskVaR, "")
		if hits := stats.Exceptions(x.PITs(), x.Level); hits > most {
			subject := cmp.Or(strings.TrimPrefix(against(series), " by "), "the P&L")
			p.Track, p.series, p.unit, most = x.track(subject, "in the desk's money"), series, "day", hits
		}
	}
}

// headlineLevel is the regulator's if the desk has it, and else the deepest.
func (l *ledger) headlineLevel() float64 {
	if l.get(deskVaR, baselLevel) != nil {
		return baselLevel
	}
	return l.levels(deskVaR)[0]
}

// due returns the first and last day on which a missing VaR or P&L is an exception: from
// when both have begun, as after a VaR's warm-up, until the P&L may yet come.
func (l *ledger) due(series string, level float64) (from, to bars.Day) {
	known := func(x float64) bool { return !math.IsNaN(x) }
	pnl := l.get(series, 0)
	first, last := max(slices.IndexFunc(l.get(deskVaR, level), known), slices.IndexFunc(pnl, known), 0), len(pnl)-1
	for waiting := 0; last > 0 && !known(pnl[last]); last-- {
		if l.has(last, deskVaR) {
			if waiting++; waiting > figures.MaxLate {
				break
			}
		}
	}
	return l.days[first], l.days[last]
}

// testBasel counts as the regulator does (MAR32.5): each kind of P&L apart, with a
// missing figure as an exception.
func (d *deskTests) testBasel(level float64) {
	v, owed := d.get(deskVaR, level), append([]string{deskVaR}, d.judged...)
	var worst baselCount
	for _, series := range d.judged {
		c, pnl := baselCount{series: series, level: level}, d.get(series, 0)
		from, to := d.whole.due(series, level)
		for t := len(d.days) - 1; t >= 0 && c.days < basel.Days; t-- {
			switch {
			case !d.has(t, owed...):
			case d.days[t] < from || d.days[t] > to:
				c.notDue++
			case math.IsNaN(pnl[t] + v[t]):
				c.days, c.missing = c.days+1, c.missing+1
			case -pnl[t] > v[t]:
				c.days, c.breaches = c.days+1, c.breaches+1
			default:
				c.days++
			}
		}
		if worst.series == "" || c.exceptions() > worst.exceptions() {
			worst = c
		}
	}
	if worst.days > 0 {
		d.portfolio.Rows = append(d.portfolio.Rows, worst.rows(d.row(worst.series))...)
		d.judgeBasel(worst, level == d.headlineLevel())
	}
}

func (d *deskTests) testVaR(series string, x exposure) {
	z := x.PITs()
	at := d.row(series).at(x.Level, z)
	independence, both := stats.Christoffersen(z, x.Level)
	d.add(at, "kupiec", stats.Kupiec(z, x.Level))
	d.add(at, "christoffersen", both)
	d.add(at, "christoffersen_independence", independence)
	d.add(at, "e_value_var", x.EValueVaR())
	d.add(at, "quantile_loss", stats.Mean(x.QuantileLoss()))
	d.judgeRate(x, "day", against(series), chance/2)
	d.judgeWorstYear(x)
	d.judgeSizes(x, "day")
	d.judgeClusters(x, independence)
}

// against names a P&L other than the one that goes without saying.
func against(series string) string {
	return map[string]string{hypotheticalPnL: " by the hypothetical P&L", positionsPnL: " by the positions' P&L"}[series]
}

func (d *deskTests) testES(series string, x exposure) {
	at := d.row(series).at(x.Level, x.PITs())
	if len(x.days) == 0 {
		const reason = "no day has a P&L, an ES and a VaR at the ES's level"
		for _, test := range []string{"acerbi_szekely_z2", "e_value_es", "fz0"} {
			d.add(at, test, stats.None(0, reason))
		}
		d.note("the %s ES is not tested, since %s", percent(x.Level), reason)
		return
	}
	z2, severity := d.add(at, "acerbi_szekely_z2", x.Z2()), d.add(at, "es_severity", x.Severity())
	d.add(at, "fz0", stats.Mean(x.FZ0()))
	d.judgeES(x.Level, z2, severity, d.add(at, "e_value_es", x.EValueES()))
}

// compare sets the desk's figures against pitwatch's own for the same positions.
func (d *deskTests) compare(series string, level float64) {
	for _, score := range []struct {
		name, theirs, ours string
		of                 func(stats.Risk) []float64
	}{{"quantile_loss", "", "", stats.Risk.QuantileLoss}, {"fz0", deskES, ownES, stats.Risk.FZ0}} {
		theirs, ours := d.exposure(series, level, deskVaR, score.theirs), d.exposure(series, level, ownVaR, score.ours)
		if len(theirs.days) == 0 || len(ours.days) == 0 {
			continue
		}
		var differences []float64
		other := score.of(ours.Risk)
		for t, loss := range score.of(theirs.Risk) {
			if i, found := slices.BinarySearch(ours.days, theirs.days[t]); found {
				differences = append(differences, loss-other[i])
			}
		}
		r := d.row(series)
		r.Level, r.Versus = level, d.portfolio.rival
		test := d.add(r, "diebold_mariano_"+score.name, stats.DieboldMariano(differences))
		if test.Reason == "" && score.theirs == "" && series == d.judged[0] && level == d.headlineLevel() && d.sample == "out" {
			d.portfolio.duel = r.with("diebold_mariano_"+score.name, test)
			verb := either(test.Statistic, "has a worse quantile loss than", "has a better quantile loss than")
			if test.P > apart {
				verb = "cannot be told by its quantile loss from"
			}
			d.portfolio.Notes = append(d.portfolio.Notes, fmt.Sprintf("the desk's %s VaR %s that of %s (Diebold-Mariano p = %.3f)", percent(level), verb, r.Versus, test.P))
		}
	}
}

// testPITs takes the desk's p-values to be of the P&L, unless they rise with the loss.
func (d *deskTests) testPITs() {
	z := stats.Present(d.get(deskPIT, 0))
	if len(z) == 0 {
		return
	}
	ofLoss := false
	if len(d.judged) > 0 {
		both := complete(d.get(deskPIT, 0), d.get(d.judged[0], 0))
		ofLoss = len(both[0]) > 1 && stat.Correlation(both[0], both[1], nil) < -0.5
	}
	if !ofLoss {
		z = stats.Map(z, func(v float64) float64 { return 1 - v })
	}
	if r := d.add(d.row(deskPIT), "spectral", stats.Spectral(z)); r.N >= leastToJudge && r.P < rare && r.Statistic > 0 {
		heavy := float64(len(z)-stats.Exceptions(z, 0.975)) / float64(len(z))
		if heavy > 0.025*tailMatters {
			d.fault(tailTooThin, "the desk's own p-values put %.1f%% of days in their worst 2.5%%", 100*heavy)
		}
	}
}

func (d *deskTests) testAttribution() {
	if d.get(hypotheticalPnL, 0) == nil || d.get(theoreticalPnL, 0) == nil {
		return
	}
	both := complete(d.get(hypotheticalPnL, 0), d.get(theoreticalPnL, 0))
	first := max(0, len(both[0])-basel.Days)
	spearman, ks, zones := stats.Attribution(both[0][first:], both[1][first:])
	r := d.row(hypotheticalPnL)
	r.Zone = zones[0]
	d.add(r, "pla_spearman", spearman)
	r.Zone = zones[1]
	d.add(r, "pla_ks", ks)
	words := fmt.Sprintf("with a rank correlation of %.2f and a distance of %.3f over %d days", spearman.Statistic, ks.Statistic, ks.N)
	switch {
	case spearman.Reason != "":
		d.note("P&L attribution is not tested, since %s", spearman.Reason)
	case ks.N < basel.Days && zones != [2]string{"green", "green"}:
		d.doubt("P&L attribution is not green, %s, though its limits are for %d", words, basel.Days)
	case slices.Contains(zones[:], "red"):
		d.fault("P&L attribution fails", "P&L attribution is red, %s", words)
	case slices.Contains(zones[:], "amber"):
		d.doubt("P&L attribution is amber, %s", words)
	default:
		d.note("P&L attribution is green")
	}
}
