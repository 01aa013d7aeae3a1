package status

import "fmt"

// KeptLedger is the ledger of a portfolio that is no longer configured.
type KeptLedger struct {
	Portfolio string `json:"portfolio"`
	// Group is the one that it was in, and TradingDay its latest.
	Group      string `json:"group"`
	TradingDay string `json:"trading_day,omitempty"`
}

// Advice says what has happened, and what to do.
func (l KeptLedger) Advice() string {
	return fmt.Sprintf("portfolio %q is no longer configured here, and is not watched. Its ledger is kept, and goes on "+
		"if the name comes back; to remove it for good, list the name in ledgers.forget", l.Portfolio)
}
