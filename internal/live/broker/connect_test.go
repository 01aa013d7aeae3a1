package broker

import (
	"net"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
)

func TestRedact(t *testing.T) {
	for urls, want := range map[string]string{
		"nats://a:1,nats://b:2":           "nats://a:1,nats://b:2",
		"token@a:1":                       "a:1",
		"tls://me:p@ss,word@a:1":          "a:1",
		"nats://me:x@a:1,nats://me:x@b:2": "b:2",
	} {
		if got := Redact(urls); got != want {
			t.Errorf("%s gives %s, want %s", urls, got, want)
		}
	}
}

func TestUnknownHostIsWaitedForWhateverItsName(t *testing.T) {
	if isPermanent(&net.DNSError{Err: "no such host", Name: "turnkey"}) || !isPermanent(nats.ErrAuthorization) {
		t.Error("a missing host and a wrong password are not told apart")
	}
}

func TestAServerWhoseRelayWouldBeSilentIsRefusedByName(t *testing.T) {
	for version, refused := range map[string]bool{
		"1.4.1": true, "2.9.25": true, "2.10.0": true, "2.10.12": true, "2.10.13-RC.1": true,
		"2.10.14": false, "2.11.0-dev": false, "3.0.0": false, "": false,
	} {
		if err := checkVersion(version); refused != (err != nil && strings.Contains(err.Error(), "nats-server "+version)) {
			t.Errorf("%q: %v", version, err)
		}
	}
}
