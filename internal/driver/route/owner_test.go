package route

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/config"
)

func TestEachSubjectTakesOneKindOfInputForOneOwner(t *testing.T) {
	portfolios := []config.Portfolio{{Name: "g10"}, {Name: "rates"}, {Name: "fx.desk"}, {Name: "fx%2Edesk"}, {Name: "~"}}
	groups := []config.Group{
		{Name: "fx", Models: []config.Model{{Name: "desk", Kind: config.External}}, Portfolios: portfolios},
		{Name: "rates"},
	}
	const (
		figures    = `"type":"portfolio","trading_day":"2024-03-01"`
		forecast   = `"type":"forecast","time":"2024-03-01T12:00:00Z","group":"fx","model":"desk"`
		adjustment = `"type":"adjustment"`
		ack        = `"type":"ack","id":"1"`
		taken      = "<nil>"
	)
	for _, c := range []struct{ address, fields, want string }{
		{"g10", figures + `,"portfolio":"g\u00310"`, taken},
		{"g10", figures + `,"portfolio":"rates"`, "names portfolio"},
		{"g10", figures + `,"portfolio":"g10","portfolio":"rates"`, "names portfolio"},
		{"g10", figures + `,"Portfolio":"rates"`, "names portfolio"},
		{"g10", figures + `,"p\u006frtfolio":"rates"`, "names portfolio"},
		{"g10", `"type":"p\u006frtfolio","time":"2024-03-01T12:00:00Z","portfolio":"rates"`, "names portfolio"},
		{"fx%2Edesk", figures + `,"portfolio":"fx.desk"`, taken},
		{"fx%2Edesk", figures + `,"portfolio":"fx%2Edesk"`, "names portfolio"},
		{"fx.desk", figures, "an external model's"},
		{"~", figures, "no portfolio's"},
		{"~.ack", figures, "no portfolio's"},
		{"fx.desk", forecast, taken},
		{"g10", forecast, "its subject does not"},
		{"fx", forecast, "its subject does not"},
		{"~", forecast, "its subject does not"},
		{"~.adjustment", forecast, "its subject does not"},
		{"fx", adjustment, taken},
		{"~", adjustment + `,"group":"fx"`, taken},
		{"~.adjustment", adjustment + `,"group":"rates"`, taken},
		{"rates", adjustment, "a portfolio's"},
		{"g10", adjustment + `,"group":"fx"`, "its subject does not"},
		{"fx.desk", adjustment, "takes no adjustments"},
		{"~.ack", adjustment, "takes no adjustments"},
		{"~.ack", ack, taken},
		{"g10", ack, "ends in ~.ack"},
		{"~", ack, "ends in ~.ack"},
	} {
		e, err := Parse(c.address, []byte("{"+c.fields+"}"))
		if err == nil {
			err = CheckOwner(groups, c.address, e.Type)
		}
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s on %s gives %v, not %s", c.fields, c.address, err, c.want)
		}
	}
}
