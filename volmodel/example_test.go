package volmodel_test

import (
	"fmt"

	"github.com/pitwatch/pitwatch/volmodel"
)

func Example() {
	model, _ := volmodel.New(volmodel.Spec{Kind: "riskmetrics", Symbols: 1, Decay: 0.94, CorrelationDecay: 0.94, Warmup: 2})
	var scores volmodel.Scores
	for _, r := range []float64{0.01, -0.01, -0.02, 0} {
		if f := model.Forecast(0); f != nil {
			f.Rosenblatt(&scores, []float64{r}, nil)
			fmt.Printf("volatility %.5f, PIT %.4f\n", f.Volatility[0], volmodel.PIT(scores.Conditional[0]))
		}
		_ = model.Learn(volmodel.Observation{Return: []float64{r}})
	}
	// Output:
	// volatility 0.01000, PIT 0.0228
	// volatility 0.01086, PIT 0.5000
}
