package broker

import (
	"net"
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
