package supported

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// student is the shape that gives a linear book's other levels, and its ES, from its 1% VaR.
var student = distuv.StudentsT{Sigma: 1, Nu: 5}

// usualQuantiles spares the usual levels an inversion of the c.d.f.
var usualQuantiles = map[float64]float64{
	0.01: student.Quantile(0.99), 0.025: student.Quantile(0.975), 0.05: student.Quantile(0.95),
}

func studentQuantile(level float64) float64 {
	if q, known := usualQuantiles[level]; known {
		return q
	}
	return student.Quantile(1 - level)
}

// VaRRatio returns a forecast's VaR at a level over its VaR at 1%.
func VaRRatio(f *ledger.Forecast, level float64) float64 {
	if level == basel.Level {
		return 1
	}
	if loss := f.TailVaR.At(level); !math.IsNaN(loss) && f.VaR > 0 {
		return loss / f.VaR
	}
	return studentRatio(level)
}

func studentRatio(level float64) float64 {
	return studentQuantile(level) / studentQuantile(basel.Level)
}

// ESRatio returns its ES at a level over its VaR at 1%.
func ESRatio(f *ledger.Forecast, level float64) float64 {
	if loss := f.TailES.At(level); !math.IsNaN(loss) && f.VaR > 0 {
		return loss / f.VaR
	}
	if ratio, known := usualShortfalls[level]; known {
		return ratio
	}
	return studentShortfall(level)
}

var usualShortfalls = map[float64]float64{
	0.01: studentShortfall(0.01), 0.025: studentShortfall(0.025), 0.05: studentShortfall(0.05),
}

func studentShortfall(level float64) float64 {
	q := studentQuantile(level)
	return student.Prob(q) / level * (student.Nu + q*q) / (student.Nu - 1) / studentQuantile(basel.Level)
}
