package ussd

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"unicode/utf16"

	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// The data coding schemes that are written (TS 23.038, clause 5).
const (
	defaultAlphabet = 0x0f // in no particular language
	ucs2            = 0x48
)

const (
	escape = 0x1b
	// maxOctets is maxUSSD-StringLength.
	maxOctets = 160
)

// The default alphabet, and its extension table (6.2.1). An escape that leads nowhere
// shows as a space.
var (
	septets = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
		"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà")
	extension = map[byte]rune{0x0a: '\f', 0x14: '^', 0x28: '{', 0x29: '}', 0x2f: '\\', 0x3c: '[', 0x3d: '~', 0x3e: ']', 0x40: '|', 0x65: '€'}
)

// Decode returns a text in the default alphabet or UCS-2. Its error is the
// [*gsmmap.UserError] for any other.
func Decode(scheme byte, octets []byte) (string, error) {
	const languageSeptets, languageOctets = 3, 2
	group, general := scheme>>4, scheme&0xe0 == 0x40 // and not compressed
	switch {
	case len(octets) > maxOctets:
		return "", &gsmmap.UserError{Code: gsmmap.UnexpectedDataValue}
	case group == 0, group == 2, group == 3, general && scheme&0x0c == 0, group == 0xf && scheme&0x04 == 0:
		return fromSeptets(unpack(octets)), nil
	case scheme == 0x10:
		codes := unpack(octets)
		return fromSeptets(codes[min(languageSeptets, len(codes)):]), nil
	case scheme == 0x11:
		return fromUCS2(octets[min(languageOctets, len(octets)):])
	case general && scheme&0x0c == 0x08:
		return fromUCS2(octets)
	}
	return "", &gsmmap.UserError{Code: gsmmap.UnknownAlphabet}
}

func fromUCS2(octets []byte) (string, error) {
	if len(octets)%2 != 0 {
		return "", &gsmmap.UserError{Code: gsmmap.UnexpectedDataValue}
	}
	var units []uint16
	for pair := range slices.Chunk(octets, 2) {
		units = append(units, binary.BigEndian.Uint16(pair))
	}
	return string(utf16.Decode(units)), nil
}

// unpack drops the carriage return that fills seven spare bits (6.1.2.3.1).
func unpack(octets []byte) (codes []byte) {
	var bits, count uint
	for _, octet := range octets {
		for bits, count = bits|uint(octet)<<count, count+8; count >= 7; bits, count = bits>>7, count-7 {
			codes = append(codes, byte(bits&0x7f))
		}
	}
	if count == 0 {
		return bytes.TrimSuffix(codes, []byte{'\r'})
	}
	return codes
}

func fromSeptets(codes []byte) string {
	var text []rune
	for i := 0; i < len(codes); i++ {
		if codes[i] == escape && i+1 < len(codes) {
			i++
			text = append(text, cmp.Or(extension[codes[i]], septets[codes[i]]))
		} else {
			text = append(text, septets[codes[i]])
		}
	}
	return string(text)
}

// Encode writes a text in the default alphabet if that has its characters, and else in UCS-2.
func Encode(text string) (*gsmmap.USSDRes, error) {
	res := &gsmmap.USSDRes{USSDDataCodingScheme: defaultAlphabet}
	if codes, ok := toSeptets(text); ok {
		res.USSDString = pack(codes)
	} else {
		res.USSDDataCodingScheme = ucs2
		for _, unit := range utf16.Encode([]rune(text)) {
			res.USSDString = binary.BigEndian.AppendUint16(res.USSDString, unit)
		}
	}
	if n := len(res.USSDString); n == 0 || n > maxOctets {
		return nil, fmt.Errorf("a text takes 1 to %d octets, which is 182 characters of the GSM alphabet or 80 of any other, not %d", maxOctets, n)
	}
	return res, nil
}

func toSeptets(text string) (codes []byte, ok bool) {
	for _, c := range text {
		before := len(codes)
		if code := slices.Index(septets, c); c == ' ' {
			codes = append(codes, ' ')
		} else if code >= 0 {
			codes = append(codes, byte(code))
		}
		for code, extended := range extension {
			if extended == c {
				codes = append(codes, escape, code)
			}
		}
		if len(codes) == before {
			return nil, false
		}
	}
	return codes, true
}

// pack adds a carriage return where a reader would see an @ in the spare bits, or take
// the text's own for one that fills them.
func pack(codes []byte) (octets []byte) {
	if n := len(codes); n%8 == 7 || n%8 == 0 && n > 0 && codes[n-1] == '\r' {
		codes = append(codes, '\r')
	}
	var bits, count uint
	for _, code := range codes {
		if bits, count = bits|uint(code)<<count, count+7; count >= 8 {
			octets, bits, count = append(octets, byte(bits)), bits>>8, count-8
		}
	}
	if count > 0 {
		octets = append(octets, byte(bits))
	}
	return octets
}
