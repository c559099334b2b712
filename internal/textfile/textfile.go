// Package textfile reads text as editors, shells and mail programs save it. Whatever
// reads a user's file, or a request's body, decodes it here, so that all agree on
// which encodings work. It also refuses a file that is too large by its size, before
// any of it is read.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\uFEFF"

// A TooLargeError reports input beyond its limit.
type TooLargeError struct{ Limit int64 }

func (e *TooLargeError) Error() string {
	return "it is larger than " + strings.Replace(humanize.IBytes(uint64(e.Limit)), ".0", "", 1)
}

// CheckSize returns a [*TooLargeError] if r is a file of more than limit bytes.
func CheckSize(r io.Reader, limit int64) error {
	if file, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > limit {
			return &TooLargeError{limit}
		}
	}
	return nil
}

// ReadAll returns up to limit bytes as they are, or else a [*TooLargeError].
func ReadAll(r io.Reader, limit int64) ([]byte, error) {
	if err := CheckSize(r, limit); err != nil {
		return nil, err
	}
	raw, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err == nil && int64(len(raw)) > limit {
		return nil, &TooLargeError{limit}
	}
	return raw, err
}

// Read returns the text of a file of up to limit bytes. See [Decode].
func Read(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	raw, err := ReadAll(file, limit)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return Decode(raw), nil
}

// Decode turns UTF-16, and UTF-32 with a byte-order mark, into UTF-8, and drops the
// marks, of which files that were joined have several. It leaves all else as it is.
func Decode(raw []byte) []byte {
	if raw = DecodeExactly(raw); bytes.Contains(raw, []byte(byteOrderMark)) {
		return bytes.ReplaceAll(raw, []byte(byteOrderMark), nil)
	}
	return raw
}

// DecodeExactly is [Decode] for text that is signed. It drops marks only at the start.
func DecodeExactly(raw []byte) []byte {
	if e := wideEncodingOf(raw); e != nil {
		raw, _ = e.NewDecoder().Bytes(raw) // it replaces what it cannot decode
	}
	return bytes.TrimLeft(raw, byteOrderMark)
}

// DecodeLegacy is [Decode] that also takes what is not UTF-8 for Windows-1252. It is
// for text in which all that counts is ASCII, so that a wrong guess does no harm.
func DecodeLegacy(raw []byte) []byte {
	if raw = Decode(raw); !utf8.Valid(raw) {
		raw, _ = charmap.Windows1252.NewDecoder().Bytes(raw) // every byte has a meaning
	}
	return raw
}

// wideEncodingOf knows UTF-16 without a mark by its zeros: most text here is ASCII.
func wideEncodingOf(raw []byte) encoding.Encoding {
	var zeros [2]int // at even and at odd offsets
	start := string(raw[:min(len(raw), 256)])
	for i := range len(start) {
		if start[i] == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case strings.HasPrefix(start, "\xff\xfe\x00\x00"), strings.HasPrefix(start, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(start, "\xff\xfe"), strings.HasPrefix(start, "\xfe\xff"), zeros[1] > len(start)/4 && zeros[0] < zeros[1]/2:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > len(start)/4 && zeros[1] < zeros[0]/2:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// Argument returns a word of ASCII, such as a token, that was given as "$(cat FILE)".
// The shell has dropped the zeros of UTF-16 by then, but not the mark or the line's end.
func Argument(text string) string {
	for _, mark := range []string{byteOrderMark, "\xff\xfe", "\xfe\xff", "\uFFFD\uFFFD"} {
		text = strings.TrimPrefix(text, mark)
	}
	return strings.TrimSpace(text)
}
