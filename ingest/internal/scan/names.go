package scan

// Names shares the strings of symbols, and is bounded against a flood of them.
type Names struct {
	known  map[string]string
	recent [2]string
}

// Intern returns text as a string, mostly without allocating.
func (n *Names) Intern(text []byte) string {
	const mostNames, longestName = 1 << 13, 64
	for _, name := range n.recent {
		if name == string(text) {
			return name
		}
	}
	name, ok := n.known[string(text)]
	if !ok {
		if name = string(text); len(name) > longestName {
			return name
		}
		if n.known == nil || len(n.known) == mostNames {
			n.known = map[string]string{}
		}
		n.known[name] = name
	}
	n.recent = [2]string{name, n.recent[0]}
	return name
}
