// Style lists the statements and lines that break the project's rules, under the given paths.
package main

import (
	"fmt"
	"os"

	"github.com/pitwatch/pitwatch/internal/dev/style"
)

func main() {
	status := 0
	for _, root := range os.Args[1:] {
		faults, err := style.CheckTree(root)
		if err != nil {
			faults = append(faults, err.Error())
		}
		for _, fault := range faults {
			fmt.Println(fault)
			status = 1
		}
	}
	os.Exit(status)
}
