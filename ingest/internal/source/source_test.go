package source

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestPipeGivesTheSameRecordsOnEachPass(t *testing.T) {
	for _, text := range []string{
		"a\n\"b\nc\"\n",
		"\ufeffa\r\n\"b\r\nc\"",
		"a\r\"b\rc\"\r",
		"\xff\xfea\x00\n\x00\"\x00b\x00 \x00c\x00\"\x00",
	} {
		set := Set{Stdin: strings.NewReader(text)}
		pipe := testbed.Must(set.Expand("-"))[0]
		for pass := range 2 {
			if got := fmt.Sprintf("%s", testbed.Must(pipe.Head())); got != `[a "b c"]` {
				t.Errorf("pass %d over %q gives %s", pass, text, got)
			}
		}
		if err := set.Close(); err != nil || !set.Piped {
			t.Errorf("closing gives %v, and Piped is %t", err, set.Piped)
		}
	}
}

func TestPathGivesTheSymbol(t *testing.T) {
	for path, want := range map[string]string{
		"DAT_ASCII_EURUSD_T_202001.csv": "EURUSD",
		"gbp_usd/2024/11.csv.gz":        "GBPUSD",
		"AAPL_daily.csv":                "AAPL",
	} {
		if got := (&Source{Name: path}).Symbol(); got != want {
			t.Errorf("%s gives %s, want %s", path, got, want)
		}
	}
}
