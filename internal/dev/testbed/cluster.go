package testbed

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
)

// Cluster starts three servers, and returns them with their URLs once they can hold a stream.
func Cluster(t *testing.T) (nodes []*Broker, urls string) {
	routes := []int{Port(), Port(), Port()}
	var clients, peers []string
	for _, port := range routes {
		peers = append(peers, "nats://"+Address(port))
	}
	for i, port := range routes {
		b := NewBroker(t)
		b.Options.ServerName = fmt.Sprint("node", i)
		b.Options.Routes = server.RoutesFromStr(strings.Join(peers, ","))
		b.Options.Cluster = server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: port}
		nodes = append(nodes, b.Start(t))
		clients = append(clients, b.URL)
	}
	urls = strings.Join(clients, ",")
	js := Connect(t, urls)
	Settle(t, nodes, "the cluster", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		_, err := js.CreateStream(ctx, jetstream.StreamConfig{Name: "PROBE", Replicas: len(nodes)})
		return err == nil && js.DeleteStream(ctx, "PROBE") == nil
	})
	return nodes, urls
}

// Settle waits for servers that have just started to take their part in a cluster. Now and
// then one of version 2.10 never does, so they are started again if it takes long.
func Settle(t *testing.T, started []*Broker, what string, holds func() bool) {
	t.Helper()
	const patience = 20 * time.Second
	since := time.Now()
	Eventually(t, what, func() bool {
		if time.Since(since) > patience {
			t.Logf("restarting %d servers that hold up %s", len(started), what)
			for _, b := range started {
				b.Stop()
				b.Start(t)
			}
			since = time.Now()
		}
		return holds()
	})
}
