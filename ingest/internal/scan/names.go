package scan

import "encoding/binary"

// Names interns the strings of symbols. Its memory is bounded, however many symbols it sees.
type Names struct {
	known map[string]string
	// recent is a small cache indexed by hash. Symbols alternate at random, so a search would mispredict its branches.
	recent [1 << recentBits]struct {
		ends uint64
		name string
	}
}

const recentBits = 6

// packEnds packs a text's first and last bytes. Together with the length, they identify a text of up to 8 bytes.
func packEnds(text []byte) uint64 {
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
	const maxNames, maxNameLength = 1 << 13, 64
	const golden = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio, for Fibonacci hashing
	ends := packEnds(text)
	slot := &n.recent[ends*golden>>(64-recentBits)]
	if slot.ends == ends && len(slot.name) == len(text) && (len(text) <= 8 || slot.name == string(text)) {
		return slot.name
	}
	name, ok := n.known[string(text)]
	if !ok {
		name = string(text)
		if len(name) > maxNameLength {
			return name
		}
		if n.known == nil || len(n.known) == maxNames {
			n.known = map[string]string{}
		}
		n.known[name] = name
	}
	slot.ends, slot.name = ends, name
	return name
}
