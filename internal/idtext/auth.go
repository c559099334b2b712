package idtext

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
)

// hexOf drops grouping, and the marks of C, PostgreSQL and SQL.
func hexOf(text string) string {
	text = without(text, ":")
	for _, prefix := range []string{"0x", "0X", `\x`, "x'", "X'"} {
		text = strings.TrimPrefix(text, prefix)
	}
	return strings.Trim(text, "'")
}

func isKey(digits string) bool {
	return (len(digits) == 32 || len(digits) == 64) && strings.Trim(digits, "0123456789abcdefABCDEF") == ""
}

// Key reads 128 or 256 bits, in hexadecimal or in base64 with its padding, and returns
// their hexadecimal digits.
func Key(text string) (string, error) {
	if isKey(text) {
		return text, nil
	}
	if scientific.MatchString(text) {
		return "", errRounded
	}
	if strings.HasSuffix(text, "=") {
		if key, err := base64.StdEncoding.Strict().DecodeString(text); err == nil && isKey(hex.EncodeToString(key)) {
			return hex.EncodeToString(key), nil
		}
	}
	if text = hexOf(text); isKey(text) {
		return text, nil
	}
	_, err := subscriber.ParseKey(text)
	return "", err
}

// AMF reads four hexadecimal digits. It takes 0 for 0000, but no other short form: 80
// may have lost its zeros at either end.
func AMF(text string) (string, error) {
	if digits, err := digitsOf(text); err == nil && strings.ContainsAny(text, ".,") && isDigits(digits) { // a spreadsheet takes 8000 for a number
		text = digits
	}
	text = hexOf(text)
	amf, err := strconv.ParseUint(text, 16, 16)
	switch {
	case err == nil && amf == 0:
		return "0000", nil
	case err != nil || len(text) != 4:
		return "", errors.New("an AMF has four hexadecimal digits")
	}
	return text, nil
}

// SQN reads decimal digits; or hexadecimal ones after 0x, or twelve of them that
// cannot be a decimal number.
func SQN(text string) (uint64, error) {
	digits, base := hexOf(text), 10
	var err error
	if strings.ContainsAny(text, "xX") || len(digits) == 12 && (digits[0] == '0' || !strings.ContainsAny(digits, ".,") && !isDigits(digits)) {
		base = 16
	} else if digits, err = digitsOf(strings.TrimSpace(text)); errors.Is(err, errRounded) {
		return 0, err
	}
	sqn, err := strconv.ParseUint(digits, base, 48)
	if err != nil || strings.HasPrefix(text, "-") {
		return 0, errors.New("an SQN is a number of 48 bits: decimal, or hexadecimal after 0x")
	}
	return sqn, nil
}

// algorithms has the names in use, in lower case and without punctuation.
var algorithms = map[string]subscriber.Algorithm{
	"milenage": subscriber.Milenage, "mil": subscriber.Milenage, "tuak": subscriber.TUAK,
	"xor3g": subscriber.XOR3G, "xor": subscriber.XOR3G, "xor2g": subscriber.XOR2G,
	"comp128v1": subscriber.COMP128v1, "comp128v2": subscriber.COMP128v2, "comp128v3": subscriber.COMP128v3,
	"comp1281": subscriber.COMP128v1, "comp1282": subscriber.COMP128v2, "comp1283": subscriber.COMP128v3,
}

// Algorithm reads the name of an algorithm. It refuses numbers, which each vendor
// gives out differently, and COMP128 without its version.
func Algorithm(text string) (subscriber.Algorithm, error) {
	a := algorithms[strings.ToLower(without(text, "_."))]
	return a, a.Check()
}

// Algorithm2G is [Algorithm] for a separate 2G key, where "xor" has two meanings.
func Algorithm2G(text string) (subscriber.Algorithm, error) {
	a, err := Algorithm(text)
	if err != nil || a.OPcSize() > 0 || strings.EqualFold(text, "xor") {
		return "", errors.New("expected comp128v1, comp128v2, comp128v3, xor-2g or xor-3g")
	}
	return a, nil
}
