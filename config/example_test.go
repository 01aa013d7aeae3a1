package config_test

import (
	"fmt"

	"github.com/pitwatch/pitwatch/config"
)

func Example() {
	_, err := config.Load(config.Sources{Name: "pitwatch.toml", TOML: []byte("[bars]\ninterval = \"7m\"\n")})
	fmt.Println(err)
	// Output:
	// pitwatch.toml line 2: bars.interval: 7m must be whole seconds and divide a day, as "1m", "30m", "4h" and "1d" do
}
