package gsup

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/roamlog/roamlog/transport/internal/ipaname"
)

// An IPA frame is two octets of length, one that names a stream, and the payload.
const (
	headerLength = 3
	maxFrame     = headerLength + 1<<16 - 1

	streamControl = 0xfe
	streamOsmocom = 0xee
	extensionGSUP = 0x05 // the first octet in that stream
)

// The messages of the control stream, and the tags of an identity.
const (
	ping, pong                                     = 0, 1
	identityRequest, identityResponse, identityAck = 4, 5, 6

	tagSerialNumber, tagUnitName, tagUnitID = 0, 1, 8
)

// readFrame returns a frame that is valid until the next read. The buffer of r
// must hold maxFrame.
func readFrame(r *bufio.Reader) ([]byte, error) {
	header, err := r.Peek(headerLength)
	if err != nil {
		return nil, err
	}
	frame, err := r.Peek(headerLength + int(binary.BigEndian.Uint16(header)))
	if err == nil {
		_, err = r.Discard(len(frame))
	}
	return frame, err
}

// identityOf returns an identity response. osmo-hlr insists on a unit ID.
func identityOf(name string) []byte {
	b := []byte{identityResponse}
	add := func(tag byte, text string) {
		b = binary.BigEndian.AppendUint16(b, uint16(len(text)+2))
		b = append(append(append(b, tag), text...), 0)
	}
	add(tagUnitID, "0/0/0")
	add(tagUnitName, name)
	add(tagSerialNumber, name)
	return b
}

// nameIn returns the serial number in the body of an identity response, which is
// what Osmocom's nodes go by.
func nameIn(b []byte) (string, error) {
	for len(b) > 2 {
		end := 2 + int(binary.BigEndian.Uint16(b))
		if end == 2 || end > len(b) {
			return "", errors.New("the identity is malformed")
		}
		if b[2] == tagSerialNumber {
			name := string(bytes.TrimRight(b[3:end], "\x00"))
			return name, ipaname.Check(name)
		}
		b = b[end:]
	}
	return "", errors.New("the identity has no serial number: set ipa-name")
}
