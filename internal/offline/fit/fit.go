// Package fit estimates one model of one symbol, and presents the result.
package fit

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/pelletier/go-toml/v2"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Result is a fitted model. Its figures are for returns times the scale.
type Result struct {
	Model         string                    `json:"model"`
	Symbol        string                    `json:"symbol"`
	Params        map[string]monitor.Number `json:"params"`
	StdErrors     map[string]monitor.Number `json:"std_errors"`
	RobustErrors  map[string]monitor.Number `json:"robust_std_errors"`
	LogLikelihood float64                   `json:"log_likelihood"`
	N             int                       `json:"n"`
	Diagnostics   []Diagnostic              `json:"diagnostics"`
	Warnings      []string                  `json:"warnings,omitempty"`

	settings config.Model
	// estimates are in the returns' own units.
	estimates []volmodel.Param
}

// Diagnostic is a figure of the fitted model's residuals or PITs.
type Diagnostic struct {
	Name      string         `json:"name"`
	Statistic monitor.Number `json:"statistic"`
	P         monitor.Number `json:"p_value"`
}

// Estimate fits the model, and then scores the same sample with it.
func Estimate(settings config.Model, symbol string, perDay int, sample []volmodel.Observation, scale float64) (*Result, error) {
	model, estimates, err := volmodel.Fit(monitor.Spec(settings, []string{symbol}, perDay), sample)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be fitted to %s: %w", settings.Kind, symbol, err)
	}
	r := &Result{
		Model:        settings.Kind,
		Symbol:       symbol,
		settings:     settings,
		estimates:    estimates[0],
		Params:       map[string]monitor.Number{},
		StdErrors:    map[string]monitor.Number{},
		RobustErrors: map[string]monitor.Number{},
	}
	for _, p := range r.estimates {
		unit := math.Pow(scale, float64(p.Power))
		r.Params[p.Name] = monitor.Number(unit * p.Value)
		r.StdErrors[p.Name] = monitor.Number(unit * p.StdError)
		r.RobustErrors[p.Name] = monitor.Number(unit * p.RobustError)
	}
	if persistence := r.Params["alpha"] + r.Params["beta"]; persistence >= 1 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("alpha + beta is %.4f, so the variance has no long-run level", persistence))
	}
	if settings.Kind == "garch" && (r.Params["alpha"] < 1e-4 || math.IsNaN(float64(r.StdErrors["omega"]))) {
		r.Warnings = append(r.Warnings, "the maximum lies on a bound or a ridge, so the standard errors cannot be trusted")
	}
	r.diagnose(model, sample, scale)
	return r, nil
}

func (r *Result) diagnose(model volmodel.Model, sample []volmodel.Observation, scale float64) {
	var residuals, z []float64
	var scores volmodel.Scores
	for _, o := range sample {
		if f := model.Forecast(o.Slot); f != nil {
			f.Rosenblatt(&scores, o.Return, nil)
			if !math.IsNaN(scores.LogScore) {
				r.N++
				r.LogLikelihood = r.LogLikelihood + scores.LogScore - math.Log(scale)
				residuals = append(residuals, (o.Return[0]-f.Mean[0])/f.Volatility[0])
				z = append(z, volmodel.PIT(scores.Marginal[0]))
			}
		}
		if err := model.Learn(o); err != nil {
			r.Warnings = append(r.Warnings[:min(len(r.Warnings), 3)], err.Error())
		}
	}
	add := func(name string, result stats.Result) {
		r.Diagnostics = append(r.Diagnostics, Diagnostic{
			Name:      name,
			Statistic: monitor.Number(result.Statistic),
			P:         monitor.Number(result.P),
		})
	}
	moments := stats.Moments(residuals)
	ks, _ := stats.Uniformity(z)
	add("skewness", moments[2])
	add("kurtosis", moments[3])
	add("ljung_box", stats.LjungBox(residuals))
	add("ljung_box_squares", stats.LjungBox(stats.Map(residuals, func(e float64) float64 { return e * e })))
	add("ks", ks)
}

// PrintJSON writes the result for a program.
func (r *Result) PrintJSON(w io.Writer) error { return json.NewEncoder(w).Encode(r) }

// Print writes the result for a person.
func (r *Result) Print(out io.Writer) error {
	number := func(n monitor.Number, digits int) string {
		if math.IsNaN(float64(n)) {
			return "-"
		}
		return fmt.Sprintf("%.*g", digits, float64(n))
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%s on %s: %d returns, log likelihood %.4f\n", r.Model, text.Printable(r.Symbol), r.N, r.LogLikelihood)
	fmt.Fprintf(w, "\nparameter\testimate\tstd. error\trobust\n")
	for _, p := range r.estimates {
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\n",
			p.Name, number(r.Params[p.Name], 6), number(r.StdErrors[p.Name], 6), number(r.RobustErrors[p.Name], 6))
	}
	fmt.Fprintf(w, "\nstandardized residuals\tstatistic\tp-value\n")
	for _, d := range r.Diagnostics {
		fmt.Fprintf(w, "%s\t%s\t%s\n", d.Name, number(d.Statistic, 4), number(d.P, 2))
	}
	block, err := r.configBlock()
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "\n# To paste under a [[group]]. Its units are those of the input, whatever --scale is.\n")
	fmt.Fprintf(w, "[[group.model]]\n%s", block)
	return w.Flush()
}

func (r *Result) configBlock() (string, error) {
	m := r.settings
	block := struct {
		Name         string  `toml:"name"`
		Kind         string  `toml:"kind"`
		Horizon      string  `toml:"horizon"`
		Distribution string  `toml:"distribution"`
		Mean         string  `toml:"mean"`
		Decay        float64 `toml:"decay,omitempty"`
	}{Name: m.Kind, Kind: m.Kind, Horizon: m.Horizon, Distribution: m.Distribution, Mean: m.Mean}
	var params []string
	for _, p := range r.estimates {
		params = append(params, fmt.Sprintf("%s = %.9e", p.Name, p.Value))
		if p.Name == "decay" {
			block.Decay = p.Value
		}
	}
	settings, err := toml.Marshal(block)
	for _, kind := range monitor.Kinds() {
		if kind.Name == m.Kind && kind.Params != nil {
			symbol, _ := json.Marshal(r.Symbol) // a JSON string is a TOML one
			settings = fmt.Appendf(settings, "params.%s = { %s }\n", symbol, strings.Join(params, ", "))
		}
	}
	return string(settings), err
}
