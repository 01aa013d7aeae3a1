// Package scan reads the numbers, stamps and names that both messages and files
// are made of.
package scan

import (
	"bytes"
	"errors"
	"math/bits"
	"strconv"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Decimal reads the digits and point at the start of text, and returns how
// many bytes they take, or 0 if there are too many. Up to 15 digits, both terms
// of the division are exact, so the result is the one that strconv gives.
func Decimal(text []byte) (value float64, length int) {
	if len(text) >= 8 {
		word, others := loadDigits(text)
		// The first byte that is no digit should be the point, and the second ends the number.
		point := bits.TrailingZeros64(others) / 8
		end := bits.TrailingZeros64(others&(others-1)) / 8
		if point > 0 && end > point+1 && end < 8 && text[point] == '.' {
			whole := uint64(1)<<(8*point&63) - 1
			word = (word&whole)<<8 | word&(^whole<<8) // the whole part moves over the point
			digits := parseEightDigits(word << ((64 - 8*end) & 63))
			return float64(digits) / powersOfTen[end-1-point], end
		}
	}
	var digits int64
	for ; length < len(text) && text[length]-'0' < 10; length++ {
		digits = 10*digits + int64(text[length]-'0')
	}
	point := length
	if length == 0 || length == len(text) || text[length] != '.' {
		if length > 15 {
			return 0, 0
		}
		return float64(digits), length
	}
	length++ // the point
	for ; length < len(text) && text[length]-'0' < 10; length++ {
		digits = 10*digits + int64(text[length]-'0')
	}
	if length > 15 || length == point+1 {
		return 0, 0
	}
	return float64(digits) / powersOfTen[length-1-point], length
}

// Number reads a whole text as a decimal number, with an exponent or without.
func Number(text []byte) (float64, bool) {
	if value, length := Decimal(text); length > 0 && length == len(text) {
		return value, true
	}
	value, err := strconv.ParseFloat(string(text), 64)
	return value, (err == nil || errors.Is(err, strconv.ErrRange)) && !bytes.ContainsAny(text, "xX_")
}
