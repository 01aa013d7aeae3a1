package figures

import (
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// Archive saves or restores the holdings.
func (h *Holdings) Archive(a *archive.Codec) {
	a.Float(&h.Theta)
	for _, item := range archive.Each(a, &h.Items, 2*maxItems) {
		a.Text(&item.Name)
		a.Bool(&item.Unknown, &item.Dealt)
		// Most of an item's figures are zero, and take one byte so.
		for _, figure := range [...]*float64{&item.Value, &item.Quantity, &item.Gamma, &item.Price} {
			given := *figure != 0
			a.Bool(&given)
			if given {
				a.Float(figure)
			}
		}
		if a.Restoring() {
			item.Key = bars.Key(item.Name)
		}
	}
}
