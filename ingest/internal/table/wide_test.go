package table

import (
	"fmt"
	"strings"
	"testing"
)

func BenchmarkProbeWide(b *testing.B) {
	for _, columns := range []int{3000, 30_000} {
		var text strings.Builder
		text.WriteString("date")
		for i := range columns {
			fmt.Fprint(&text, ",S", i)
		}
		for day := range 20 {
			fmt.Fprintf(&text, "\n2024-03-%02d%s", day+1, strings.Repeat(",50.25", columns))
		}
		b.Run(fmt.Sprint(columns), func(b *testing.B) {
			for b.Loop() {
				probe(text.String())
			}
		})
	}
}
