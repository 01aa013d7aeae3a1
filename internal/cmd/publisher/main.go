// Command publisher says where the example that stood here has gone.
package main

import "log"

func main() {
	log.SetFlags(0)
	log.Fatal("this example has moved: go run ./examples/forecasts")
}
