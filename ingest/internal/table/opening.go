package table

import "github.com/pitwatch/pitwatch/ingest/internal/source"

// openingPrices returns a row's opening bid and ask, or zeros if it has none.
func (r *reader) openingPrices(at opening, cells [][]byte, closing float64) [2]float64 {
	if at.bid < 0 || at.ask < 0 {
		return [2]float64{}
	}
	bid, bidOK := r.style.Parse(source.Cell(cells, at.bid))
	ask, askOK := r.style.Parse(source.Cell(cells, at.ask))
	factor := 1.0
	if at.unadjusted >= 0 {
		if unadjusted, ok := r.style.Parse(source.Cell(cells, at.unadjusted)); ok && unadjusted > 0 {
			factor = closing / unadjusted
		}
	}
	if !bidOK || !askOK || !(bid <= ask) {
		return [2]float64{}
	}
	return [2]float64{factor * bid, factor * ask}
}

// opening is where a bar's opening bid and ask are, or -1. If the close in use is
// adjusted, unadjusted is the one that goes with them.
type opening struct{ bid, ask, unadjusted int }
