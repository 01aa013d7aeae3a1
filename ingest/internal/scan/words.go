package scan

import (
	"encoding/binary"
	"math/bits"
)

// Cells are read eight bytes at a time where they can be: a loop over the bytes
// is mispredicted whenever one cell is shorter than the last.

// ones has a 1 in each byte of a word, and tops each byte's top bit.
const ones, tops = 0x0101010101010101, 0x80 * 0x0101010101010101

// digitsOf returns the first eight bytes with each digit as its value, and the top bits
// of the bytes that are no digit. A mark after a byte that is not ASCII may be false.
func digitsOf(text []byte) (word, others uint64) {
	word = binary.LittleEndian.Uint64(text) ^ '0'*ones
	return word, (word | (word + (0x80-10)*ones)) & tops
}

// valueOf reads a word of eight digits, whose lowest byte is the first.
func valueOf(word uint64) int64 {
	word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	return int64(word * (10000<<32 + 1) >> 32)
}

// Bare returns how many bytes come before the delimiter, or before any that a
// cell would have to be unquoted, trimmed or decoded for.
func Bare(text []byte, delimiter byte) (length int) {
	for ; length+8 <= len(text); length += 8 {
		word := binary.LittleEndian.Uint64(text[length:])
		apart := word ^ uint64(delimiter)*ones
		if marks := (word | (word - '#'*ones) | (word + ones) | (apart - ones)) & tops; marks != 0 {
			return length + bits.TrailingZeros64(marks)/8
		}
	}
	for length < len(text) && text[length] != delimiter && text[length]-'#' <= '~'-'#' {
		length++
	}
	return length
}
