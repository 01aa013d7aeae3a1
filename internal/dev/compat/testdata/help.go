// This file is laid beside probe.go, for the versions whose flags take their texts from help.go.

package main

import "maps"

func init() {
	maps.Copy(probeVars, longHelp)
}
