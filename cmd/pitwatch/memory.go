package main

import (
	"os"
	"runtime/debug"
	"slices"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
)

// paceCollector keeps garbage from doubling the memory of a daemon with a whole market. That
// state is mostly numbers, which the collector need not scan, so running it more often costs little.
func paceCollector(settings *config.Config) {
	const garbagePercent = 20
	large := slices.ContainsFunc(settings.Groups, func(g config.Group) bool { return groupsize.Large(len(g.Symbols)) })
	if large && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(garbagePercent)
	}
}
