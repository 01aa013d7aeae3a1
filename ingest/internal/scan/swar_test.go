package scan

import (
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"
)

func TestWordsReadAsBytesWould(t *testing.T) {
	const alphabet = "0001234567899...,,/:#\"~\x7f\x80\xb9\xff\n A"
	decimal, bare := regexp.MustCompile(`^\d+(\.\d*)?`), regexp.MustCompile(`^[#-+\--~]*`)
	random := rand.New(rand.NewPCG(1, 1))
	var names Names
	for range 200_000 {
		text := make([]byte, random.IntN(15))
		for i := range text {
			text[i] = alphabet[random.IntN(1+random.IntN(len(alphabet)))]
		}
		number := decimal.Find(text)
		if len(number) > 0 && number[len(number)-1] == '.' {
			number = nil
		}
		want, _ := strconv.ParseFloat(string(number), 64)
		if got, length := Decimal(text); got != want || length != len(number) {
			t.Fatalf("%q reads as %v in %d bytes", text, got, length)
		}
		if got := PlainLength(text, ','); got != len(bare.Find(text)) {
			t.Fatalf("%q has %d bare bytes", text, got)
		}
		if got := names.Intern(text); got != string(text) {
			t.Fatalf("%q comes back as %q", text, got)
		}
	}
}
