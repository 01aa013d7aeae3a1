package daemon

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// ErrClash says that a live daemon has settings which this one's would undo.
var ErrClash = errors.New("another daemon is running on this prefix with other settings")

// claimOf lists the settings on which daemons that share a prefix must agree.
func claimOf(c *config.Config) store.Claim {
	claim := store.Claim{Subjects: abbreviateSet(c.NATS.Subjects), Groups: map[string]map[string]string{}}
	claim.Streams = map[string][]string{}
	for _, g := range c.Groups {
		if g.Subjects != nil {
			claim.Streams[g.Stream()] = slices.Sorted(slices.Values(g.Subjects))
		}
		keys := map[string]string{"symbols": abbreviate(g.Symbols), "returns": g.Returns, "subjects": abbreviateSet(g.Subjects)}
		describe(keys, "bars.", reflect.ValueOf(g.BarsOr(c.Bars)))
		if len(g.Symbols) == 0 { // then its portfolios define it
			describePortfolios(keys, g)
		}
		claim.Groups[g.Name] = keys
	}
	return claim
}

// describePortfolios adds what the last group's portfolios are, and how they are valued.
// The symbols and bars of its sources are claimed under those groups' own names.
func describePortfolios(keys map[string]string, g config.Group) {
	var names, places []string
	for _, p := range g.Portfolios {
		names = append(names, p.Name)
		if p.Groups != nil {
			places = append(places, placeOf(p, p.Groups))
		}
	}
	for _, source := range g.Sources {
		for _, child := range source.Portfolios {
			places = append(places, placeOf(child, []string{source.Name}))
		}
		var instruments []string
		for _, i := range source.Instruments {
			instruments = append(instruments, fmt.Sprintf("%s (%s, %s, %v)", i.Symbol, i.Kind, i.Currency, i.Multiplier))
		}
		keys[source.Name+".currency"] = cmp.Or(source.Currency, "none")
		keys[source.Name+".instruments"] = abbreviateSet(instruments)
	}
	keys["portfolios"] = abbreviateSet(names)
	keys["books"] = abbreviateSet(places)
}

// placeOf words what a portfolio is valued on, and in, and whose child it is.
func placeOf(p config.Portfolio, groups []string) string {
	place := fmt.Sprintf("%s on %s", p.Name, strings.Join(slices.Sorted(slices.Values(groups)), "+"))
	if p.Currency != "" {
		place += " in " + p.Currency
	}
	if p.Parent != "" {
		place += " under " + p.Parent
	}
	if p.Calendar != nil {
		place += fmt.Sprintf(" with calendar %.4x", sha256.Sum256(fmt.Append(nil, *p.Calendar)))
	}
	return "(" + place + ")"
}

// abbreviateSet is abbreviate for a list whose order does not matter.
func abbreviateSet(list []string) string { return abbreviate(slices.Sorted(slices.Values(list))) }

// describe adds a table's settings under their keys in the configuration.
func describe(keys map[string]string, path string, table reflect.Value) {
	for field, value := range table.Fields() {
		key, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		if field.Type == reflect.TypeFor[config.Calendar]() {
			describe(keys, path+key+".", value)
		} else {
			keys[path+key] = abbreviate(value.Interface())
		}
	}
}

// abbreviate formats a setting. A long text is cut, and ends with a digest of the whole.
func abbreviate[T any](setting T) string {
	const longest = 400
	text := fmt.Sprint(setting)
	if len(text) <= longest {
		return text
	}
	return fmt.Sprintf("%s... (%.4x)", strings.ToValidUTF8(text[:longest], ""), sha256.Sum256([]byte(text)))
}

// differences words each setting that both claims have, and on which they disagree.
func differences(here, there store.Claim) (all []string) {
	if here.Subjects != there.Subjects {
		all = append(all, fmt.Sprintf("nats.subjects is %s here and %s there", here.Subjects, there.Subjects))
	}
	all = append(all, here.Contested(there)...)
	for _, name := range slices.Sorted(maps.Keys(here.Groups)) {
		for _, key := range slices.Sorted(maps.Keys(here.Groups[name])) {
			ours := here.Groups[name][key]
			if theirs, known := there.Groups[name][key]; known && theirs != ours {
				all = append(all, fmt.Sprintf("in group %s, %s is %s here and %s there", name, key, ours, theirs))
			}
		}
	}
	return all
}

// clashingPeers returns the daemons whose claims differ from this one.
func (c *crew) clashingPeers(ctx context.Context, claim store.Claim) ([]store.Peer, error) {
	peers, err := c.layout.Peers(ctx, c.js, c.Dir.ID)
	return slices.DeleteFunc(peers, func(p store.Peer) bool { return differences(claim, p.Claim) == nil }), err
}

// awaitAgreement returns once no other daemon's claim differs from this one. A dead daemon's
// claim expires. A claim that is renewed meanwhile is a live daemon's, and gives ErrClash.
func (c *crew) awaitAgreement(ctx context.Context, claim store.Claim) error {
	heartbeats := map[string]uint64{}
	for {
		clashingPeers, err := c.clashingPeers(ctx, claim)
		if err != nil || len(clashingPeers) == 0 {
			return err
		}
		for _, p := range clashingPeers {
			what := strings.Join(differences(claim, p.Claim), "; ")
			if heartbeat, seen := heartbeats[p.ID]; !seen {
				heartbeats[p.ID] = p.Heartbeat
				c.Log.Info().Str("differences", what).Msg("waiting to see whether a daemon with other settings is alive")
				c.setStatus(c.idle, "waiting to see whether a daemon with other settings is alive")
			} else if p.Heartbeat > heartbeat {
				const advice = "nothing was changed. Stop that daemon first, or use another nats.prefix"
				return fatalError{fmt.Errorf("%w: %s; %s", ErrClash, what, advice)}
			}
		}
		time.Sleep(100 * time.Millisecond)
	}
}

// join registers this daemon with the others on its prefix, before it changes any stream.
func (c *crew) join(ctx context.Context) error {
	claim := claimOf(c.Config)
	if err := c.awaitAgreement(ctx, claim); err != nil {
		return err
	}
	var names, streams []string
	for _, g := range c.Config.Groups {
		names = append(names, g.Name)
		streams = append(streams, g.Stream())
	}
	if c.leases != nil && !slices.Equal(names, c.leased) {
		_ = c.leases.Leave(ctx) // or else it expires
		c.leases = nil
	}
	if c.leases == nil {
		leases, err := c.layout.Leases(ctx, c.js, c.Dir.ID, names)
		if err != nil {
			return err
		}
		c.leases = leases
		c.leased = names
	}
	c.leases.KeepTogether(streams)
	if err := c.leases.Join(ctx, claim); err != nil {
		c.leases = nil // the bucket may be gone
		return err
	}
	// Of two daemons that join at once, at least one sees the other now.
	clashingPeers, err := c.clashingPeers(ctx, claim)
	if len(clashingPeers) > 0 {
		return errors.Join(errors.New("a daemon with other settings is starting too"), c.leases.Leave(ctx))
	}
	return err
}
