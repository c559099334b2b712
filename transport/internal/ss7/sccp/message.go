package sccp

import (
	"errors"
	"fmt"
)

// A messageType is one of the connectionless messages (Q.713, 4.10 to 4.19).
type messageType uint8

const (
	typeUDT   messageType = 0x09
	typeUDTS  messageType = 0x0a
	typeXUDT  messageType = 0x11
	typeXUDTS messageType = 0x12
)

// extended reports whether the type has a hop counter and optional parameters.
func (t messageType) extended() bool { return t == typeXUDT || t == typeXUDTS }

// service reports whether the type returns a message that was not delivered.
func (t messageType) service() bool { return t == typeUDTS || t == typeXUDTS }

// The optional parameters (Q.713, 3.1).
const (
	paramEnd          = 0x00
	paramSegmentation = 0x10
	paramImportance   = 0x12
)

const (
	returnOnError = 0x80 // in the protocol class octet (Q.713, 3.6)
	maxHops       = 15
	maxSegments   = 16
	// maxMessage is a signalling information field of 272 octets less its
	// routing label. M3UA carries more, but a narrowband link may follow.
	maxMessage = 272 - 4
	maxData    = 255
)

var (
	errUnsupportedType = errors.New("unsupported message type")
	errTruncated       = errors.New("a pointer or a length leads outside the message")
)

// A message is a UDT, UDTS, XUDT or XUDTS.
type message struct {
	kind          messageType
	class         uint8       // of UDT and XUDT
	returnOnError bool        // of UDT and XUDT
	cause         ReturnCause // of UDTS and XUDTS
	called        Address
	calling       Address
	data          []byte

	// Only the extended types have these.
	hops          uint8
	segmented     bool
	segment       segment
	hasImportance bool
	importance    uint8
}

// A segment is the segmentation parameter (Q.713, 3.17).
type segment struct {
	first     bool
	inOrder   bool // the sender's user asked for class 1
	remaining uint8
	reference uint32 // 24 bits
}

// parse reads a message from a link of either variant. Its data is a part of b.
func (m *message) parse(b []byte, ansi bool) error {
	if len(b) < 2 {
		return errTruncated
	}
	*m = message{kind: messageType(b[0])}
	switch m.kind {
	case typeUDT, typeXUDT:
		m.class, m.returnOnError = b[1]&0x0f, b[1]&returnOnError != 0
		if m.class > 1 {
			return fmt.Errorf("protocol class %d is not connectionless", m.class)
		}
	case typeUDTS, typeXUDTS:
		m.cause = ReturnCause(b[1])
	default:
		return fmt.Errorf("%w %#02x", errUnsupportedType, b[0])
	}
	if !m.kind.extended() {
		return m.parseVariable(b, 2, ansi)
	}
	const hops, pointers, optionalPointer = 2, 3, 6
	if len(b) <= optionalPointer || optionalPointer+int(b[optionalPointer]) > len(b) {
		return errTruncated
	}
	m.hops = b[hops]
	if err := m.parseVariable(b, pointers, ansi); err != nil || b[optionalPointer] == 0 {
		return err
	}
	return m.parseOptional(b[optionalPointer+int(b[optionalPointer]):])
}

// parseVariable reads the three parameters whose pointers begin at b[at].
func (m *message) parseVariable(b []byte, at int, ansi bool) (err error) {
	var parts [3][]byte
	for i := range parts {
		pointer := at + i
		if pointer >= len(b) || b[pointer] == 0 {
			return errTruncated
		}
		var ok bool
		if parts[i], _, ok = cutValue(b[min(pointer+int(b[pointer]), len(b)):]); !ok {
			return errTruncated
		}
	}
	if m.called, err = parseAddress(parts[0], ansi); err != nil {
		return fmt.Errorf("called party: %w", err)
	}
	if m.calling, err = parseAddress(parts[1], ansi); err != nil {
		return fmt.Errorf("calling party: %w", err)
	}
	m.data = parts[2]
	return nil
}

// parseOptional skips parameters that it does not know (Q.714, 1.1.4), and
// does not insist on the end marker.
func (m *message) parseOptional(b []byte) error {
	for len(b) > 0 && b[0] != paramEnd {
		value, rest, ok := cutValue(b[1:])
		switch {
		case !ok || b[0] == paramSegmentation && len(value) < 4:
			return errTruncated
		case b[0] == paramSegmentation:
			m.segmented, m.segment = true, segment{
				first: value[0]&0x80 != 0, inOrder: value[0]&0x40 != 0, remaining: value[0] & 0x0f,
				reference: uint32(value[1]) | uint32(value[2])<<8 | uint32(value[3])<<16,
			}
		case b[0] == paramImportance && len(value) > 0:
			m.hasImportance, m.importance = true, value[0]&0x07
		}
		b = rest
	}
	return nil
}

// cutValue splits off a value that follows its length octet.
func cutValue(b []byte) (value, rest []byte, ok bool) {
	if len(b) == 0 || int(b[0]) >= len(b) {
		return nil, nil, false
	}
	end := 1 + int(b[0])
	return b[1:end], b[end:], true
}

// optionalSize returns the length of the optional part with its end marker.
func (m *message) optionalSize() int {
	size := int(flag(m.segmented, 6) + flag(m.hasImportance, 3))
	if size > 0 {
		size++
	}
	return size
}

// room returns the most data that the message can carry. An optional part
// counts as at least seven octets, which keeps the pointer to it within 255.
func (m *message) room() int {
	overhead := 8 // type, class or cause, three pointers and three lengths
	if m.called.ANSI {
		overhead += 3 // the longer routing label
	}
	if m.kind.extended() {
		overhead += 2 // hop counter and a fourth pointer
		if size := m.optionalSize(); size > 0 {
			overhead += max(size, 7)
		}
	}
	return min(maxData, maxMessage-overhead-m.called.size()-m.calling.size())
}

// append encodes a message whose addresses are checked and whose data is
// within its room.
func (m *message) append(b []byte) []byte {
	if m.kind.service() {
		b = append(b, byte(m.kind), byte(m.cause))
	} else {
		b = append(b, byte(m.kind), m.class|flag(m.returnOnError, returnOnError))
	}
	// Each pointer counts from itself.
	toCalled := 3 + flag(m.kind.extended(), 1)
	toCalling := toCalled + byte(m.called.size())
	toData := toCalling + byte(m.calling.size())
	if m.kind.extended() {
		b = append(b, m.hops, toCalled, toCalling, toData, flag(m.optionalSize() > 0, toData+byte(len(m.data))))
	} else {
		b = append(b, toCalled, toCalling, toData)
	}
	b = m.calling.append(m.called.append(b))
	b = append(append(b, byte(len(m.data))), m.data...)
	if s := m.segment; m.segmented {
		b = append(b, paramSegmentation, 4, flag(s.first, 0x80)|flag(s.inOrder, 0x40)|s.remaining,
			byte(s.reference), byte(s.reference>>8), byte(s.reference>>16))
	}
	if m.hasImportance {
		b = append(b, paramImportance, 1, m.importance)
	}
	if m.optionalSize() > 0 {
		b = append(b, paramEnd)
	}
	return b
}
