package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/live/access"
	"github.com/pitwatch/pitwatch/internal/live/broker"
	"github.com/pitwatch/pitwatch/internal/live/daemon"
	"github.com/pitwatch/pitwatch/internal/live/notify"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/internal/live/web"
)

type runCommand struct {
	settings
	NATS          string          `name:"nats" help:"${nats}" placeholder:"URL" env:"PITWATCH_NATS,NATS_URL"`
	Listen        string          `help:"Where the embedded broker listens." default:"127.0.0.1:4222" env:"PITWATCH_LISTEN"`
	Data          string          `help:"The directory for this daemon's state." default:"pitwatch-data" env:"PITWATCH_DATA"`
	HTTP          string          `help:"${http}" default:"127.0.0.1:9464" env:"PITWATCH_HTTP"`
	HTTPHost      []string        `name:"http-host" help:"${http_host}" placeholder:"NAME" env:"PITWATCH_HTTP_HOST"`
	WebConfig     string          `aliases:"web.config.file" help:"${web_config}" placeholder:"FILE" env:"PITWATCH_WEB_CONFIG"`
	History       []string        `help:"Warm new groups and symbols from this file. Repeatable." placeholder:"FILE" sep:"none"`
	SnapshotEvery config.Duration `help:"The longest time between two snapshots." default:"5m" env:"PITWATCH_SNAPSHOT_EVERY"`
	Grace         config.Duration `help:"${grace}" default:"10s" env:"PITWATCH_GRACE"`

	broker.Credentials `group:"Authentication"`
	Tokens             broker.Tokens `embed:"" group:"Clients of the embedded broker"`
	fileFlags

	// gate is that of the embedded broker, if there is one.
	gate *broker.Gate
	// unread is the history that gave the symbols, kept since a pipe opens only once.
	unread *replay.Input
	// piped says that the history has been read from a pipe.
	piped   atomic.Bool
	hangups chan os.Signal
}

func (*runCommand) Help() string {
	return "Example:\n\n  pitwatch run --symbols EURUSD,GBPUSD --history quotes.csv"
}

func (c *runCommand) Run(env *environment) error {
	c.hangups = make(chan os.Signal, 1)
	signal.Notify(c.hangups, syscall.SIGHUP)
	settings, err := c.load(env)
	if err != nil {
		return err
	}
	// The NATS client makes garbage for each message, and over a small state the collector
	// would run without pause. Untouched, this takes no memory itself.
	headroom := make([]byte, 24<<20)
	defer runtime.KeepAlive(headroom)
	ctx, stop := untilSignal()
	defer stop()
	err = c.serve(ctx, env, settings, nil)
	if c.unread != nil {
		err = errors.Join(err, c.unread.Files.Close())
	}
	return err
}

// load takes the symbols from the history if nothing else names them.
func (c *runCommand) load(env *environment) (*config.Config, error) {
	settings, err := load(len(c.History) == 0, c.sources)
	if err != nil || len(settings.Groups) > 0 {
		return settings, err
	}
	c.unread, err = c.input(env, &c.fileFlags, c.History)
	if err != nil {
		return nil, err
	}
	c.piped.Store(c.unread.Files.Piped())
	return c.unread.Config, nil
}

// serve runs the daemon until ctx ends. started, if set, is told where it is.
func (c *runCommand) serve(
	ctx context.Context,
	env *environment,
	settings *config.Config,
	started func(d *daemon.Daemon, brokerURL, pageURL string),
) (err error) {
	if _, _, err := net.SplitHostPort(c.HTTP); err != nil { // an empty one would mean every interface
		return usageError{fmt.Errorf("--http %q is not a host and port such as 127.0.0.1:9464", c.HTTP)}
	}
	protection, err := web.ReadProtection(c.WebConfig)
	if err != nil {
		return usageError{err}
	}
	if err := c.makeGate(env, settings); err != nil {
		return usageError{err}
	}
	if err := c.check(settings); err != nil {
		return err
	}
	paceCollector(settings)
	receivers, err := notify.Receivers(settings)
	if err != nil {
		return usageError{err}
	}
	dir, err := store.OpenDir(c.Data)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, dir.Close()) }()
	url := c.NATS
	credentials := c.Credentials
	if url == "" {
		var stop func()
		if url, stop, err = c.embed(ctx, env, settings, filepath.Join(dir.Path, "broker")); err != nil {
			return err
		}
		defer stop()
		credentials = c.gate.Own()
	}
	notifier := notify.New(env.log)
	d, err := daemon.New(daemon.Options{
		Config:        settings,
		Dir:           dir,
		Log:           env.log,
		Version:       release(),
		Broker:        broker.Redact(url),
		Embedded:      c.NATS == "",
		History:       c.history(env),
		SnapshotEvery: c.SnapshotEvery.Duration,
		Grace:         c.Grace.Duration,
		Notifier:      notifier,
	})
	if err != nil {
		return err
	}
	server, err := web.Start(web.Options{
		Address:      c.HTTP,
		Hosts:        c.HTTPHost,
		Protection:   protection,
		Log:          env.log,
		Status:       d.Status,
		Problem:      d.Problem,
		DroppedLines: env.droppedLines,
		Metrics:      notifier.Metrics(),
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	d.OnBar = server.OnBar
	c.announce(env, d, server.URL())
	if started != nil {
		started(d, url, server.URL())
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	notifier.Page = withHostname(server.URL())
	notifier.Configure(ctx, receivers)
	defer notifier.Close()
	go c.reloadOnHangup(ctx, env, d, notifier, settings, receivers)
	conn, err := broker.Connect(ctx, url, &credentials, env.log)
	if err == nil {
		defer conn.Close()
		defer notifier.Close() // before the connection closes, so that the receivers' positions can be saved
		if err = d.Run(ctx, conn); errors.Is(err, daemon.ErrClash) {
			err = usageError{err}
		}
	} else if ctx.Err() != nil {
		err = nil
	}
	if err == nil {
		env.log.Info().Msg("stopped")
	}
	return err
}

// withHostname puts the machine's name in the address of a page that is served on every interface.
func withHostname(page string) string {
	name, err := os.Hostname()
	if err != nil {
		return page
	}
	return strings.NewReplacer("//[::]:", "//"+name+":", "//0.0.0.0:", "//"+name+":").Replace(page)
}

// makeGate settles who may use the embedded broker, if there is to be one.
func (c *runCommand) makeGate(env *environment, settings *config.Config) (err error) {
	if c.NATS != "" {
		if c.Tokens != (broker.Tokens{}) {
			env.log.Warn().Msg("the clients' tokens are for the embedded broker, and do nothing with --nats")
		}
		return nil
	}
	c.gate, err = broker.NewGate(&c.Credentials, &c.Tokens, access.NewPolicy(settings), env.log)
	if err != nil {
		return err
	}
	return broker.CheckListen(c.Listen, c.gate)
}

// embed starts the embedded broker, and keeps it working until stop is called.
func (c *runCommand) embed(
	ctx context.Context,
	env *environment,
	settings *config.Config,
	dir string,
) (url string, stop func(), err error) {
	embedded, err := broker.Start(c.Listen, dir, c.gate, env.log)
	if err != nil {
		return "", nil, err
	}
	url = embedded.URL()
	layout := store.Layout{NATS: settings.NATS}
	healer := broker.Healer{
		Broker:      embedded,
		Dir:         dir,
		Lost:        layout.Lost(),
		Credentials: c.gate.Own(),
		Log:         env.log,
		// The broker keeps its port, even if --listen left the choice to the system.
		Start: func() (*broker.Embedded, error) {
			return broker.Start(strings.TrimPrefix(url, "nats://"), dir, c.gate, env.log)
		},
	}
	ctx, cancel := context.WithCancel(ctx)
	var healing sync.WaitGroup
	healing.Go(func() { healer.Run(ctx) })
	return url, func() {
		cancel()
		healing.Wait()
		embedded.Stop()
	}, nil
}

// announce logs the settings that the daemon starts with.
func (c *runCommand) announce(env *environment, d *daemon.Daemon, page string) {
	s := d.Config
	layout := store.Layout{NATS: s.NATS}
	env.log.Info().Str("version", d.Version).Str("broker", d.Broker).Bool("embedded", c.NATS == "").
		Str("page", page).Str("data", c.Data).
		Strs("subjects", s.NATS.Subjects).Str("alerts", layout.Alerts()).
		Stringer("interval", s.Bars.Interval).Stringer("wait", s.Bars.Wait).Str("zone", s.Bars.Calendar.Zone).Msg("starting")
	announceGroups(env, s)
}

func announceGroups(env *environment, s *config.Config) {
	layout := store.Layout{NATS: s.NATS}
	for _, g := range s.Groups {
		log := replay.GroupLog(env.log, g.Name)
		for _, p := range g.Portfolios {
			log.Info().Str("portfolio", p.Name).Str("subject", layout.Submissions()+config.Token(p.Name)).Msg("monitoring")
		}
	}
	for _, g := range s.Markets() {
		log := replay.GroupLog(env.log, g.Name)
		var models []string
		for _, m := range g.Models {
			models = append(models, m.Name+" ("+m.Kind+")")
		}
		own := g.BarsOr(s.Bars)
		symbols := g.Symbols
		if groupsize.Large(len(symbols)) {
			symbols = []string{text.List(symbols)}
		}
		log.Info().Strs("symbols", symbols).Strs("models", models).
			Stringer("interval", own.Interval).Str("zone", own.Calendar.Zone).Msg("monitoring")
	}
	warnOfTriangles(env, s)
	warnOfCalendars(env, s)
}
