package main

import (
	"math"

	"github.com/pitwatch/pitwatch/ingest"
)

// deskFlags say what a desk's tables leave unsaid.
type deskFlags struct {
	DayColumn       string `help:"The column of days, by heading or by number from 1." placeholder:"COLUMN" aliases:"date-column"`
	PortfolioColumn string `help:"The column that names each row's desk or account." placeholder:"COLUMN" aliases:"desk-column"`

	PnlColumn             []string `help:"The actual P&L, or a return. Repeat it for each desk." placeholder:"COLUMN" sep:"none"`
	LossColumn            []string `help:"The same, where losses are positive." placeholder:"COLUMN" sep:"none"`
	HypotheticalPnlColumn []string `help:"The hypothetical P&L." placeholder:"COLUMN" sep:"none"`
	TheoreticalPnlColumn  []string `help:"The risk-theoretical P&L." placeholder:"COLUMN" sep:"none"`
	VarColumn             []string `help:"${var_column}" placeholder:"COLUMN[@LEVEL]" sep:"none"`
	EsColumn              []string `help:"An expected shortfall, likewise." placeholder:"COLUMN[@LEVEL]" sep:"none"`
	PitColumn             string   `help:"The P&L's p-value under the desk's forecast." placeholder:"COLUMN"`
	ModelColumn           string   `help:"The column that names the model of each row's VaR." placeholder:"COLUMN"`
	LevelColumn           string   `help:"The column that gives the level of each row's VaR." placeholder:"COLUMN"`
	VarLevel              float64  `help:"${var_level}" placeholder:"LEVEL"`
	VarFor                string   `help:"${var_for}" enum:"same-day,next-day" default:"same-day" placeholder:"DAY"`

	QuantityColumn string `help:"The number of units held. --symbol-column names what is held." placeholder:"COLUMN"`
	ValueColumn    string `help:"The value held, in money." placeholder:"COLUMN"`
	CurrencyColumn string `help:"The currency of each row, or none if all are in one." placeholder:"COLUMN"`
	RateColumn     string `help:"What each row's value is multiplied by, to be in the portfolio's currency." placeholder:"COLUMN"`
	SideColumn     string `help:"The column that says long or short." placeholder:"COLUMN"`
	LotColumn      string `help:"The column that tells a symbol's lots apart, so that they add up." placeholder:"COLUMN"`

	AsOf       timeFlag `help:"${as_of}" placeholder:"DATE"`
	HoldingsAt string   `help:"${holdings_at}" placeholder:"WHEN"`
	Trades     bool     `help:"The rows of holdings are trades, which add up over time."`

	Positions []string `help:"${positions_file}" placeholder:"FILE" sep:"none"`
	PnlFile   []string `help:"A table with a column of P&L for each desk. Repeatable." placeholder:"FILE" sep:"none"`
	VarFile   []string `help:"A table with a column of VaR for each desk. Repeatable." placeholder:"FILE" sep:"none"`
}

// state enters the flags in the options.
func (f *deskFlags) state(o *ingest.Options) {
	o.DeskColumns = ingest.DeskColumns{
		Day:          f.DayColumn,
		Portfolio:    f.PortfolioColumn,
		PnL:          f.PnlColumn,
		Loss:         f.LossColumn,
		Hypothetical: f.HypotheticalPnlColumn,
		Theoretical:  f.TheoreticalPnlColumn,
		VaR:          f.VarColumn,
		ES:           f.EsColumn,
		PIT:          f.PitColumn,
		Model:        f.ModelColumn,
		Level:        f.LevelColumn,
		Quantity:     f.QuantityColumn,
		Value:        f.ValueColumn,
		Currency:     f.CurrencyColumn,
		Rate:         f.RateColumn,
		Side:         f.SideColumn,
		Lot:          f.LotColumn,
	}
	o.VaRLevel = tailProbability(f.VarLevel)
	o.VaRForNextDay = f.VarFor == "next-day"
	o.AsOf = f.AsOf.Time
	o.HoldingsAt = f.HoldingsAt
	o.Trades = f.Trades
	o.Positions = f.Positions
	o.PnLFiles = f.PnlFile
	o.VaRFiles = f.VarFile
}

// tailProbability converts a level, given as a confidence or a tail and in percent or as a fraction.
func tailProbability(level float64) float64 {
	if level >= 1 {
		level /= 100
	}
	return math.Round(1e8*min(level, 1-level)) / 1e8
}
