package table

import (
	"math"
	"slices"
)

// shaped finds bars, or with no header a bid and an ask, by how the values stand to each other.
func (s *sheet) shaped() reading {
	const mostNumbers, leastRows = 14, 5
	r := reading{why: byValues}
	numeric := s.where(func(c *column) bool { return c.numeric && c.owner == "" && (c.role == roleUnknown || c.role.priced()) })
	numeric = slices.DeleteFunc(numeric, s.isIndex)
	vendorHeadings := s.layout.columns != ""
	if len(numeric) > mostNumbers || s.Returns || (s.headed && !vendorHeadings && len(s.rows) < leastRows) {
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
		if open, high, low, closing, ok := s.bar(values[at : at+4]); ok {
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
	for at := 0; at+2 <= len(numeric) && !s.headed; at++ {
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

func near(a, b []float64) bool {
	return nearlyAlways(a, b, func(a, b float64) bool { return math.Abs(a-b) < 0.01*a })
}

// share returns on what part of the rows that have both values a test holds, or NaN.
func share(a, b []float64, test func(a, b float64) bool) float64 {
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
	return share(a, b, test) >= 0.95
}

// distance is the mean size of the difference between two columns.
func distance(a, b []float64) float64 {
	var sum, count float64
	for i := range a {
		if d := math.Abs(a[i] - b[i]); !math.IsNaN(d) {
			sum += d
			count++
		}
	}
	return sum / count
}

// bar finds among four columns two that bracket the others.
func (s *sheet) bar(v [][]float64) (open, high, low, closing int, ok bool) {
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
	// A bar opens where the last one closed. Unless that is plain, the open is written first.
	n := len(v[0]) - 1
	kept := distance(v[open][1:], v[closing][:n])
	swapped := distance(v[closing][1:], v[open][:n])
	if s.descending {
		kept, swapped = swapped, kept
	}
	if 2*swapped < kept {
		open, closing = closing, open
	}
	// The points of a yield curve bracket each other too, but lie far apart for how little they move.
	span := distance(v[high], v[low])
	tight := share(v[high], v[low], func(high, low float64) bool { return high < 1.25*low }) > 0.8
	move := distance(v[closing][1:], v[closing][:n])
	ok = tight && (span <= 6*move || (!s.headed && span < 0.02*v[low][0]))
	return open, high, low, closing, ok
}
