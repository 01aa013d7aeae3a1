package scan

import (
	"encoding/binary"
	"math/bits"
)

// Cells are read eight bytes at a time in a 64-bit word (SWAR: SIMD within a register).
// A loop over the bytes would be mispredicted whenever a cell's length differs from the last.

// lowBits has the lowest bit of each byte set, and highBits the highest.
const lowBits, highBits = 0x0101010101010101, 0x80 * 0x0101010101010101

// loadDigits returns the first eight bytes with each digit as its value. others has the high bit set in each
// byte that is not a digit. After a byte that is not ASCII, a digit may be marked wrongly.
func loadDigits(text []byte) (word, others uint64) {
	word = binary.LittleEndian.Uint64(text) ^ '0'*lowBits
	return word, (word | (word + (0x80-10)*lowBits)) & highBits
}

// parseEightDigits reads a word of eight digits, whose lowest byte is the first.
func parseEightDigits(word uint64) int64 {
	word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	return int64(word * (10000<<32 + 1) >> 32)
}

// PlainLength returns the number of bytes before the delimiter, or before the first byte
// that would need unquoting, trimming or decoding.
func PlainLength(text []byte, delimiter byte) (length int) {
	for ; length+8 <= len(text); length += 8 {
		word := binary.LittleEndian.Uint64(text[length:])
		apart := word ^ uint64(delimiter)*lowBits
		if marks := (word | (word - '#'*lowBits) | (word + lowBits) | (apart - lowBits)) & highBits; marks != 0 {
			return length + bits.TrailingZeros64(marks)/8
		}
	}
	for length < len(text) && text[length] != delimiter && text[length]-'#' <= '~'-'#' {
		length++
	}
	return length
}
