package httpapi

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"

	"github.com/roamlog/roamlog/internal/textfile"
)

// decodeBody reads JSON as editors, shells and other languages write it: in UTF-16 or
// with a byte-order mark, and with 2048.0 for a whole number.
func decodeBody(text []byte, v any, decode func([]byte, any) error) error {
	text = textfile.Decode(text)
	err := decode(text, v)
	if _, mistyped := errors.AsType[*json.UnmarshalTypeError](err); mistyped {
		err = decode(stringOrNumber.ReplaceAllFunc(text, asInteger), v)
	}
	if wrong, mistyped := errors.AsType[*json.UnmarshalTypeError](err); mistyped {
		// The library's own text speaks of Go's types.
		return inField(wrong.Field, fmt.Errorf("a JSON %s does not fit here", wrong.Value))
	}
	return err
}

var stringOrNumber = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*`)

// asInteger rewrites a whole number that a float holds exactly, and leaves all else.
func asInteger(token []byte) []byte {
	const exactBelow = 1 << 53
	if n, err := strconv.ParseFloat(string(token), 64); err == nil && n == math.Trunc(n) && math.Abs(n) < exactBelow {
		return strconv.AppendInt(nil, int64(n), 10)
	}
	return token
}

// decodeStrictly is [decodeBody] that refuses unknown fields, and whatever follows the value.
func decodeStrictly(text []byte, v any) error {
	return decodeBody(text, v, func(text []byte, v any) error {
		in := json.NewDecoder(bytes.NewReader(text))
		in.DisallowUnknownFields()
		if err := in.Decode(v); err != nil {
			return err
		}
		if _, err := in.Token(); !errors.Is(err, io.EOF) {
			return errors.New("more follows the first value")
		}
		return nil
	})
}
