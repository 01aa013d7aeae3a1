package volmodel

// mirrored is the density of minus a return, which is what a short position makes.
type mirrored struct{ Density }

// mirror returns the density of minus a return. A symmetric density is its own mirror.
func mirror(d Density) Density {
	switch d := d.(type) {
	case normal, studentT, ged:
		return d
	case mixture:
		return mixture{spread: d.spread, leverage: -d.leverage}
	}
	return mirrored{d}
}

func (m mirrored) LogProb(x float64) float64  { return m.Density.LogProb(-x) }
func (m mirrored) Score(x float64) float64    { return -m.Density.Score(-x) }
func (m mirrored) Quantile(p float64) float64 { return -m.Density.Quantile(1 - p) }

// PartialMean relies on the mean being zero.
func (m mirrored) PartialMean(x float64) float64 { return m.Density.PartialMean(-x) }
