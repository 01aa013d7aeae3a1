package testbed

import (
	"net"
	"strings"
	"sync"
	"testing"
)

// Link is a way to a broker that can be cut. While it is, connections stay open and carry nothing.
type Link struct {
	URL string

	mu    sync.Mutex
	cut   bool
	conns []net.Conn
}

// NewLink returns one that lasts until the test ends.
func NewLink(t *testing.T, to *Broker) *Link {
	listener := Must(net.Listen("tcp", Address(Port())))
	l := &Link{URL: "nats://" + listener.Addr().String()}
	t.Cleanup(func() {
		_ = listener.Close()
		l.Mend()
	})
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			l.join(near, strings.TrimPrefix(to.URL, "nats://"))
		}
	}()
	return l
}

func (l *Link) join(near net.Conn, address string) {
	far, err := net.Dial("tcp", address)
	if err != nil {
		_ = near.Close()
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.conns = append(l.conns, near, far)
	go l.carry(near, far)
	go l.carry(far, near)
}

func (l *Link) carry(from, to net.Conn) {
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		if !l.isCut() {
			_, _ = to.Write(buffer[:n]) // the other direction finds any fault
			if err != nil {
				_ = to.Close()
			}
		}
		if err != nil {
			return
		}
	}
}

func (l *Link) isCut() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.cut
}

// Cut makes the link drop all that is sent.
func (l *Link) Cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cut = true
}

// Mend closes the connections, which have lost bytes, and carries new ones.
func (l *Link) Mend() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, conn := range l.conns {
		_ = conn.Close()
	}
	l.conns, l.cut = nil, false
}
