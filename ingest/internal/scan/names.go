package scan

import "encoding/binary"

// Names shares the strings of symbols, and is bounded against a flood of them.
type Names struct {
	known map[string]string
	// recent is found by hash: symbols take turns at random, which a search would mispredict.
	recent [1 << recentBits]struct {
		ends uint64
		name string
	}
}

const recentBits = 6

// endsOf packs a text's first and last bytes, which with its length is all of one up to 8 long.
func endsOf(text []byte) uint64 {
	switch n := len(text); {
	case n >= 4:
		return uint64(binary.LittleEndian.Uint32(text)) | uint64(binary.LittleEndian.Uint32(text[n-4:]))<<32
	case n > 0:
		return uint64(text[0]) | uint64(text[n/2])<<8 | uint64(text[n-1])<<16
	}
	return 0
}

// Intern returns text as a string, mostly without allocating.
func (n *Names) Intern(text []byte) string {
	const mostNames, longestName = 1 << 13, 64
	const golden = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio, for Fibonacci hashing
	ends := endsOf(text)
	slot := &n.recent[ends*golden>>(64-recentBits)]
	if slot.ends == ends && len(slot.name) == len(text) && (len(text) <= 8 || slot.name == string(text)) {
		return slot.name
	}
	name, ok := n.known[string(text)]
	if !ok {
		name = string(text)
		if len(name) > longestName {
			return name
		}
		if n.known == nil || len(n.known) == mostNames {
			n.known = map[string]string{}
		}
		n.known[name] = name
	}
	slot.ends, slot.name = ends, name
	return name
}
