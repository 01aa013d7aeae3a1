// Package bench prints the table of docs/performance.md, each figure beside a
// baseline from the same run. Run it from the repository's root.
package bench

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"time"
)

// bench is one run of the command.
type bench struct {
	data, dir, program, against string
}

// Main runs the command.
func Main() {
	data := flag.String("data", os.Getenv("PITWATCH_TEST_DATA"), "the folder of market data")
	only := flag.String("only", "", "run only the benchmarks that match")
	program := flag.String("program", "", "time this binary, such as a release's, in place of a new build")
	against := flag.String("against", "", "a binary to set beside the replays of desks, ticks and hourly years")
	idle := flag.String("idle", "", "act as the reader that does nothing, of the broker at this URL")
	flag.Parse()
	log.SetFlags(0)
	if *idle != "" {
		discardQuotes(*idle)
		return
	}
	b := &bench{data: *data, against: *against, dir: must(os.MkdirTemp("", "pitwatch-bench-"))}
	defer func() { check(os.RemoveAll(b.dir)) }()
	b.program = *program
	if b.program == "" {
		b.program = b.path("pitwatch")
		must(exec.Command("go", "build", "-o", b.program, "./cmd/pitwatch").Output())
	}
	fmt.Println("| Work | pitwatch | Baseline | Ratio |\n|---|---|---|---|")
	for _, line := range []struct {
		name string
		run  func()
	}{
		{"replay", b.replay},
		{"drain", b.drain},
		{"streams", b.streams},
		{"core", b.core},
		{"latency", b.latency},
		{"quote", b.quote},
		{"bar", b.bar},
		{"market", b.wholeMarket},
		{"exchange", b.marketDaemon},
		{"garch", b.garch},
		{"hourly", b.hourly},
		{"release", b.release},
		{"desks", b.desks},
		{"ledgers", b.desksReplay},
		{"books", b.books},
		{"weights", b.weights},
		{"length", b.length},
		{"groups", b.groups},
		{"age", b.age},
	} {
		if regexp.MustCompile(*only).MatchString(line.name) {
			line.run()
		}
	}
}

func row(work, ours, baseline, ratio string) {
	fmt.Printf("| %s | %s | %s | %s |\n", work, ours, baseline, ratio)
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

func (b *bench) write(name, content string) string {
	check(os.WriteFile(b.path(name), []byte(content), 0o600))
	return b.path(name)
}

func quantile(times []time.Duration, p float64) time.Duration {
	slices.Sort(times)
	return times[int(p*float64(len(times)-1)+0.5)]
}

// median times a function.
func median(runs int, f func()) time.Duration {
	times := make([]time.Duration, runs)
	for i := range times {
		began := time.Now()
		f()
		times[i] = time.Since(began)
	}
	return quantile(times, 0.5)
}

func ms(d time.Duration) string { return fmt.Sprintf("%.3g ms", d.Seconds()*1000) }
