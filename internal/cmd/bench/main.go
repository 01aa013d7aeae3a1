// Command bench prints the figures of docs/performance.md.
package main

import "github.com/pitwatch/pitwatch/internal/dev/bench"

func main() { bench.Main() }
