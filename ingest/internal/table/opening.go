package table

import "slices"

// opening is where a bar's opening bid and ask are, or -1. If the close in use is
// adjusted, unadjusted is the one that goes with them.
type opening struct{ bid, ask, unadjusted int }

func findOpening(keys []string, closing series) opening {
	find := func(names ...string) int {
		return slices.IndexFunc(keys, func(key string) bool { return slices.Contains(names, key) })
	}
	if closing.bid != closing.ask {
		return opening{find("bidopen", "openbid"), find("askopen", "openask"), -1}
	}
	open, unadjusted := find("open", "openprice"), find("close")
	if unadjusted == closing.bid {
		unadjusted = -1
	}
	return opening{open, open, unadjusted}
}

// openingPrices returns a row's opening bid and ask, or zeros if it has none.
func (r *reader) openingPrices(cells [][]byte, closing float64) [2]float64 {
	at := r.opening
	if at.bid < 0 || at.ask < 0 {
		return [2]float64{}
	}
	bid, bidOK := r.style.Parse(cell(cells, at.bid))
	ask, askOK := r.style.Parse(cell(cells, at.ask))
	factor := 1.0
	if at.unadjusted >= 0 {
		if unadjusted, ok := r.style.Parse(cell(cells, at.unadjusted)); ok && unadjusted > 0 {
			factor = closing / unadjusted
		}
	}
	if !bidOK || !askOK || !(bid <= ask) {
		return [2]float64{}
	}
	return [2]float64{factor * bid, factor * ask}
}
