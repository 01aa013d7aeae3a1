package store

import (
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/config"
)

func TestAStreamsShareOfTheAccount(t *testing.T) {
	tier := func(limit int64, used, reserved uint64) jetstream.Tier {
		return jetstream.Tier{Limits: jetstream.AccountLimits{MaxStore: limit}, Store: used, ReservedStore: reserved}
	}
	tiers := map[string]jetstream.Tier{"R1": tier(400, 0, 0), "R3": tier(1200, 0, 0)}
	for _, c := range []struct {
		name     string
		account  jetstream.AccountInfo
		replicas int
		want     int64
	}{
		{"no limit", jetstream.AccountInfo{Tier: tier(-1, 500, 0)}, 1, unlimited},
		{"empty", jetstream.AccountInfo{Tier: tier(1200, 0, 0)}, 1, 300},
		{"more used than reserved", jetstream.AccountInfo{Tier: tier(1200, 400, 100)}, 1, 200},
		{"more reserved than used", jetstream.AccountInfo{Tier: tier(1200, 100, 800)}, 1, 100},
		{"each replica counts", jetstream.AccountInfo{Tier: tier(1200, 0, 0)}, 3, 100},
		{"a tier counts one replica", jetstream.AccountInfo{Tiers: tiers}, 3, 300},
	} {
		if got := storageShareOf(&c.account, c.replicas); got != c.want {
			t.Errorf("%s: got %d, want %d", c.name, got, c.want)
		}
	}
}

func TestWhenReplicasChange(t *testing.T) {
	for _, c := range []struct {
		have, configured, want int
		byOperator             bool
	}{
		{have: 1, configured: 1, want: 1},
		{have: 1, configured: 3, want: 3},
		{have: 3, configured: 1, want: 1},
		{have: 1, configured: 3, want: 3, byOperator: true},
		{have: 3, configured: 1, want: 3, byOperator: true},
		{have: 5, configured: 3, want: 3, byOperator: true},
	} {
		have := jetstream.StreamConfig{Replicas: c.have}
		if !c.byOperator {
			have.Metadata = map[string]string{identityKey: "1"}
		}
		changed := mergeReplicas(&have, &jetstream.StreamConfig{Replicas: c.configured})
		if have.Replicas != c.want || changed != (c.have != c.want) {
			t.Errorf("%+v: got %d, and changed is %v", c, have.Replicas, changed)
		}
	}
}

func TestAnOperatorsLimitsStayUntilTheSettingsChange(t *testing.T) {
	in := &Input{layout: newLayout(), plan: &plan{}}
	current := in.config().Metadata[limitsKey]
	const operators, configured = 5 * time.Hour, time.Hour
	for _, c := range []struct {
		name     string
		metadata map[string]string
		maxAge   time.Duration
		changed  bool
	}{
		{"the same settings", map[string]string{identityKey: "1", limitsKey: current}, operators, false},
		{"other settings", map[string]string{identityKey: "1", limitsKey: "2h 1"}, configured, true},
		{"no settings were noted", map[string]string{identityKey: "1"}, configured, true},
		{"the operator made it", nil, operators, true},
		{"the operator made it, and then the settings changed", map[string]string{limitsKey: "2h 1"}, configured, true},
	} {
		have := jetstream.StreamConfig{Replicas: 1, MaxAge: operators, MaxBytes: 7, Metadata: c.metadata}
		want := in.config()
		changed := in.merge(&have, &want)
		if have.MaxAge != c.maxAge || (have.MaxBytes == 7) != (c.maxAge == operators) || changed != c.changed {
			t.Errorf("%s: got %v and %d bytes, and changed is %v", c.name, have.MaxAge, have.MaxBytes, changed)
		}
		if in.merge(&have, &want) {
			t.Errorf("%s: a second start changes the stream again", c.name)
		}
	}
}

func TestTheWindowForDuplicates(t *testing.T) {
	for _, c := range []struct {
		sources      int
		maxAge, want time.Duration
	}{
		{sources: 1, maxAge: time.Hour, want: 2 * time.Minute},
		{sources: 1, maxAge: time.Minute, want: time.Minute},
		{sources: 2, maxAge: time.Hour, want: 100 * time.Millisecond},
	} {
		in := &Input{layout: newLayout()}
		in.layout.MaxAge.Duration = c.maxAge
		if got := in.duplicates(c.sources); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestHowManyRecordsAreKept(t *testing.T) {
	for _, c := range []struct{ symbols, sourced, portfolios, kept, least int64 }{
		{symbols: 2, kept: 100_000},
		{symbols: 100, kept: 1071},                             // 256 MiB at 250,500 bytes each
		{symbols: 10, portfolios: 500, kept: 521, least: 5000}, // 4 GiB at 500 times 16,457 bytes
		{symbols: 200, portfolios: 100, kept: 268, least: 1000},
		{symbols: 200, portfolios: 200, kept: 268, least: 1073}, // 1 GiB at 1,000,500 bytes each
		{symbols: 200, portfolios: 500, kept: 268, least: 2000},
		{sourced: 1000, portfolios: 1, kept: 12323, least: 10}, // 256 MiB at 21,783 bytes each
	} {
		half := config.Group{Symbols: make([]string, c.sourced/2)}
		kept, least := RecordsKept(&config.Group{
			Symbols: make([]string, c.symbols), Portfolios: make([]config.Portfolio, c.portfolios),
			Sources: []config.Group{half, half},
		})
		if kept != c.kept || least != c.least {
			t.Errorf("%+v: got %d and %d", c, kept, least)
		}
	}
}
