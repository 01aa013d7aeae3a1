// This file is laid beside probe.go, for the versions whose flags take their texts from help.go.

package main

import "github.com/alecthomas/kong"

func init() {
	probeOptions = append(probeOptions, kong.PostBuild(fillInLongHelp))
}
