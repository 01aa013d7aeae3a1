package source

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
)

// codePage is an encoding that nothing in a file states.
type codePage struct {
	name string
	encoding.Encoding
}

// codePages are the encodings that Windows saves in. The first is the default.
var codePages = []codePage{
	{"Windows-1252", charmap.Windows1252},
	{"Windows-1250", charmap.Windows1250},
	{"Windows-1251", charmap.Windows1251},
	{"Windows-1254", charmap.Windows1254},
	{"GBK", simplifiedchinese.GBK},
	{"Big5", traditionalchinese.Big5},
	{"Shift JIS", japanese.ShiftJIS},
	{"EUC-KR", korean.EUCKR},
}

// GuessCodePage picks the code page under which most cells of the first lines are known words,
// and returns its name, or "" for UTF-8. Later passes decode the source with it.
func (s *Source) GuessCodePage(head [][]byte, known func(word string) bool) (name string) {
	const maxLines, maxBytes = 50, 16 << 10
	if utf8.Valid(bytes.Join(head, nil)) {
		return ""
	}
	top := bytes.Join(head[:min(len(head), maxLines)], []byte("\n"))
	endsCell := func(r rune) bool { return strings.ContainsRune(Delimiters+"\n\"", r) }
	best, most := 0, 0
	for i, page := range codePages {
		text, _ := page.NewDecoder().Bytes(top[:min(len(top), maxBytes)]) // what does not fit is replaced
		count := 0
		for cell := range strings.FieldsFuncSeq(string(text), endsCell) {
			if len(cell) > utf8.RuneCountInString(cell) && !strings.ContainsRune(cell, utf8.RuneError) && known(cell) {
				count++
			}
		}
		if count > most {
			best, most = i, count
		}
	}
	if best > 0 { // ToUTF8 decodes the default, and leaves valid UTF-8 alone
		s.codePage = codePages[best].Encoding
	}
	return codePages[best].name
}
