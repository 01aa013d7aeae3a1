package table

import (
	"slices"
	"testing"
)

func TestNotesAndCountsAreNotSymbols(t *testing.T) {
	const days = "2024-03-11;100,1;\n2024-03-12;101,3;\n2024-03-13;100,7;\n"
	for _, text := range []string{
		";X;X_FLAGS\nUnit;USD;\n" + days,
		";X;X_FLAGS\n;A rate;\nDecimals;4;\nUnit;USD;\nAs of;20.03.2024 16:00:00 Uhr;\n" + days,
		";X;X_FLAGS\nDecimals;4;\nTime format code;P1D;\nUnit;USD;\n" + days,
		"Date;X;\nDecimals;4;\nMultiplier;1;\nSource;Bank;\n" + days,
		"time,AdrActCnt,PriceUSD,TxCnt\n2024-03-11,900,100.1,70\n2024-03-12,937,101.3,75\n2024-03-13,920,100.7,71\n",
	} {
		table, _ := probe(text)
		priceHeading := table.header[table.series[0].bid]
		if !slices.Equal(table.Symbols(), []string{"X"}) || !slices.Contains([]string{"X", "PriceUSD"}, priceHeading) {
			t.Errorf("%q gives %q from %+v", text, table.Symbols(), table.Columns)
		}
	}
}
