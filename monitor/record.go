package monitor

import (
	"cmp"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
)

// Record is one published result. Its encoding/json form is the wire format.
type Record interface {
	// Subject returns the record's NATS subject, less the prefix.
	Subject() string
}

// Header begins every record but an alert and an ack.
type Header struct {
	Type  string    `json:"type"`
	Group string    `json:"group"`
	Model string    `json:"model,omitempty"`
	Time  time.Time `json:"time"`
	// Symbols gives the order of the record's arrays.
	Symbols []string `json:"symbols"`
}

// BarRecord is a closed bar.
type BarRecord struct {
	Header
	LogPrice Numbers `json:"log_price"`
	Return   Numbers `json:"return"`
}

// PITRecord holds the probability integral transforms of one bar or day.
type PITRecord struct {
	Header
	// Z is each symbol's PIT given those before it, and ZMarginal its PIT alone.
	// Both are calibrated where that is on; ZRaw is Z before calibration.
	Z         Numbers `json:"z"`
	ZRaw      Numbers `json:"z_raw"`
	ZMarginal Numbers `json:"z_marginal"`
	// LogScore is the log of the joint density before calibration.
	LogScore Number `json:"log_score"`
	// QScore is there where mvar is on.
	QScore *Number `json:"q_score,omitempty"`
}

// ForecastRecord describes the density of the next bar or day.
type ForecastRecord struct {
	Header
	// Until is the end of the period that is forecast.
	Until      time.Time `json:"until"`
	Mean       Numbers   `json:"mean"`
	Volatility Numbers   `json:"volatility"`
	// Correlation is left out above 200 symbols, and so is VolatilityAhead.
	Correlation []Numbers `json:"correlation,omitempty"`
	// VaR and ES are losses of a long position, by level, in log returns.
	VaR map[string]Numbers `json:"var"`
	ES  map[string]Numbers `json:"es"`
	// MVaR is, where mvar is on, the loss that every symbol exceeds at once.
	MVaR       map[string]Number `json:"mvar,omitempty"`
	Portfolios []PortfolioRisk   `json:"portfolios,omitempty"`
	// VolatilityAhead is, for a model of days, the volatility of the return over
	// the next 1, 2, ... 10 days: a row for each.
	VolatilityAhead []Numbers `json:"volatility_ahead,omitempty"`
}

// PortfolioRisk is the forecast for one configured portfolio.
type PortfolioRisk struct {
	Name       string            `json:"name"`
	Volatility Number            `json:"volatility"`
	VaR        map[string]Number `json:"var"`
	ES         map[string]Number `json:"es"`
}

// DayRecord is a closed trading day.
type DayRecord struct {
	Header
	TradingDay string  `json:"trading_day"`
	Bars       []int   `json:"bars"`
	Return     Numbers `json:"return"`
	// TotalReturn runs from close to close, gaps included.
	TotalReturn Numbers `json:"total_return"`
	// Above 200 symbols, RealizedVariance takes the place of RealizedCovariance.
	RealizedCovariance []Numbers `json:"realized_covariance,omitempty"`
	RealizedVariance   Numbers   `json:"realized_variance,omitempty"`
}

// AlertRecord is a stage in an alert's life.
type AlertRecord struct{ alerts.Alert }

// AckRecord says that somebody has acknowledged an alert. Its other fields are that alert's.
type AckRecord struct {
	Type      string          `json:"type"`
	ID        string          `json:"id"`
	Group     string          `json:"group"`
	Model     string          `json:"model,omitempty"`
	Portfolio string          `json:"portfolio,omitempty"`
	Kind      alerts.Kind     `json:"kind"`
	Severity  alerts.Severity `json:"severity"`
	Symbols   []string        `json:"symbols"`
	alerts.Ack
}

// NewAckRecord returns that of an alert which has an Ack.
func NewAckRecord(a *alerts.Alert) *AckRecord {
	return &AckRecord{
		Type: "ack", ID: a.ID, Group: a.Group, Model: a.Model, Portfolio: a.Portfolio,
		Kind: a.Kind, Severity: a.Severity, Symbols: a.Symbols, Ack: *a.Ack,
	}
}

// Subject implements Record.
func (r *BarRecord) Subject() string { return "bars." + r.Group }

// Subject implements Record.
func (r *PITRecord) Subject() string { return "pits." + r.Group + "." + r.Model }

// Subject implements Record.
func (r *ForecastRecord) Subject() string { return "forecasts." + r.Group + "." + r.Model }

// Subject implements Record.
func (r *DayRecord) Subject() string { return "days." + r.Group }

// Subject implements Record.
func (r *AlertRecord) Subject() string {
	return "alerts." + cmp.Or(r.Group, config.Token(r.Portfolio)) + "." + string(r.Severity) + "." + string(r.Kind)
}

// Subject implements Record.
func (r *AckRecord) Subject() string {
	return "acks." + cmp.Or(r.Group, config.Token(r.Portfolio)) + "." + string(r.Kind)
}
