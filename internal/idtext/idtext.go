// Package idtext reads identifiers, keys and counters as people, spreadsheets and
// other core networks write them. Files, databases, flags and searches all read
// through it, so a form that works in one place works in all.
//
// It undoes only what has one meaning, such as grouping and prefixes, and refuses the
// rest. No error quotes its input, which may be a key in the wrong place.
package idtext

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/roamlog/roamlog/subscriber"
)

// spreadsheetDigits is how many digits of a number a spreadsheet keeps.
const spreadsheetDigits = 15

var (
	scientific = regexp.MustCompile(`^\+?\d([.,]\d+)?[eE]\+?\d{1,3}$`)
	// fraction matches a number whose last separator is a decimal one.
	fraction = regexp.MustCompile(`^([^.]*)\.(\d{1,2})$|^([^,]*),(\d{1,2})$`)
	// thousands matches the commas of a spreadsheet, in the Indian grouping too.
	thousands = regexp.MustCompile(`^\+?\d{1,3}(,\d{2,3})*,\d{3}$`)
	slash     = regexp.MustCompile(`\d.*/.*\d`)
	// areaSlash matches a slash that ends a country code or an area code.
	areaSlash = regexp.MustCompile(`^(\+|00)(\D*\d){1,7}[ )]*/[^/]*$`)
	// wholeThenMore matches a number that is complete before its last group.
	wholeThenMore = regexp.MustCompile(`\d{11}\D+\d`)

	imsiPrefix   = regexp.MustCompile(`(?i)^imsi[-: ]*`)
	msisdnPrefix = regexp.MustCompile(`(?i)^(msisdn|tel)[-: ]*`)
	imeiPrefix   = regexp.MustCompile(`(?i)^imei(sv)?[-: ]*`)
	iccidPrefix  = regexp.MustCompile(`(?i)^iccid[-: ]*`)

	errRounded = errors.New("a spreadsheet has rounded it to scientific notation: take the original file, or import the column as text")
	errSeveral = errors.New("it looks like several numbers, or a range: give one")
)

func isDigits(text string) bool {
	return !strings.ContainsFunc(text, func(c rune) bool { return c < '0' || c > '9' })
}

// without removes white space, dashes and some other characters.
func without(text, others string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsSpace(c) || unicode.In(c, unicode.Pd, unicode.Cf) || strings.ContainsRune(others, c) {
			return -1
		}
		return c
	}, norm.NFKC.String(text))
}

// unprefixed returns a value without padding, a spreadsheet's apostrophe, or its name.
func unprefixed(text string, prefix *regexp.Regexp) string {
	text = strings.TrimPrefix(strings.TrimSpace(norm.NFKC.String(text)), "'")
	return text[len(prefix.FindString(text)):]
}

// digitsOf undoes the ways in which people and spreadsheets group digits.
func digitsOf(text string) (string, error) {
	switch {
	case isDigits(strings.TrimPrefix(text, "+")):
		return text, nil
	case scientific.MatchString(text):
		return unrounded(text)
	case text[0] == '-':
		return "", errors.New("it is negative: a spreadsheet may have taken it for a subtraction")
	}
	if m := fraction.FindStringSubmatch(text); m != nil {
		if strings.Trim(m[2]+m[4], "0") != "" {
			return "", errors.New("it has a fraction")
		}
		text = m[1] + m[3]
	}
	if strings.Contains(text, ",") && !thousands.MatchString(text) {
		return "", errSeveral
	}
	return without(text, ".,'’/()_"), nil
}

// unrounded reads scientific notation only if it shows every digit of the number.
func unrounded(text string) (string, error) {
	mantissa, exponent, _ := strings.Cut(strings.ToUpper(without(text, ".,+")), "E")
	if n, _ := strconv.Atoi(exponent); len(mantissa) != n+1 || n >= spreadsheetDigits {
		return "", errRounded
	}
	return mantissa, nil
}

// IMSI reads digits, which may be grouped and may follow "IMSI" or "imsi-".
func IMSI(text string) (subscriber.IMSI, error) {
	if isDigits(text) {
		return subscriber.ParseIMSI(text)
	}
	text = unprefixed(text, imsiPrefix)
	digits, err := digitsOf(text)
	if err != nil {
		return "", err
	}
	imsi, err := subscriber.ParseIMSI(digits)
	if err == nil && isSeveral(text) {
		return "", errSeveral
	}
	return imsi, err
}

func isSeveral(text string) bool {
	return wholeThenMore.MatchString(text) && !fraction.MatchString(text) && !scientific.MatchString(text)
}

// LostZeros reports whether an IMSI looks as if a spreadsheet had taken it for a
// number and dropped its leading zeros: no mobile country code starts with 1.
func LostZeros(imsi subscriber.IMSI) bool { return imsi[0] == '1' && len(imsi) < 15 }

// MSISDN reads a number with its country code, after "+", "00", "tel:", "msisdn-" or
// nothing. It takes a local extension as it is.
func MSISDN(text string) (subscriber.Number, error) {
	if !isDigits(text) {
		text = strings.Replace(unprefixed(text, msisdnPrefix), "(0)", "", 1)
		if isSeveral(text) || slash.MatchString(text) && !areaSlash.MatchString(text) {
			return "", errSeveral
		}
	}
	digits, err := digitsOf(text)
	if err != nil {
		return "", err
	}
	if number, err := subscriber.ParseMSISDNOrExtension(digits); err == nil {
		return number, nil
	}
	return subscriber.ParseMSISDN(strings.TrimPrefix(digits, "00"))
}

// IMEI reads digits, which may be grouped and may follow "imei-" or "imeisv-".
func IMEI(text string) (subscriber.IMEI, error) {
	digits, err := digitsOf(unprefixed(text, imeiPrefix))
	if err != nil {
		return "", err
	}
	return subscriber.ParseIMEI(digits)
}

// ICCID reads digits, which may be grouped, and padded with F as on the card.
func ICCID(text string) (subscriber.ICCID, error) {
	if !isDigits(text) {
		text = strings.TrimRight(unprefixed(text, iccidPrefix), "fF")
	}
	digits, err := digitsOf(text)
	if err != nil {
		return "", err
	}
	if len(digits) >= spreadsheetDigits+3 && strings.Trim(digits[spreadsheetDigits:], "0") == "" && !passesLuhn(digits) {
		return "", errors.New("a spreadsheet has made zeros of its last digits: take the original file, or import the column as text")
	}
	return subscriber.ParseICCID(digits)
}

func passesLuhn(digits string) bool {
	sum := 0
	for i := range len(digits) {
		digit := int(digits[len(digits)-1-i]-'0') << (i % 2)
		sum += digit/10 + digit%10
	}
	return sum%10 == 0
}
