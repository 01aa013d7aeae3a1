// This file is laid beside probe.go, for the releases that have a portfolio's record.

package main

import (
	"reflect"

	"github.com/pitwatch/pitwatch/monitor"
)

func init() {
	probeFields("field *monitor.PortfolioRecord", "json", reflect.TypeFor[monitor.PortfolioRecord]())
}
