package testbed

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// startProgram runs the server as a process. Of the options it passes on the address, the
// store, the payload's limit and the cluster.
func (b *Broker) startProgram(t *testing.T) {
	t.Helper()
	o := &b.Options
	log := File(t, "nats.log", "")
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("%s %s:\n%s", b.Program, b.URL, Must(os.ReadFile(log)))
		}
	})
	args := []string{"--addr", o.Host, "--port", fmt.Sprint(o.Port), "--log", log}
	if o.JetStream {
		args = append(args, "--jetstream", "--store_dir", o.StoreDir)
	}
	if o.Cluster.Port != 0 {
		var routes []string
		for _, route := range o.Routes {
			routes = append(routes, route.String())
		}
		args = append(args,
			"--name", o.ServerName,
			"--cluster_name", o.Cluster.Name,
			"--cluster", "nats://"+Address(o.Cluster.Port),
			"--routes", strings.Join(routes, ","),
		)
	}
	config := fmt.Sprintf("max_payload: %d\n%s", max(o.MaxPayload, 1<<20), b.Config)
	args = append(args, "--config", File(t, "nats.conf", config))
	cmd := exec.Command(b.Program, args...)
	done := make(chan struct{})
	cmd.Stderr = os.Stderr
	Check(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // an interrupt gives no clean status on every version
		close(done)
	}()
	b.stop = func() {
		_ = cmd.Process.Signal(os.Interrupt) // it may have ended
		<-done
	}
	Eventually(t, "the broker", func() bool {
		text := string(Must(os.ReadFile(log)))
		select {
		case <-done:
			t.Fatalf("%s has ended:\n%s", b.Program, text)
		default:
		}
		return strings.Contains(text, "Server is ready")
	})
}
