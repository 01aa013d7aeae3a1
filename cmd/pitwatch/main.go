// Command pitwatch tells a risk desk when its risk model has stopped describing
// the market, and why.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/alecthomas/kong"
	"github.com/rs/zerolog"
	"github.com/willabides/kongplete"
)

type commands struct {
	Demo     demoCommand     `cmd:"" help:"${demo}"`
	Run      runCommand      `cmd:"" help:"Run the daemon."`
	Feed     feedCommand     `cmd:"" help:"Publish files, or a live pipe, as quotes."`
	Watch    watchCommand    `cmd:"" help:"Print the standing alerts, and then new ones."`
	Ack      ackCommand      `cmd:"" help:"Acknowledge a standing alert."`
	Export   exportCommand   `cmd:"" help:"Write the closed days and the alerts that are kept, as tables."`
	Notify   notifyCommand   `cmd:"" help:"Send a test message to the receivers of alerts."`
	Status   statusCommand   `cmd:"" help:"Ask a running daemon how it is."`
	Check    checkCommand    `cmd:"" help:"Validate a configuration, and print the settings in force."`
	Replay   replayCommand   `cmd:"" help:"Read history from files, and print the records that the daemon would publish."`
	Backtest backtestCommand `cmd:"" help:"Judge the models on history."`
	Fit      fitCommand      `cmd:"" help:"Estimate one model of one symbol."`
	Simulate simulateCommand `cmd:"" help:"Write seeded quotes from a known process."`
	Inspect  inspectCommand  `cmd:"" help:"Show how files are understood."`

	Completion completionCommand `cmd:"" help:"Print the script that makes a shell complete commands and flags."`

	LogLevel  string `help:"Least level to log: ${enum}." enum:"debug,info,warn,error" default:"info" env:"PITWATCH_LOG_LEVEL"`
	LogFormat string `help:"${log_format}" enum:"auto,json,console" default:"auto" env:"PITWATCH_LOG_FORMAT"`

	Version kong.VersionFlag `help:"Print the version."`
}

// environment is what a command gets from the process.
type environment struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	log            zerolog.Logger
	// droppedLines counts the lines that the log has lost.
	droppedLines func() int64
}

// usageError is a fault of the flags or the configuration.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

const (
	exitFailed = 1
	exitUsage  = 2
)

// version is set by the packaging, and otherwise comes from the build.
var version string

// release returns the program's version.
func release() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return cmp.Or(version, info.Main.Version)
	}
	return version
}

func main() { os.Exit(run(os.Args[1:])) }

// run runs the command that args name, and returns the exit status.
func run(args []string) int {
	var cli commands
	parser := kong.Must(&cli,
		kong.Name("pitwatch"),
		kong.Vars{"version": "pitwatch " + release()},
		kong.PostBuild(fillInLongHelp),
		kong.Description("Tells a risk desk when its risk model has stopped describing the market, and why.\n\n"+
			"Start with: pitwatch demo"),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
	)
	kongplete.Complete(parser) // it ends the process if a shell is asking
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		printError(os.Stderr, fmt.Errorf("%w\nRun with --help for usage", err))
		return exitUsage
	}
	env, flush := cli.environment(command.Command() == "run")
	defer flush()
	if err = command.Run(env); err == nil {
		return 0
	}
	printError(env.stderr, err)
	if errors.As(err, &usageError{}) {
		return exitUsage
	}
	return exitFailed
}

// untilSignal is for the commands that have something to finish at Ctrl-C. A
// second signal ends the process at once.
func untilSignal() (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}
