package bench

import (
	"bytes"
	"compress/gzip"
	_ "embed" // for the baseline
	"encoding/json"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

//go:embed baseline.py
var baseline string

const plain = `[[group]]
name = "fx"
symbols = ["EURUSD", "NZDUSD"]

[[group.model]]
name = "plain"
kind = "riskmetrics"
decay = 0.94
correlation_decay = 0.94
warmup = 96
mean = "zero"
seasonal = false
calibrate = false
`

// usage is what a whole process took.
type usage struct {
	wall   time.Duration
	mib    float64
	output string
}

func (u usage) String() string { return fmt.Sprintf("%.3g s, %.0f MiB", u.wall.Seconds(), u.mib) }

// timeAlternately gives each command's median time. They alternate, since the machine's speed wanders.
// GNU time reads the peak memory, since a child of this process would report its parent's.
func (b *bench) timeAlternately(rounds int, commands ...[]string) []usage {
	all := make([]usage, len(commands))
	times := make([][]time.Duration, len(commands))
	for range rounds {
		for i, args := range commands {
			u := &all[i]
			timed := append([]string{"-f", "%M", "-o", b.path("peak")}, args...)
			times[i] = append(times[i], median(1, func() {
				u.output = string(must(exec.Command("time", timed...).Output()))
			}))
			u.wall = quantile(times[i], 0.5)
			peakKiB := strings.TrimSpace(string(must(os.ReadFile(b.path("peak")))))
			u.mib = must(strconv.ParseFloat(peakKiB, 64)) / 1024
		}
	}
	return all
}

func (b *bench) timeCommand(runs int, args ...string) usage { return b.timeAlternately(runs, args)[0] }

// ticks returns the path of the uncompressed ticks.
func (b *bench) ticks() string {
	packed := must(os.ReadFile(filepath.Join(b.data, "ticks", "oanda-2014-05.csv.gz")))
	unpacked := must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed)))))
	return b.write("ticks.csv", string(unpacked))
}

func (b *bench) replay() {
	ticks := b.ticks()
	runs := b.timeAlternately(15,
		[]string{b.program, "replay", "--config", b.write("plain.toml", plain), "--emit", "bar,day,pit", ticks},
		[]string{"/usr/bin/python3", b.write("baseline.py", baseline), ticks},
		[]string{"wc", "-l", ticks})
	ours := runs[0]
	theirs := runs[1]
	var last monitor.PITRecord
	var bars int
	var z float64
	lastPIT := ours.output[strings.LastIndex(ours.output, `{"type":"pit"`):]
	check(json.NewDecoder(strings.NewReader(lastPIT)).Decode(&last))
	must(fmt.Sscan(theirs.output, &bars, &z))
	if bars != strings.Count(ours.output, `"bar"`) || math.Abs(z-last.Z[1]) > 1e-6 {
		log.Panicf("the baseline does another job: it gives %s", theirs.output)
	}
	row("`replay` of 990,602 ticks",
		ours.String(),
		"pandas and numpy: "+theirs.String(),
		fmt.Sprintf("%.1f times as fast", float64(theirs.wall)/float64(ours.wall)))
	row("The floor: `wc -l` of the same file", "", runs[2].String(), "")
}

// release sets the replays beside those of another build, in processor time, which other work disturbs little.
func (b *bench) release() {
	if b.against == "" {
		return
	}
	compare := func(work string, rounds int, args ...string) {
		var times [2][]time.Duration
		for range rounds {
			for i, program := range []string{b.program, b.against} {
				run := exec.Command(program, args...)
				check(run.Run())
				times[i] = append(times[i], run.ProcessState.UserTime()+run.ProcessState.SystemTime())
			}
		}
		ours := quantile(times[0], 0.5).Seconds()
		theirs := quantile(times[1], 0.5).Seconds()
		row(work, fmt.Sprintf("%.3g s of a core", ours), fmt.Sprintf("the other build: %.3g s", theirs),
			fmt.Sprintf("%.2f times as long", ours/theirs))
	}
	compare("`replay` of the ticks", 21, "replay", "--config", b.write("plain.toml", plain), "--emit", "bar,day,pit", b.ticks())
	compare("`replay` of the hourly years", 7,
		"replay", "--interval", "1h", filepath.Join(b.data, "intraday", "hourly-2012-2022.csv"))
}

func (b *bench) hourly() {
	file := filepath.Join(b.data, "intraday", "hourly-2012-2022.csv")
	run := b.timeCommand(7, b.program, "replay", "--interval", "1h", file)
	row("`replay` of the hourly years, default models", run.String(), "", "")
	run = b.timeCommand(3, b.program, "backtest", "--interval", "1h", "--html", b.path("report.html"), file)
	row("`backtest --html` of the same", run.String(), "", "")
	seven := filepath.Join(b.data, "intraday", "halfhour-2020-2022.csv")
	run = b.timeCommand(3, b.program, "backtest", "--html", b.path("report.html"), seven)
	row("`backtest --html` of the seven pairs", run.String(), "", "")
}

func (b *bench) length() {
	var runs []usage
	for _, days := range []string{"14", "140"} {
		simulate := exec.Command(b.program, "simulate", "--symbols", "EURUSD,NZDUSD", "--every", "1700ms", "--days", days)
		file := must(os.Create(b.path("long.csv")))
		simulate.Stdout = file
		check(simulate.Run())
		check(file.Close())
		runs = append(runs, b.timeCommand(5, b.program, "replay", "--config", b.write("plain.toml", plain), file.Name()))
	}
	row("`replay` of 10 million simulated ticks",
		runs[1].String(),
		"1 million: "+runs[0].String(),
		fmt.Sprintf("%.1f times as long", float64(runs[1].wall)/float64(runs[0].wall)))
}

func (b *bench) garch() {
	file := filepath.Join(b.data, "daily", "dem2gbp-returns.csv")
	var sample []volmodel.Observation
	for _, cell := range strings.Fields(string(must(os.ReadFile(file))))[1:] {
		sample = append(sample, volmodel.Observation{Return: []float64{must(strconv.ParseFloat(cell, 64))}})
	}
	ours := median(201, func() {
		_, _, err := volmodel.Fit(volmodel.Spec{Kind: "garch", Symbols: 1, Distribution: "normal", Mean: "constant"}, sample)
		check(err)
	})
	const script = `suppressMessages(library(fGarch)); x <- read.csv(commandArgs(TRUE)[1])[[1]]
cat(median(replicate(21, system.time(garchFit(~garch(1, 1), x, trace = FALSE))[["elapsed"]])))`
	seconds := must(exec.Command("Rscript", b.write("fit.R", script), file).Output())
	theirs := must(time.ParseDuration(string(seconds) + "s"))
	row("The GARCH benchmark fit, with its errors",
		ms(ours),
		"R's fGarch: "+ms(theirs),
		fmt.Sprintf("%.0f times as fast", float64(theirs)/float64(ours)))
}
