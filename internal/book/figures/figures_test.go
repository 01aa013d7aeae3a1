package figures

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"
)

func TestWhatIsSoundIsKeptAndTheRestIsNamed(t *testing.T) {
	absent := regexp.MustCompile(`"Day":\d+|,"Dated":true|,"Time":"0001[^"]*"|,"Key":"\w+"|` +
		`,"\w+":(null|false)|,"(Value|Quantity|Gamma|Price|Theta)":0\b|"`)
	for _, c := range []struct{ fields, want, said string }{
		{`"var":{"0.99":5,"0.025":-4,"0.05":null},"pnl":null`, "{,VaR:[{Level:0.01,Loss:5},{Level:0.025,Loss:-4}]}", ""},
		{`"pnl":1,"source":"night job","variant":2,"estimated":1`, "{,PnL:1}", ""},
		{`"positions":{}`, "{,Holdings:{Items:[]}}", ""},
		{`"pnl":"-120","es":{"0.025":7}`, "{,ES:[{Level:0.025,Loss:7}]}", "pnl is left out: it must be a number"},
		{`"var":100,"pnl":1`, "{,PnL:1}", "var is left out: it must be an object"},
		{`"var":{"99%":100},"pnl":1`, "{,PnL:1}", "give a tail probability"},
		{`"pnl":5,"hypothetical":-500`, "{,PnL:5}", `"hypothetical" is left out`},
		{`"PnL":5`, "{,PnL:5}", ""},
		{`"actual_pl":5`, "null", `"actual_pl" is left out`},
		{`"pnl":1e999,"pit":0.5`, "{,PIT:0.5}", "must be from"},
		{
			`"positions":{"A":null,"B":2}`, "{,Holdings:{Items:[{Name:A,Unknown:true},{Name:B,Value:2}]}}",
			`"A" is no amount of money`,
		},
		{
			`"quantities":{"a/b":2,"AB":3},"gamma":{"ab":-1},"theta":4`,
			"{,Holdings:{Items:[{Name:a/b,Quantity:5,Gamma:-1}],Theta:4}}", "",
		},
		{`"quantities":{"A":"many"}`, "{,Holdings:{Items:[{Name:A,Unknown:true}]}}", `quantity of "A" is no number`},
		{`"positions":{"A":1},"quantities":{"A":2}`, "{,Holdings:{Items:[{Name:A,Value:1,Quantity:2,Unknown:true}]}}", "in both"},
		{`"positions":{"A":1},"quantities":[2]`, "null", "quantities is left out"},
		{`"quantities":{},"prices":{"A":2}`, "{,Holdings:{Items:[]}}", `need the "time"`},
		{
			`"quantities":{},"time":"2024-03-01T15:00:00+01:00","prices":{"A":2}`,
			"{,Time:2024-03-01T14:00:00Z,Holdings:{Items:[{Name:A,Price:2,Dealt:true}]}}", "",
		},
		{`"quantities":{},"time":"15:00"`, "null", "not a time with its offset"},
		{`"source":1`, "null", "it has none of"},
		{`"note":"odd","by":"risk"`, "{,Note:odd,By:risk}", ""},
		{`"note":1,"pnl":5`, "{,PnL:5}", "note must be text"},
		{`"note":"odd","by":"` + strings.Repeat("é", 101) + `"`, "null", "by has 101 characters"},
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
