// Package groupsize says how many symbols a group may have, and which groups are whole markets.
package groupsize

const (
	// Pairwise is the largest group in which anything is kept or published for each pair of symbols.
	Pairwise = 200
	// Most is the largest group.
	Most = 5000
	// Leaders is how many symbols an alert names for a fault that a large group shares.
	Leaders = 4
)

// Large reports whether a group is a whole market, on which all work must be linear in the symbols.
func Large(symbols int) bool { return symbols > Pairwise }

// Many returns how many of a large group's symbols must have a fault for it to be the market's.
func Many(symbols int) int { return max(10, symbols/50) }
