package bench

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// weights gives the processor time that settings with many weights cost: in `check`, and when a daemon reconnects.
func (b *bench) weights() {
	var checks, reconnections []time.Duration
	for _, portfolios := range []int{1000, 10_000} {
		settings := weightedPortfolios(portfolios)
		checks = append(checks, medianOfThree(func() time.Duration { return b.checkSettings(settings, portfolios) }))
		s := b.deployment(true, settings)
		s.start()
		reconnections = append(reconnections, medianOfThree(s.reconnect))
		s.close()
	}
	for i, times := range [][]time.Duration{checks, reconnections} {
		work := []string{"`check` of", "A reconnection with"}[i]
		row(work+" 10,000 portfolios of 200 `weights`", fmt.Sprintf("%.2f s of a core", times[1].Seconds()),
			fmt.Sprintf("1,000: %.2f s", times[0].Seconds()),
			fmt.Sprintf("%.1f times as long", float64(times[1])/float64(times[0])))
	}
}

func medianOfThree(measure func() time.Duration) time.Duration {
	return quantile([]time.Duration{measure(), measure(), measure()}, 0.5)
}

func weightedPortfolios(portfolios int) string {
	symbols, weights := make([]string, 200), make([]string, 200)
	for i := range symbols {
		symbols[i] = fmt.Sprintf("S%03d", i)
	}
	var settings strings.Builder
	fmt.Fprintf(&settings, "[[group]]\nname = 'g'\nsymbols = ['%s']\n", strings.Join(symbols, "', '"))
	for p := range portfolios {
		for i, symbol := range symbols {
			weights[i] = fmt.Sprintf("%s = %d", symbol, 1+(31*p+7*i)%1000)
		}
		fmt.Fprintf(&settings, "[[portfolio]]\nname = 'p%d'\ngroup = 'g'\nweights = { %s }\n", p, strings.Join(weights, ", "))
	}
	return settings.String()
}

func (b *bench) checkSettings(settings string, portfolios int) time.Duration {
	command := exec.Command(b.program, "check", "--config", b.write("weights.toml", settings))
	if listed := strings.Count(string(must(command.Output())), "has the token"); listed != portfolios {
		log.Panicf("%d of %d portfolios were listed", listed, portfolios)
	}
	return command.ProcessState.UserTime() + command.ProcessState.SystemTime()
}

// reconnect cuts the daemon off, and returns the processor time that it takes to read its input again.
func (s *deployment) reconnect() time.Duration {
	readers := func() (names []string) {
		input := must(s.js.Stream(context.Background(), "PITWATCH_IN"))
		for name := range input.ConsumerNames(context.Background()).Name() {
			names = append(names, name)
		}
		return names
	}
	before, used := readers(), s.processorTime()
	for _, client := range must(s.broker.Connz(&server.ConnzOptions{})).Conns {
		if client.Name == "pitwatch" {
			check(s.broker.DisconnectClientByID(client.Cid))
		}
	}
	for !slices.ContainsFunc(readers(), func(name string) bool { return !slices.Contains(before, name) }) {
		time.Sleep(20 * time.Millisecond)
	}
	return s.processorTime() - used
}

// processorTime returns what the running daemon has used, as Linux counts it.
func (s *deployment) processorTime() (used time.Duration) {
	const tick = 10 * time.Millisecond
	stat := string(must(os.ReadFile(fmt.Sprintf("/proc/%d/stat", s.daemon.Process.Pid))))
	afterName := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	for _, ticks := range afterName[11:13] { // in user mode and in the kernel
		used += time.Duration(must(strconv.Atoi(ticks))) * tick
	}
	return used
}
