package visitdata

import (
	"fmt"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// A problem is the first fault that is found in an operation.
type problem struct{ err error }

func (p *problem) fail(code gsmmap.ErrorCode, parameter, why string) {
	if p.err == nil {
		p.err = fmt.Errorf("%s: %s: %w", parameter, why, &gsmmap.UserError{Code: code})
	}
}

func (p *problem) missing(parameter string) { p.fail(gsmmap.DataMissing, parameter, "it is absent") }

func (p *problem) unexpected(parameter, why string) {
	p.fail(gsmmap.UnexpectedDataValue, parameter, why)
}

func (p *problem) atMost(parameter string, size, most int) bool {
	if size > most {
		p.unexpected(parameter, fmt.Sprintf("its size is %d, above %d", size, most))
	}
	return size <= most
}

// octets fills dst with a parameter that must be of its length.
func (p *problem) octets(parameter string, dst, octets []byte) {
	if copy(dst, octets); len(octets) != len(dst) {
		p.unexpected(parameter, fmt.Sprintf("it has %d octets, not %d", len(octets), len(dst)))
	}
}

// integer reads a parameter of a fixed size, the highest octet first.
func (p *problem) integer(parameter string, octets []byte, size int) (n int) {
	own := make([]byte, size)
	p.octets(parameter, own, octets)
	for _, octet := range own {
		n = n<<8 | int(octet)
	}
	return n
}

// number keeps the digits whatever their nature, and whatever they are: a VLR
// does not check a number that a gsmSCF may translate (17.7.1).
func (p *problem) number(parameter string, a gsmmap.AddressString) subscriber.Number {
	p.atMost(parameter, len(a.Digits), maxDigits)
	return subscriber.Number(a.Digits)
}
