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
	if slices.ContainsFunc(settings.Groups, func(g config.Group) bool { return groupsize.Large(len(g.Symbols)) }) {
		limitGarbage(garbagePercent)
	}
}

// limitGarbage has it collected at a percentage of the live heap, unless the user has chosen one.
func limitGarbage(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
