// Package volmodel holds the forecasters and the densities that they issue.
//
// Returns are slices in the order of the group's symbols, with NaN for a
// missing one.
package volmodel

// Model forecasts the joint density of a group's next returns. For each period,
// take its Forecast, score that, and only then let it Learn.
type Model interface {
	// Forecast returns the density for a bar in the given slot of the trading
	// day, or nil during warm-up. The result is valid until the next call.
	Forecast(slot int) *Forecast
	// Learn takes the period's outcome. An error says that a refit failed; the
	// model then goes on with its last good parameters.
	Learn(Observation) error
	// Seen returns how many periods of warm-up are done.
	Seen() int
	// Archive saves the model's state, or restores it into a new model of the
	// same Spec.
	Archive(Archive)
}

// Observation is the outcome of one bar or day.
type Observation struct {
	Return []float64
	// Slot is a bar's place in its trading day. Spec.PerDay times the day of the week
	// may be added to it, here and in Model.Forecast.
	Slot int
	// Realized is a day's realized covariance, row by row.
	Realized []float64
}

// Spec says which model to build. Its fields are those of the configuration.
type Spec struct {
	Kind    string
	Symbols int
	// PerDay is the number of periods in a trading day.
	PerDay int

	Distribution     string
	Shape            float64
	Mean             string
	Seasonal         bool
	Decay            float64
	CorrelationDecay float64
	ChooseDecay      string

	Warmup, Window, RefitEvery int
	// Params holds given parameters for each symbol, or is nil.
	Params []map[string]float64
}

// Archive saves or restores values. One list of calls serves both directions:
// when saving it reads through the pointers, when restoring it writes.
type Archive interface {
	Bool(...*bool)
	Floats(...[]float64)
	// Index is for an integer from 0 to below limit.
	Index(i *int, limit int)
	// Len saves n and returns it, or returns the length that was saved.
	Len(n, limit int) int
}

// archiveMarkedIndex archives an index as Archive.Index does, and reports whether it is followed
// by state that the first release lacked. The newer form is marked by adding the limit
// to the index, so any Archive can hold either form.
func archiveMarkedIndex(a Archive, i *int, limit int) bool {
	marked := *i + limit
	a.Index(&marked, 2*limit)
	*i = marked % limit
	return marked >= limit
}
