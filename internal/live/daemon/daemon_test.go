package daemon

import (
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

const (
	fx     = "[[group]]\nname = 'fx'\nsymbols = ['EURUSD', 'GBPUSD']\n"
	metals = "[[group]]\nname = 'metals'\nsymbols = ['XAUUSD']\n"
)

func load(t *testing.T, settings string) *config.Config {
	t.Helper()
	c, err := config.Load(config.Sources{TOML: []byte(settings), Kinds: monitor.Kinds()})
	testbed.Check(t, err)
	return c
}

// newDaemon returns a daemon with no broker.
func newDaemon(t *testing.T, settings string) *Daemon {
	t.Helper()
	return testbed.Must(New(Options{Config: load(t, settings), Log: zerolog.Nop(), Grace: 5 * time.Second}))
}
