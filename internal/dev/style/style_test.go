package style

import (
	"strings"
	"testing"
)

func TestCheck(t *testing.T) {
	for statement, want := range map[string]string{
		"if err := f(); err != nil {}":          "",
		"if v, ok := m[k]; ok { use(v) }":       "",
		"for i, j := 0, n; i < j; i++ {}":       "",
		"for ; i < n; i++ {}":                   "",
		"switch n := len(s); { case n > 1: }":   "",
		"a, b = b, a":                           "",
		"if b.Value(market); closes {}":         "header",
		"if n++; n > 1 {}":                      "header",
		"if s.x = f(); s.x > 0 {}":              "header",
		"if a, b := f(), g(); a > 0 { b() }":    "header",
		"if x = f(); closes {}":                 "header",
		"for i, sum := 0, 0; i < n; i++ {}":     "header",
		"switch f(); { case done: }":            "header",
		"list, seen = append(list, x), true":    "appends",
		"_ = " + strings.Repeat("1+", 70) + "1": "columns",
	} {
		faults, err := Check("a.go", "package a\nfunc _() {\n"+statement+"\n}")
		got := strings.Join(faults, "\n")
		if err != nil || (got == "") != (want == "") || !strings.Contains(got, want) {
			t.Errorf("%s: got %q and %v, want %q", statement, got, err, want)
		}
	}
}
