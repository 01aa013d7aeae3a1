package table

import (
	"math"
	"slices"
)

// mapByValues finds bars, or with no header a bid and an ask, by comparing the values of neighbouring columns.
func (s *sample) mapByValues() mapping {
	const maxNumeric, minRows = 14, 5
	r := mapping{why: byValues}
	numeric := s.where(func(c *column) bool { return c.numeric && c.owner == "" && (c.role == roleUnknown || c.role.isPrice()) })
	numeric = slices.DeleteFunc(numeric, s.isIndex)
	vendorHeadings := s.layout.columns != ""
	if len(numeric) > maxNumeric || s.Returns || (s.hasHeader && !vendorHeadings && len(s.rows) < minRows) {
		return r
	}
	var values [][]float64
	for _, i := range numeric {
		if owner, m := splitOwner(s.header[i]); owner != "" && m.role == roleClose {
			return r // the headings tell more
		}
		values = append(values, s.numbers(i))
	}
	for at := 0; at+4 <= len(numeric); at++ {
		if open, high, low, closing, ok := s.findOHLC(values[at : at+4]); ok {
			f := noFields()
			f[roleOpen] = numeric[at+open]
			f[roleHigh] = numeric[at+high]
			f[roleLow] = numeric[at+low]
			f[roleClose] = numeric[at+closing]
			// The values do not overrule a heading in the file that names another column as the price.
			namesOtherPrice := func(i int) bool {
				said := s.columns[i].role
				return said >= roleAdjusted && said <= rolePrice && i != f[roleClose]
			}
			if vendorHeadings || !slices.ContainsFunc(numeric, namesOtherPrice) {
				r.add("", f)
			}
			return r
		}
	}
	for at := 0; at+2 <= len(numeric) && !s.hasHeader; at++ {
		if !near(values[at], values[at+1]) {
			continue
		}
		f := noFields()
		f[roleBid], f[roleAsk] = numeric[at], numeric[at+1]
		switch {
		case at+2 < len(numeric) && near(values[at], values[at+2]):
			// Three columns of like prices do not show which two are the quote.
		case nearlyAlways(values[at], values[at+1], atMost):
			r.add("", f)
		case nearlyAlways(values[at+1], values[at], atMost):
			f[roleBid], f[roleAsk] = f[roleAsk], f[roleBid]
			r.add("", f)
		}
		break
	}
	return r
}

func atMost(a, b float64) bool { return a <= b }

// near reports whether two columns are nearly always within 1% of each other.
func near(a, b []float64) bool {
	return nearlyAlways(a, b, func(a, b float64) bool { return math.Abs(a-b) < 0.01*a })
}

// fractionWhere returns the fraction of rows that pass a test, among those where neither value is missing or 0.
// With no such rows it returns NaN.
func fractionWhere(a, b []float64, test func(a, b float64) bool) float64 {
	var both, held float64
	for i := range a {
		if math.IsNaN(a[i]) || math.IsNaN(b[i]) || a[i] == 0 || b[i] == 0 {
			continue
		}
		both++
		if test(a[i], b[i]) {
			held++
		}
	}
	return held / both
}

func nearlyAlways(a, b []float64, test func(a, b float64) bool) bool {
	return fractionWhere(a, b, test) >= 0.95
}

// meanAbsDiff is the mean size of the difference between two columns.
func meanAbsDiff(a, b []float64) float64 {
	var sum, count float64
	for i := range a {
		if d := math.Abs(a[i] - b[i]); !math.IsNaN(d) {
			sum += d
			count++
		}
	}
	return sum / count
}

// findOHLC tells which of four columns are the open, high, low and close, if two of them bracket the others.
func (s *sample) findOHLC(v [][]float64) (open, high, low, closing int, ok bool) {
	bounds := func(test func(a, b float64) bool) int {
		return slices.IndexFunc(v, func(bound []float64) bool {
			return !slices.ContainsFunc(v, func(other []float64) bool { return !nearlyAlways(other, bound, test) })
		})
	}
	high = bounds(atMost)
	low = bounds(func(a, b float64) bool { return a >= b })
	if high < 0 || low < 0 || high == low {
		return 0, 0, 0, 0, false
	}
	inner := slices.DeleteFunc([]int{0, 1, 2, 3}, func(i int) bool { return i == high || i == low })
	open, closing = inner[0], inner[1]
	// A bar opens near the last bar's close. Unless the values clearly say otherwise, the open is the earlier column.
	n := len(v[0]) - 1
	kept := meanAbsDiff(v[open][1:], v[closing][:n])
	swapped := meanAbsDiff(v[closing][1:], v[open][:n])
	if s.descending {
		kept, swapped = swapped, kept
	}
	if 2*swapped < kept {
		open, closing = closing, open
	}
	// The points of a yield curve bracket each other too, but lie far apart for how little they move.
	span := meanAbsDiff(v[high], v[low])
	tight := fractionWhere(v[high], v[low], func(high, low float64) bool { return high < 1.25*low }) > 0.8
	move := meanAbsDiff(v[closing][1:], v[closing][:n])
	ok = tight && (span <= 6*move || (!s.hasHeader && span < 0.02*v[low][0]))
	return open, high, low, closing, ok
}
