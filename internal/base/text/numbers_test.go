package text

import "testing"

func TestMoney(t *testing.T) {
	cases := map[float64]string{0: "0 USD", -0.012345: "-0.0123 USD", 999.6: "1,000 USD", -182000: "-182,000 USD"}
	for amount, want := range cases {
		if got := Money(amount, "USD"); got != want {
			t.Errorf("%v is written as %s, not %s", amount, got, want)
		}
	}
}
