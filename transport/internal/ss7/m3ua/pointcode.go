package m3ua

import (
	"fmt"
	"strconv"
	"strings"
)

// A PointCode names a signalling point.
type PointCode uint32

// maxPointCode is the widest that M3UA manages. ITU networks use 14 bits, and
// ANSI and some national ones 24.
const maxPointCode PointCode = 1<<24 - 1

// ansiPrefix marks three fields as network, cluster and member.
const ansiPrefix = "ansi:"

// UnmarshalText reads a decimal number, the ITU form 3-8-3 such as 2-068-1, or
// the ANSI form 8-8-8 such as ansi:245-16-3. Dots may stand for the dashes.
func (pc *PointCode) UnmarshalText(text []byte) (err error) {
	*pc, err = ITU.parsePointCode(string(text))
	return err
}

// A Variant is the standard that a network follows in its point codes and SCCP
// addresses.
type Variant string

// The variants. The zero Variant is that of the node, and for the node ITU.
const (
	ITU  Variant = "itu"
	ANSI Variant = "ansi"
)

// parsePointCode is [PointCode.UnmarshalText], except that in the ANSI variant
// three fields need no prefix to be read as 8-8-8.
func (v Variant) parsePointCode(text string) (PointCode, error) {
	bare, prefixed := strings.CutPrefix(text, ansiPrefix)
	fields := strings.Split(strings.ReplaceAll(bare, ".", "-"), "-")
	widths, form := []int{3, 8, 3}, "3-8-3 form, such as 2-068-1, nor of the ANSI form, such as ansi:245-16-3"
	if prefixed || v == ANSI {
		widths, form = []int{8, 8, 8}, "8-8-8 form, such as 245-16-3"
	}
	if len(fields) != len(widths) {
		widths = []int{24}
	}
	var value PointCode
	for i, width := range widths {
		field, err := strconv.ParseUint(fields[i], 10, width)
		if err != nil || len(fields) != len(widths) {
			return 0, fmt.Errorf("point code %q is neither a number up to %d nor of the %s", text, maxPointCode, form)
		}
		value = value<<width | PointCode(field)
	}
	return value, nil
}
