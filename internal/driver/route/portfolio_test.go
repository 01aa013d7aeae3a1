package route

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/config"
)

func TestFiguresFindTheirPortfolio(t *testing.T) {
	group := func(name string, portfolios ...string) (g config.Group) {
		for _, p := range portfolios {
			g.Portfolios = append(g.Portfolios, config.Portfolio{Name: p})
		}
		g.Name = name
		return g
	}
	groups := []config.Group{
		group("fx", "twin", "both", "rates", "fx.desk"), group("rates", "twin", "5%"),
		group(config.Ungrouped, "both", "FX Options *", "~"),
	}
	for _, c := range []struct{ address, fields, want string }{
		{"rates", `"portfolio":"rates"`, "[0] rates"},
		{config.Token("fx.desk"), `"portfolio":"fx.desk"`, "[0] fx.desk"},
		{"fx.desk", `"portfolio":"fx.desk"`, "[0] fx.desk"},
		{"5%", `"pnl":1`, "[1] 5%"},
		{config.Token("FX Options *"), `"pnl":1`, "[2] FX Options *"},
		{config.Token("~"), `"pnl":1`, "[2] ~"},
		{"both", `"pnl":1`, "[2] both"},
		{"both", `"group":"fx"`, "[0] both"},
		{"twin", `"group":"rates"`, "[1] twin"},
		{"twin", `"pnl":1`, `add "group"`},
		{"rates", `"group":"rates"`, `no portfolio "rates" in group "rates"`},
		{"nobody", `"pnl":1`, `no portfolio "nobody"`},
		{"twin", `"portfolio":"both"`, "whose subject ends in both"},
	} {
		e, err := Parse(c.address, []byte(`{"type":"portfolio","trading_day":"2024-03-01",`+c.fields+`}`))
		var found []int
		if err == nil {
			found, err = byPortfolio(groups, &e)
		}
		if got := fmt.Sprint(found, " "+e.Portfolio+" ", err); !strings.Contains(got, c.want) {
			t.Errorf("%s on %s gives %s, not %s", c.fields, c.address, got, c.want)
		}
	}
}
