package main

import (
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/term"

	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/live/logqueue"
)

// environment returns what a command gets, and a function to call before the process
// ends. The daemon must outlive the reader of its log, and never wait for it.
func (c *commands) environment(daemon bool) (env *environment, flush func()) {
	env = &environment{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr, droppedLines: func() int64 { return 0 }}
	flush = func() {}
	if daemon {
		signal.Ignore(syscall.SIGPIPE)
		queue := logqueue.New(os.Stderr, func(dropped int64) {
			env.log.Warn().Int64("lines", dropped).Msg("the log's reader fell behind, and lines were dropped")
		})
		env.stderr = queue
		env.droppedLines = queue.Dropped
		flush = queue.Close
	}
	w := env.stderr
	terminal := isTerminal(os.Stderr)
	if c.LogFormat == "console" || (c.LogFormat == "auto" && terminal) {
		w = zerolog.ConsoleWriter{
			Out:           w,
			TimeFormat:    time.TimeOnly,
			NoColor:       !terminal || os.Getenv("NO_COLOR") != "",
			FormatPrepare: printable,
		}
	}
	level, _ := zerolog.ParseLevel(c.LogLevel) // kong has checked it
	env.log = zerolog.New(w).Level(level).With().Timestamp().Logger()
	return env, flush
}

// printable cleans the message, which is the one part of a line that zerolog does not quote.
func printable(event map[string]any) error {
	if message, ok := event[zerolog.MessageFieldName].(string); ok {
		event[zerolog.MessageFieldName] = text.Printable(message)
	}
	return nil
}

// printError writes an error, which may quote a file, so that no terminal acts on it.
func printError(w io.Writer, err error) {
	lines := strings.Split(err.Error(), "\n")
	for i := range lines {
		lines[i] = text.Printable(strings.ReplaceAll(lines[i], "\t", " "))
	}
	fmt.Fprintf(w, "pitwatch: %s\n", strings.Join(lines, "\n"))
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
