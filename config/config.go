// Package config turns a TOML file, the environment and flags into one
// validated value with every default filled in.
package config

// Config is everything that a monitor needs to know. docs/configuration.md
// describes each key.
type Config struct {
	NATS     NATS     `toml:"nats"`
	Quote    Quote    `toml:"quote"`
	Bars     Bars     `toml:"bars"`
	Backtest Backtest `toml:"backtest"`
	Groups   []Group  `toml:"group,omitempty"`
	// These three are the file's form. Load moves them into Groups.
	Portfolios  []Portfolio  `toml:"portfolio,omitempty"`
	Releases    []Release    `toml:"release,omitempty"`
	Instruments []Instrument `toml:"instrument,omitempty"`

	Notify  []Notify `toml:"notify,omitempty"`
	Ledgers Ledgers  `toml:"ledgers,omitempty"`
}

// Ledgers says what becomes of those of portfolios that are no longer configured.
type Ledgers struct {
	// Forget names the ones to remove for good. Any other is kept.
	Forget []string `toml:"forget,omitempty"`
}

// NATS says where quotes come from and records go.
type NATS struct {
	Subjects []string `toml:"subjects"`
	Prefix   string   `toml:"prefix"`
	Replicas int      `toml:"replicas"`
	// MaxAge and MaxBytes bound the input stream.
	MaxAge   Duration `toml:"max_age"`
	MaxBytes int64    `toml:"max_bytes"`
	// Acknowledge says whether the input stream answers publishes on Subjects, as it
	// then does any request there. If nil, it does on the embedded broker, and wherever
	// it has done so far.
	Acknowledge *bool `toml:"acknowledge,omitempty"`
}

// Quote maps a feed's own JSON to quotes, by a preset or by field paths.
type Quote struct {
	Preset string `toml:"preset,omitempty"`
	Symbol string `toml:"symbol,omitempty"`
	Time   string `toml:"time,omitempty"`
	Bid    string `toml:"bid,omitempty"`
	Ask    string `toml:"ask,omitempty"`
}

// Bars says how quotes become bars.
type Bars struct {
	Interval    Duration `toml:"interval"`
	Wait        Duration `toml:"wait"`
	MaxJump     float64  `toml:"max_jump"`
	StaleAfter  Duration `toml:"stale_after"`
	FrozenAfter int      `toml:"frozen_after"`
	Align       string   `toml:"align"`
	Calendar    Calendar `toml:"calendar"`
}

// The ways to align bars: with the clock, or counting from the open.
const (
	AlignClock = "clock"
	AlignOpen  = "open"
)

// Daily reports whether a bar is a whole trading day.
func (b *Bars) Daily() bool { return b.Interval.Duration == fullDay }

// Backtest holds the settings that only the backtest reads.
type Backtest struct {
	Levels []float64 `toml:"levels"`
	Events []Event   `toml:"event,omitempty"`
}

// Event is something whose probability the backtest scores (Lopez 1999, 3a).
type Event struct {
	Name string `toml:"name"`
	// Of is "return", "innovation", "change" (of the price, as a fraction) or
	// "level" (the price itself).
	Of string `toml:"of"`
	// Above and Below bound the event. One may be left out.
	Above  *float64 `toml:"above,omitempty"`
	Below  *float64 `toml:"below,omitempty"`
	Symbol string   `toml:"symbol,omitempty"`
}

// Group is a set of symbols that are forecast jointly, in conditioning order.
type Group struct {
	Name    string   `toml:"name"`
	Symbols []string `toml:"symbols"`
	// SymbolsFile names a file of more symbols. Load moves them into Symbols.
	SymbolsFile string `toml:"symbols_file,omitempty"`
	// Subjects, if set, take the place of those of NATS, and give the group an input stream
	// that it shares only with groups that name the same.
	Subjects []string `toml:"subjects,omitempty"`
	// Bars, if set, is complete and takes the place of the Config's.
	Bars *Bars `toml:"bars,omitempty"`
	// Returns is ReturnsLog or ReturnsDifference.
	Returns string `toml:"returns"`
	// Currency is that of the symbols' prices, unless an instrument says otherwise.
	Currency    string       `toml:"currency,omitempty"`
	Instruments []Instrument `toml:"instrument,omitempty"`
	Adjustments []Adjustment `toml:"adjustment,omitempty"`
	Portfolios  []Portfolio  `toml:"portfolio,omitempty"`
	Releases    []Release    `toml:"release,omitempty"`
	Models      []Model      `toml:"model"`
	// Sources are the other groups that its portfolios are valued on. They have no models, and
	// of their portfolios only those with a parent, which is here.
	Sources []Group `toml:"-"`
}

// What a group's returns are: changes in the log price, or in the level itself.
const (
	ReturnsLog        = "log"
	ReturnsDifference = "difference"
)

// Differences reports whether the group's returns are changes in level.
func (g Group) Differences() bool { return g.Returns == ReturnsDifference }

// BarsOr returns the group's own settings for bars, or else the shared ones.
func (g *Group) BarsOr(shared Bars) Bars {
	if g.Bars != nil {
		return *g.Bars
	}
	return shared
}

// Model is one forecaster, and how it is watched.
type Model struct {
	Name             string  `toml:"name"`
	Kind             string  `toml:"kind"`
	Horizon          string  `toml:"horizon"`
	Distribution     string  `toml:"distribution"`
	Shape            float64 `toml:"shape,omitempty"`
	Mean             string  `toml:"mean"`
	Decay            float64 `toml:"decay,omitempty"`
	CorrelationDecay float64 `toml:"correlation_decay"`
	ChooseDecay      string  `toml:"choose_decay,omitempty"`
	Warmup           int     `toml:"warmup"`
	Window           int     `toml:"window"`
	RefitEvery       int     `toml:"refit_every"`
	Seasonal         bool    `toml:"seasonal"`
	Calibrate        bool    `toml:"calibrate"`
	MVaR             bool    `toml:"mvar"`
	// Deadline is the share of a bar after which an external forecast is late.
	Deadline float64 `toml:"deadline"`
	// Scenarios is how many an external model's PITs are ranks among, or 0.
	Scenarios int `toml:"scenarios,omitempty"`

	Alerts             bool     `toml:"alerts"`
	FalseAlarmsPerYear float64  `toml:"false_alarms_per_year"`
	Detectors          []string `toml:"detectors"`

	// Params holds given parameters, by symbol and then by name.
	Params map[string]map[string]float64 `toml:"params,omitempty"`
}

// The horizons of a model.
const (
	HorizonBar = "bar"
	HorizonDay = "day"
)

// External is the kind of model whose forecasts or PITs the user sends.
const External = "external"

// factor is the one kind of model that a large group can have.
const factor = "factor"

// Kind describes a kind of model, as far as its settings are concerned. The
// first entry of each list is the default.
type Kind struct {
	Name          string
	Horizons      []string
	Distributions []string
	Means         []string
	// Params names the parameters that must be given, if any are.
	Params []string
	// Calibrated says whether calibration is on by default.
	Calibrated bool
	// Realized says that the kind needs bars shorter than a day.
	Realized bool
	// BarWarmup and DayWarmup are the default warm-up of a small group.
	BarWarmup, DayWarmup int
}
