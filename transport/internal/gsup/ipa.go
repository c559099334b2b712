package gsup

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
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

// MaxName bounds the name of a node.
const MaxName = 128

// CheckName returns what is wrong with the name of a node.
func CheckName(name string) error {
	if name == "" || len(name) > MaxName {
		return fmt.Errorf("a name has 1 to %d characters, not %d", MaxName, len(name))
	}
	for _, c := range []byte(name) {
		if c < ' ' || c > '~' {
			return fmt.Errorf("a name is printable ASCII, not %q", name)
		}
	}
	return nil
}

// nameMark sets a name apart from a number.
const nameMark = "ipa:"

// CheckNode returns an error unless [NodeNamed] can give the identity.
func CheckNode(node subscriber.Node) error {
	name := strings.TrimPrefix(string(node), nameMark)
	if err := CheckName(name); err != nil || NodeNamed(name) == node {
		return err
	}
	return fmt.Errorf("the node named %q is written %q", name, NodeNamed(name))
}

// NodeNamed returns the identity of the node with a name that has passed [CheckName].
// It marks a name that does not start with a letter, so that none can pass for a
// number; and one that has the mark, so that no two names become one.
func NodeNamed(name string) subscriber.Node {
	if first := name[0] | 0x20; first < 'a' || first > 'z' || strings.HasPrefix(name, nameMark) {
		name = nameMark + name
	}
	return subscriber.Node(name)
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
			return name, CheckName(name)
		}
		b = b[end:]
	}
	return "", errors.New("the identity has no serial number: set ipa-name")
}
