package backtest

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

// deskTests are those of a desk's own figures over one sample.
type deskTests struct {
	*deskTable
	findings
	// ledger has the days of every sample.
	ledger    *ledger.Ledger
	portfolio *Portfolio
	sample    string
	// judged names the kinds of P&L that the VaR must cover.
	judged []string
	// end is the day that the report is as of.
	end bars.Day
}

// testDesk judges a desk's VaR. table holds its ledger's figures, and any of a model. A split
// only says where the verdict's sample begins.
func (p *Portfolio) testDesk(l *ledger.Ledger, table *deskTable, o *Options) {
	judged := table.judgedPnL()
	p.level = l.Level()
	p.Untraded = slices.Equal(judged, []string{positionsPnL})
	p.keepCounts(l, l, nil)
	p.sent = table.levels(deskVaR) != nil
	p.exposures = map[float64]*exposure{}
	owed := []string{deskVaR, actualPnL, hypotheticalPnL}
	// The quotes may run longer than the desk's figures, at either end.
	from, to := 0, len(table.days)
	for from < to && !table.has(from, owed...) {
		from++
	}
	for from < to && !table.has(to-1, owed...) {
		to--
	}
	run := func(sample string, from, to int) {
		d := deskTests{deskTable: table.part(from, to), ledger: l, portfolio: p, sample: sample, judged: judged, end: o.end}
		d.run()
	}
	if !o.Split.IsZero() {
		cut, _ := slices.BinarySearch(table.days, o.splitDay())
		cut = min(max(cut, from), to)
		run("in", from, cut)
		from = cut
	}
	run("out", from, to)
	if p.sent && len(judged) > 0 {
		p.Notes = append(p.Notes, table.holes(append([]string{deskVaR}, judged...))...)
		p.doubts = unlikeUnits(table.exposure(judged[0], l.Level(), deskVaR, ""))
	}
	p.doubts = append(p.doubts, table.unlikeHoldings()...)
	p.Notes = append(p.Notes, p.doubts...)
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
	// by names the kind of P&L, within a sentence.
	by string
}

// exposure keeps the days that have a P&L, a VaR, and an ES if one is named.
func (d *deskTable) exposure(series string, level float64, v, e string) (x exposure) {
	x.Level, x.by = level, against(series)
	pnl, vs, es := d.get(series, 0), d.get(v, level), d.get(e, level)
	most := min(len(pnl), len(vs))
	x.days = slices.Grow(x.days, most)
	x.Loss = slices.Grow(x.Loss, most)
	x.VaR = slices.Grow(x.VaR, most)
	for t := range most {
		if math.IsNaN(pnl[t]+vs[t]) || (e != "" && (es == nil || !(es[t] > 0))) {
			continue
		}
		x.days = append(x.days, d.days[t])
		x.Loss = append(x.Loss, -pnl[t])
		x.VaR = append(x.VaR, vs[t])
		if e != "" {
			x.ES = append(x.ES, es[t])
		}
	}
	return x
}

func (d *deskTests) run() {
	p, longest := d.portfolio, 0
	latest := d.sample == "out"
	if latest {
		d.testCounts()
	}
	for _, series := range d.judged {
		for _, level := range d.levels(deskVaR, deskES) {
			d.about = subject{series, level}
			if d.get(deskVaR, level) != nil {
				x := d.exposure(series, level, deskVaR, "")
				longest = max(longest, len(x.days))
				d.testVaR(series, x)
				if latest && series == d.judged[0] {
					p.exposures[level] = &x
				}
			}
			if d.get(deskES, level) != nil {
				d.testES(series, d.exposure(series, level, deskVaR, deskES))
			}
			d.compare(series, level)
		}
	}
	d.about = subject{}
	d.testPITs()
	if latest {
		d.testAttribution()
	}
	const joining = " (if that is in another file, give both as NAME=FILE)"
	p.Sample, p.Verdict = d.sample, d.verdict(longest, "day")
	switch {
	case d.levels(deskVaR) == nil:
		p.Verdict.Findings = append(p.Verdict.Findings, "the desk sent no VaR"+joining)
	case len(d.judged) == 0:
		p.Verdict.Findings = append(p.Verdict.Findings, "there is no P&L, and no positions with quotes to make one from"+joining)
	default:
		d.testAlerts(d.exposure(d.judged[0], d.ledger.Level(), deskVaR, ""))
		d.keepTrack()
	}
}

// keepTrack keeps the level and the kind of P&L that explain the verdict. They are the regulator's if its count
// is not green, and else those of the first fault or doubt.
func (d *deskTests) keepTrack() {
	shown := subject{level: d.ledger.Level()}
	if blamed := slices.Concat(d.faulted, d.doubted); len(blamed) > 0 {
		shown = blamed[0]
	}
	if d.ledger.Count(d.ledger.Level()).Zone() != "green" && !d.ledger.Count(shown.level).OverLimit() {
		shown.level = d.ledger.Level()
	}
	if count := d.ledger.Count(shown.level); shown.series == "" || count.Zone() != "green" {
		shown.series = string(count.Kind)
	}
	if !slices.Contains(d.judged, shown.series) {
		shown.series = d.judged[0]
	}
	p := d.portfolio
	p.Track = d.moneyTrack(shown, deskVaR, p.Currency)
	p.series, p.unit = shown.series, "day"
}

// moneyTrack returns a P&L against one of the table's VaRs, with the supported one beside it.
func (d *deskTable) moneyTrack(of subject, valueAtRisk, currency string) Track {
	x := d.exposure(of.series, of.level, valueAtRisk, "")
	t := x.track(pnlName(of.series), "in the desk's money")
	t.OfSupported = valueAtRisk == supportedVaR
	if currency != "" {
		t.Unit, t.Suffix = "in "+currency, " "+currency
	}
	if d.get(supportedVaR, of.level) != nil && !t.OfSupported {
		for _, day := range x.days {
			t.Supported = append(t.Supported, d.on(day, figure{supportedVaR, of.level}))
		}
	}
	return t
}

// varRows returns the tests of any VaR in money, and among them that of independence.
func varRows(r Row, x stats.Risk) (rows []Row, independence stats.Result) {
	z := x.PITs()
	r = r.at(x.Level, z)
	independence, both := stats.Christoffersen(z, x.Level)
	return []Row{
		r.with("kupiec", stats.Kupiec(z, x.Level)),
		r.with("christoffersen", both),
		r.with("christoffersen_independence", independence),
		r.with("e_value_var", x.EValueVaR()),
		r.with("quantile_loss", stats.Mean(x.QuantileLoss())),
	}, independence
}

func (d *deskTests) testVaR(series string, x exposure) {
	rows, independence := varRows(d.row(series), x.Risk)
	d.portfolio.Rows = append(d.portfolio.Rows, rows...)
	d.checkRate(x, "day", chance/2)
	d.checkWorstYear(x)
	d.checkSizes(x, "day")
	d.checkClusters(x, independence)
}

// pnlName names a kind of P&L in a sentence.
func pnlName(series string) string {
	if series == positionsPnL {
		return "the positions' P&L"
	}
	return "the " + KindOfPnL(series) + " P&L"
}

func against(series string) string { return " by " + pnlName(series) }

func (d *deskTests) testES(series string, x exposure) {
	at := d.row(series).at(x.Level, x.PITs())
	if len(x.days) == 0 {
		const reason = "no day has a P&L, an ES and a VaR at the ES's level"
		for _, test := range []string{"acerbi_szekely_z2", "e_value_es", "fz0"} {
			d.add(at, test, stats.None(0, reason))
		}
		d.note("the %s ES is not tested, since %s", text.Percent(x.Level), reason)
		return
	}
	z2, severity := d.add(at, "acerbi_szekely_z2", x.Z2()), d.add(at, "es_severity", x.Severity())
	d.add(at, "fz0", stats.Mean(x.FZ0()))
	d.checkES(x, z2, severity, d.add(at, "e_value_es", x.EValueES()))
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
		r := d.row(series)
		r.Level, r.Versus = level, d.portfolio.versus
		test := d.add(r, "diebold_mariano_"+score.name, stats.DieboldMariano(differences(&theirs, &ours, score.of)))
		if test.Reason == "" && score.theirs == "" && series == d.judged[0] && level == d.ledger.Level() && d.sample == "out" {
			d.portfolio.versusTest = r.with("diebold_mariano_"+score.name, test)
			verb := either(test.Statistic, "has a worse quantile loss than", "has a better quantile loss than")
			if test.P > apart {
				verb = "cannot be told by its quantile loss from"
			}
			d.portfolio.Notes = append(d.portfolio.Notes, fmt.Sprintf("the desk's %s VaR %s that of %s (Diebold-Mariano p "+
				"= %.3f)", text.Percent(level), verb, r.Versus, test.P))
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
