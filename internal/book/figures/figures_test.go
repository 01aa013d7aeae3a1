package figures

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"
)

func TestWhatIsSoundIsKeptAndTheRestIsNamed(t *testing.T) {
	absent := regexp.MustCompile(`"Day":\d+|,"[A-Z]\w\w+":null|,"ES":null|"`)
	for _, c := range []struct{ fields, want, said string }{
		{`"var":{"0.99":5,"0.025":-4,"0.05":null},"pnl":null`, "{,VaR:[{Level:0.01,Loss:5},{Level:0.025,Loss:-4}]}", ""},
		{`"pnl":1,"source":"night job","variant":2,"estimated":1`, "{,PnL:1}", ""},
		{`"positions":{}`, "{,Positions:{}}", ""},
		{`"pnl":"-120","es":{"0.025":7}`, "{,ES:[{Level:0.025,Loss:7}]}", "pnl is left out: it must be a number"},
		{`"var":100,"pnl":1`, "{,PnL:1}", "var is left out: it must be an object"},
		{`"var":{"99%":100},"pnl":1`, "{,PnL:1}", "give a tail probability"},
		{`"pnl":5,"hypothetical":-500`, "{,PnL:5}", `"hypothetical" is left out`},
		{`"PnL":5`, "{,PnL:5}", ""},
		{`"actual_pl":5`, "null", `"actual_pl" is left out`},
		{`"pnl":1e999,"pit":0.5`, "{,PIT:0.5}", "must be from"},
		{`"positions":{"A":null,"B":2}`, "{,Positions:{A:null,B:2}}", `"A" is no amount of money`},
		{`"note":1`, "null", "it has none of"},
		{`"pnl":`, "null", "not JSON"},
	} {
		msg, err := Parse([]byte(`{"trading_day":"2024-03-01",` + c.fields + "}"))
		text, _ := json.Marshal(msg)
		if got := absent.ReplaceAllString(string(text), ""); got != c.want || (err == nil) != (c.said == "") ||
			!strings.Contains(fmt.Sprint(err), c.said) {
			t.Errorf("%s gives %s, and says %v", c.fields, got, err)
		}
	}
}
