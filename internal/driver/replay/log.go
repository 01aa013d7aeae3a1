package replay

import (
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
)

// GroupLog returns a log that names the group on each line.
func GroupLog(log zerolog.Logger, group string) zerolog.Logger {
	if config.Label(group) == "" {
		return log
	}
	return log.With().Str("group", group).Logger()
}

// Notices returns an Output.Notice that logs.
func Notices(log zerolog.Logger, group string) func(monitor.Notice) {
	log = GroupLog(log, group)
	return func(n monitor.Notice) {
		level := zerolog.InfoLevel
		if n.Warning {
			level = zerolog.WarnLevel
		}
		event := log.WithLevel(level)
		if !n.Time.IsZero() {
			event.Time("at", n.Time)
		}
		if n.Model != "" {
			event.Str("model", n.Model)
		}
		if n.Symbol != "" {
			event.Str("symbol", n.Symbol)
		}
		event.Msg(n.Text)
	}
}

// Warnings is Notices for the warnings alone.
func Warnings(log zerolog.Logger, group string) func(monitor.Notice) {
	return Notices(log.Level(max(log.GetLevel(), zerolog.WarnLevel)), group)
}
