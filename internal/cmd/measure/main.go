// Command measure prints the figures of docs/evidence.md.
package main

import "github.com/pitwatch/pitwatch/internal/dev/measure"

func main() { measure.Main() }
