package scan

import (
	"fmt"
	"testing"
)

func TestFloodOfNamesGrowsNothing(t *testing.T) {
	var names Names
	for i := range 50_000 {
		if name := fmt.Sprint("S", i); names.Intern([]byte(name)) != name {
			t.Fatalf("%s comes back changed", name)
		}
	}
	if kept := len(names.known); kept > 10_000 {
		t.Errorf("%d names are kept", kept)
	}
}
