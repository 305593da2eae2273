package tabular

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Decode returns the file as UTF-8.
func Decode(data []byte, name string) (string, error) {
	from, err := htmlindex.Get(name)
	if name == "" {
		from, err = detect(data)
	}
	if err == nil && from != nil {
		var decoder transform.Transformer = from.NewDecoder()
		if name != "" { // a file's own mark outranks a setting that was meant for another file
			decoder = unicode.BOMOverride(decoder)
		}
		data, _, err = transform.Bytes(decoder, data)
	}
	if err != nil {
		return "", err
	}
	text := strings.TrimRight(strings.TrimLeft(string(data), "\uFEFF"), "\x1a\x00")
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", fmt.Errorf("line %d holds a zero byte, so this is not a text file, or needs its encoding set", 1+strings.Count(text[:at], "\n"))
	}
	return text, nil
}

// detect returns nil for UTF-8.
func detect(data []byte) (encoding.Encoding, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	var zeros [2]int
	head := data[:min(len(data), 4096)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros[1] > len(head)/8 && zeros[1] > 4*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case zeros[0] > len(head)/8 && zeros[0] > 4*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), nil
	case utf8.Valid(data):
		return nil, nil
	}

	// Western text has its accented letters one or two at a time. Runs of them are
	// another alphabet, and valid UTF-8 among them is a mixture.
	var invalid, valid, inRuns, run, first int
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if run += size; r < utf8.RuneSelf {
			run = 0
		} else if run > 3 {
			inRuns++
		}
		if r == utf8.RuneError && size == 1 {
			if invalid++; invalid == 1 {
				first = at
			}
		} else if size > 1 {
			valid++
		}
		at += size
	}
	line := 1 + bytes.Count(data[:first], []byte("\n"))
	switch {
	case valid >= invalid || starts("\xef\xbb\xbf"):
		return nil, fmt.Errorf("line %d is not UTF-8 although other lines are; mend it, or set the encoding", line)
	case inRuns > invalid/5:
		return nil, fmt.Errorf("line %d is neither UTF-8 nor Western text; set the encoding, such as windows-1251 or shift_jis", line)
	}
	return charmap.Windows1252, nil
}
