package main

import (
	"cmp"
	"flag"
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

var (
	chaosSeed   = flag.Uint64("chaos.seed", 1, "the seed of the first trial of mixed faults")
	chaosTrials = flag.Uint64("chaos.trials", 0, "how many trials of mixed faults to run, in place of the usual few")
)

const faultsPerTrial = 8

const chaosSettings = `
[bars]
interval = "1s"
wait = "1s"
stale_after = "2s"
calendar = "24x7"
[[group]]
name = "fx"
symbols = ["A", "B"]
[[group.model]]
name = "fast"
kind = "riskmetrics"
warmup = 2
seasonal = false
calibrate = false
[[group]]
name = "shares"
symbols = ["C"]
currency = "USD"
[[portfolio]]
name = "firm"
calendar = "24x7"
[[portfolio]]
name = "spanning"
parent = "firm"
groups = ["fx", "shares"]
calendar = "24x7"
[[portfolio]]
name = "beside"
parent = "firm"
group = "shares"
[[portfolio]]
name = "rates"
`

// fault is one thing that goes wrong, and passes.
type fault struct {
	name string
	// ends says that the records cannot be compared with the input afterwards.
	ends bool
	// inflict returns once the fault has passed, and whoever must be told has been.
	inflict func(*trial)
}

var faults = []fault{
	{name: "kill the daemon", inflict: func(c *trial) {
		c.daemon.kill()
		c.pause()
		c.run()
	}},
	{name: "stop the daemon", inflict: func(c *trial) {
		c.daemon.ready().stop()
		c.run()
	}},
	{name: "pause the daemon", inflict: func(c *trial) {
		c.daemon.signal(syscall.SIGSTOP)
		c.pause()
		c.daemon.signal(syscall.SIGCONT)
	}},
	{name: "reload", inflict: func(c *trial) { c.daemon.ready().signal(syscall.SIGHUP) }},
	{name: "reload a file that is not valid", inflict: func(c *trial) { c.reloadWith("[bars]", "[bars", "is refused") }},
	{name: "reload a misspelt name", ends: true, inflict: func(c *trial) {
		c.reloadWith(`"rates"`, `"rtaes"`, "settings have changed")
	}},
	{name: "the daemon is cut off", inflict: func(c *trial) { c.cutOff() }},
	{name: "the receiver refuses", inflict: func(c *trial) { c.upsetReceiver(refuse) }},
	{name: "the receiver hangs", inflict: func(c *trial) { c.upsetReceiver(hang) }},
	{name: "the receiver flaps", inflict: func(c *trial) { c.flapReceiver() }},
	{name: "restart the broker", inflict: func(c *trial) {
		c.broker.Stop()
		c.pause()
		c.broker.Start(c.t)
	}},
	{name: "kill both", inflict: func(c *trial) {
		c.broker.Stop()
		c.daemon.kill()
		c.run()
		c.pause()
		c.broker.Start(c.t)
	}},
	{name: "block the log", inflict: func(c *trial) { c.blockLog() }},
	{name: "the feed stops", inflict: func(c *trial) { c.blind(func(f *liveFeed) { f.stopped = 3 }) }},
	{name: "a group stops", inflict: func(c *trial) { c.loseGroup() }},
	{name: "a symbol stops", inflict: func(c *trial) { c.blind(func(f *liveFeed) { f.stopped = 1 }) }},
	{name: "the feed's clock steps ahead", inflict: func(c *trial) { c.blind(func(f *liveFeed) { f.offset = 5 * time.Minute }) }},
	{name: "the feed falls behind", inflict: func(c *trial) { c.blind(func(f *liveFeed) { f.offset = -20 * time.Minute }) }},
	{name: "a few quotes are early", inflict: func(c *trial) { c.feed.change(func(f *liveFeed) { f.early = 3 }) }},
	{name: "writes of records fail", inflict: func(c *trial) { c.refuseWrites("PITWATCH_OUT_fx", c.isNotReady) }},
	{name: "writes of the firm's records fail", inflict: func(c *trial) {
		c.refuseWrites("PITWATCH_OUT_"+config.Ungrouped, c.isNotReady)
	}},
	{name: "writes of state fail", inflict: func(c *trial) { c.refuseWrites("PITWATCH_STATE", c.failsToSave) }},
	{name: "the state stream is full", inflict: func(c *trial) { c.fillState() }},
	{name: "the state is deleted", inflict: func(c *trial) {
		c.remove("PITWATCH_STATE")
		messages(c.t, c.js, "PITWATCH_STATE", 2)
	}},
	{name: "the leases are deleted", inflict: func(c *trial) {
		c.remove("KV_PITWATCH_LEASES")
		messages(c.t, c.js, "KV_PITWATCH_LEASES", 1)
	}},
	{name: "the records are deleted", ends: true, inflict: func(c *trial) {
		c.remove("PITWATCH_OUT_fx")
		c.daemon.logs("PITWATCH_OUT_fx")
	}},
	{name: "the input is deleted", ends: true, inflict: func(c *trial) { c.told(func() { c.remove("PITWATCH_IN") }) }},
}

// TestMixedFaults inflicts faults on a live daemon in a seeded order. After each, bars
// and a firm's P&L must flow again, and the records must be those of a fold of the input. A fault
// that blinds the daemon must raise an alert. A desk's ledger must be whole, and every alert must reach a webhook in order.
func TestMixedFaults(t *testing.T) {
	t.Parallel()
	trials, count := cmp.Or(*chaosTrials, 2), 3
	if testbed.Long() {
		trials = cmp.Or(*chaosTrials, 8)
	}
	if testbed.Long() || *chaosTrials > 0 {
		count = faultsPerTrial
	}
	for seed := *chaosSeed; seed < *chaosSeed+trials; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			c := newTrial(t, seed)
			for left := count; left > 0; {
				f := faults[c.random.IntN(len(faults))]
				if f.ends && left > 1 {
					continue
				}
				t.Log("fault:", f.name)
				f.inflict(c)
				c.flows()
				c.whole()
				c.delivered()
				left--
				if !f.ends {
					c.compare()
				}
			}
		})
	}
}
