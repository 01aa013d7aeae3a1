package alerts

// Source is a set of the things that can have an alert.
type Source uint8

// The sources.
const (
	OfModel Source = 1 << iota
	OfPortfolio
	OfFeed
)

// About describes a kind of alert.
type About struct {
	Kind Kind   `json:"kind"`
	Of   Source `json:"-"`
	// Blind says that something goes unwatched, not that a figure is wrong.
	Blind bool `json:"blind"`
	// Advice says what to do.
	Advice string `json:"advice"`
}

type described struct {
	About
	// sentence words it for a person: which symbols, which way, how large, since when.
	// f is the finding that leads the alert.
	sentence func(a *Alert, f Finding, since string) string
	// figures, if set, gives the alert the fields that only its kind has.
	figures func(a *Alert, f Finding)
	// remains, if set, words what is left of the fault at its end.
	remains func(f Finding) string
	// ending is its usual one, if that is not Mended.
	ending string
	// timeless says that it is of no one moment, and so falls on no release.
	timeless bool
}

// Kinds describes the kinds of alert that any of the sources can have.
func Kinds(of Source) (kinds []About) {
	for _, d := range catalog {
		if d.Of&of != 0 {
			kinds = append(kinds, d.About)
		}
	}
	return kinds
}

func describe(k Kind) described {
	for _, d := range catalog {
		if d.Kind == k {
			return d
		}
	}
	return described{sentence: ofSymbol(scale)} // a kind of the caller's own
}
