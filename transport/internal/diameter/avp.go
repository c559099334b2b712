package diameter

import (
	"encoding/binary"
	"fmt"
)

// Vendor3GPP is the enterprise number under which 3GPP defines its AVPs.
const Vendor3GPP = 10415

// An AVPID names a kind of AVP. The vendor of the IETF's is 0.
type AVPID struct{ Code, Vendor uint32 }

func (id AVPID) String() string {
	if id.Vendor == 0 {
		return fmt.Sprint("AVP ", id.Code)
	}
	return fmt.Sprintf("AVP %d of vendor %d", id.Code, id.Vendor)
}

// The flags of an AVP, and the size of a header without a vendor (4.1).
const (
	flagVendor, flagMandatory = 0x80, 0x40
	avpHeaderSize             = 8
)

var be = binary.BigEndian

// An avp is one attribute and its value, which shares the message's memory.
type avp struct {
	AVPID
	mandatory bool
	data      []byte
}

func padded(length int) int { return (length + 3) &^ 3 }

func uint24(b []byte) int { return int(be.Uint32(b) & 0xffffff) }

// cutAVP returns the AVP that b starts with, and what follows its padding. If its
// length is impossible, it returns as much of the header as there is, and false.
func cutAVP(b []byte) (a avp, rest []byte, ok bool) {
	var header [avpHeaderSize + 4]byte
	copy(header[:], b)
	size, length := avpHeaderSize, uint24(header[4:])
	a.Code, a.mandatory = be.Uint32(header[:]), header[4]&flagMandatory != 0
	if header[4]&flagVendor != 0 {
		a.Vendor, size = be.Uint32(header[size:]), len(header)
	}
	if length < size || length > len(b) {
		return a, nil, false
	}
	a.data = b[size:length:length]
	return a, b[min(padded(length), len(b)):], true
}

// appendHeader begins an AVP, which [endAVP] completes once its data follow.
func (a *avp) appendHeader(dst []byte) []byte {
	var flags byte
	if a.mandatory {
		flags = flagMandatory
	}
	dst = be.AppendUint32(dst, a.Code)
	if a.Vendor == 0 {
		return append(dst, flags, 0, 0, 0)
	}
	return be.AppendUint32(append(dst, flags|flagVendor, 0, 0, 0), a.Vendor)
}

// endAVP sets the length of the AVP that begins at dst[start], and pads it.
func endAVP(dst []byte, start int) []byte {
	length := len(dst) - start
	be.PutUint32(dst[start+4:], uint32(dst[start+4])<<24|uint32(length))
	return append(dst, make([]byte, padded(length)-length)...)
}

func (a *avp) append(dst []byte) []byte {
	return endAVP(append(a.appendHeader(dst), a.data...), len(dst))
}
