package broker

import "testing"

func TestRedact(t *testing.T) {
	for urls, want := range map[string]string{
		"nats://127.0.0.1:4222": "nats://127.0.0.1:4222", "token@a:1": "a:1", "tls://me:p@ss@a:1, NATS://me:pass@b:2": "tls://a:1,NATS://b:2",
	} {
		if got := Redact(urls); got != want {
			t.Errorf("%s gives %s, want %s", urls, got, want)
		}
	}
}
