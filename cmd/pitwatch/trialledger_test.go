package main

import (
	"fmt"
	"os"
	"strings"
	"syscall"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// trialLedger is what has been sent for the desk rates, which has no quotes.
type trialLedger struct{ days, exceptions int }

// sendDay gives the desk its next day, against a VaR of 100.
func (c *trial) sendDay(pnl int) {
	line := deskLine(weekday(c.ledger.days), fmt.Sprintf(`"var":{"0.01":100},"pnl":%d`, pnl))
	testbed.Eventually(c.t, "the desk's message to be stored", func() bool {
		_, err := c.js.Publish(c.t.Context(), "pitwatch.in.rates", []byte(line), jetstream.WithRetryAttempts(0))
		return err == nil
	})
	c.ledger.days++
	if pnl < -100 {
		c.ledger.exceptions++
	}
}

// breach fires an alert and resolves it.
func (c *trial) breach() {
	c.sendDay(-150)
	c.sendDay(40)
}

// whole sends the desk some more days, and waits for a count that has them and all before.
func (c *trial) whole() {
	c.breach()
	c.daemon.await("the desk's latest day", func() bool {
		for _, g := range c.daemon.status().Groups {
			for _, p := range g.Portfolios {
				if p.Portfolio != "rates" || p.TradingDay != weekday(c.ledger.days-1) {
					continue
				}
				if got := (trialLedger{p.Days, p.Exceptions}); got != c.ledger {
					c.t.Fatalf("the desk's ledger is %+v, and should be %+v", got, c.ledger)
				}
				return true
			}
		}
		return false
	})
}

// reloadWith has the daemon read other settings until it has logged something, and then the right ones.
func (c *trial) reloadWith(right, wrong, logged string) {
	settings := string(testbed.Must(os.ReadFile(c.config)))
	before := strings.Count(c.daemon.ready().stderr.String(), logged)
	testbed.Check(c.t, os.WriteFile(c.config, []byte(strings.Replace(settings, right, wrong, 1)), 0o600))
	c.daemon.signal(syscall.SIGHUP)
	c.daemon.await("a log of "+logged, func() bool { return strings.Count(c.daemon.stderr.String(), logged) > before })
	testbed.Check(c.t, os.WriteFile(c.config, []byte(settings), 0o600))
	c.daemon.signal(syscall.SIGHUP)
}
