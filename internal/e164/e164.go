// Package e164 knows how international numbers begin (ITU-T E.164). The first two
// digits of a country code tell its length, so it needs no table of countries.
package e164

import "strings"

// CountryCode returns the country code that a number starts with.
func CountryCode[S ~string](n S) S {
	const ofTwoDigits = "20 27 30 31 32 33 34 36 39 40 41 43 44 45 46 47 48 49 51 52 53 54 55 56 57 58 " +
		"60 61 62 63 64 65 66 81 82 84 86 90 91 92 93 94 95 98"
	switch {
	case len(n) < 2:
		return n
	case n[0] == '1' || n[0] == '7':
		return n[:1]
	case strings.Contains(ofTwoDigits, string(n[:2])):
		return n[:2]
	}
	return n[:min(len(n), 3)]
}
