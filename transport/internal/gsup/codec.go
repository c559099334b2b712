package gsup

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
)

// The tags of elements, each of which is followed by one octet of length.
const (
	tagIMSI          = 0x01
	tagCause         = 0x02
	tagTuple         = 0x03
	tagComplete      = 0x04
	tagContext       = 0x05
	tagCancelType    = 0x06
	tagFreeze        = 0x07
	tagMSISDN        = 0x08
	tagClass         = 0x0a
	tagContextID     = 0x10
	tagPDPType       = 0x11
	tagAPN           = 0x12
	tagQoS           = 0x13
	tagCharging      = 0x14
	tagRAND          = 0x20
	tagSRES          = 0x21
	tagKc            = 0x22
	tagIK            = 0x23
	tagCK            = 0x24
	tagAUTN          = 0x25
	tagAUTS          = 0x26
	tagRES           = 0x27
	tagDomain        = 0x28
	tagCurrentRAT    = 0x2a
	tagSession       = 0x30
	tagSessionState  = 0x31
	tagFacility      = 0x35
	tagReference     = 0x40
	tagIMEI          = 0x50
	tagIMEIResult    = 0x51
	tagVectorsWanted = 0x52
	tagSource        = 0x60
	tagDestination   = 0x61
)

// The values of elements.
const (
	domainPS, domainCS           = 1, 2
	cancelUpdate, cancelWithdraw = 0, 1
	ratEUTRAN                    = 3
	imeiAccepted                 = 0
	filler                       = 0xf
)

// Append appends the message. A session without a state ends, and the only verdict
// on a device is acceptance.
func (m *Message) Append(b []byte) []byte {
	b = appendDigits(append(b, byte(m.Type), tagIMSI), m.IMSI)
	b = appendOctet(b, tagCause, byte(m.Cause))
	for i := range m.Vectors {
		b = appendTuple(b, &m.Vectors[i])
	}
	b = appendNumber(b, tagMSISDN, m.MSISDN)
	b = appendNumber(b, tagIMEI, m.IMEI)
	if m.Packet != nil {
		b = m.Packet.append(b)
	}
	switch {
	case m.Type == LocationCancel && m.Withdraw:
		b = append(b, tagCancelType, 1, cancelWithdraw)
	case m.Type == LocationCancel:
		b = append(b, tagCancelType, 1, cancelUpdate)
	case m.Type == CheckIMEI.as(roleResult):
		b = append(b, tagIMEIResult, 1, imeiAccepted)
	}
	b = appendOctets(appendOctets(b, tagAUTS, m.AUTS), tagRAND, m.RAND)
	b = appendOctet(b, tagVectorsWanted, m.VectorsWanted)
	if m.OnEUTRAN {
		b = append(b, tagCurrentRAT, 1, ratEUTRAN)
	}
	switch m.Domain {
	case subscriber.PS:
		b = append(b, tagDomain, 1, domainPS)
	case subscriber.CS:
		b = append(b, tagDomain, 1, domainCS)
	}
	if m.Session != "" {
		b = append(appendOctets(b, tagSession, m.Session), tagSessionState, 1, byte(cmp.Or(m.State, SessionEnd)))
	}
	b = appendOctets(b, tagFacility, m.Facility)
	b = appendOctets(b, tagReference, m.Reference)
	b = appendOctet(b, tagClass, byte(m.Class))
	b = appendOctets(appendOctets(b, tagSource, m.Source), tagDestination, m.Destination)
	// Flags come last: they are empty, and Wireshark 4.0 stops reading at one.
	if m.Packet != nil {
		b = append(b, tagComplete, 0)
	}
	if m.Freeze {
		b = append(b, tagFreeze, 0)
	}
	return b
}

func appendTuple(b []byte, v *subscriber.Vector) []byte {
	b = append(b, tagTuple, 0)
	start := len(b)
	b = appendOctets(b, tagRAND, v.RAND[:])
	b = appendOctets(b, tagSRES, v.SRES[:])
	b = appendOctets(b, tagKc, v.Kc[:])
	if !v.IsTriplet() {
		b = appendOctets(b, tagIK, v.IK[:])
		b = appendOctets(b, tagCK, v.CK[:])
		b = appendOctets(b, tagAUTN, v.AUTN[:])
		b = appendOctets(b, tagRES, v.Response())
	}
	b[start-1] = byte(len(b) - start)
	return b
}

func (p *PacketData) append(b []byte) []byte {
	for _, c := range p.Contexts {
		b = append(b, tagContext, 0)
		start := len(b)
		b = append(b, tagContextID, 1, c.ID)
		b = appendOctets(b, tagPDPType, c.Type)
		b = appendOctets(b, tagAPN, c.APN)
		b = appendOctets(b, tagQoS, c.QoS)
		b = appendOctets(b, tagCharging, c.Charging)
		b[start-1] = byte(len(b) - start)
	}
	return appendOctets(b, tagCharging, p.Charging)
}

func appendOctet(b []byte, tag, value byte) []byte {
	if value == 0 {
		return b
	}
	return append(b, tag, 1, value)
}

func appendOctets[T string | []byte](b []byte, tag byte, value T) []byte {
	if len(value) == 0 {
		return b
	}
	return append(append(b, tag, byte(len(value))), value...)
}

// appendNumber writes a second length within the element, and no type of number.
func appendNumber[T ~string](b []byte, tag byte, digits T) []byte {
	if digits == "" {
		return b
	}
	return appendDigits(append(b, tag, byte(1+(len(digits)+1)/2)), digits)
}

// appendDigits writes a length, and two digits an octet with the first one low.
func appendDigits[T ~string](b []byte, digits T) []byte {
	b = append(b, byte((len(digits)+1)/2))
	for i := 0; i < len(digits); i += 2 {
		high := byte(filler)
		if i+1 < len(digits) {
			high = digits[i+1] - '0'
		}
		b = append(b, high<<4|(digits[i]-'0'))
	}
	return b
}

// Parse reads a message, which keeps nothing of b, and skips the elements that
// it does not know. Beside an error it returns all that it could read, so that
// a refusal finds its way back. The IMSI may then have a wrong length.
func Parse(b []byte) (m Message, fault error) {
	if len(b) == 0 {
		return m, errors.New("the message is empty")
	}
	m.Type, b = Type(b[0]), b[1:]
	for len(b) > 0 {
		if len(b) < 2 || len(b) < 2+int(b[1]) {
			return m, cmp.Or(fault, fmt.Errorf("element %#02x is cut short", b[0]))
		}
		end := 2 + int(b[1])
		if err := m.set(b[0], b[2:end]); err != nil && fault == nil {
			fault = fmt.Errorf("element %#02x: %w", b[0], err)
		}
		b = b[end:]
	}
	if m.IMSI == "" && fault == nil {
		fault = errors.New("the message has no IMSI")
	}
	return m, fault
}

func (m *Message) set(tag byte, value []byte) (err error) {
	switch tag {
	case tagIMSI:
		digits := digitsOf(value)
		if m.IMSI, err = subscriber.ParseIMSI(digits); err != nil && strings.Trim(digits, "0123456789") == "" {
			m.IMSI = subscriber.IMSI(digits)
		}
	case tagMSISDN: // osmo-hlr sends an empty one for a subscriber who has none
		m.MSISDN, _ = subscriber.ParseNumber(numberOf(value))
	case tagIMEI: // a bad one counts as absent
		m.IMEI, _ = subscriber.ParseIMEI(numberOf(value))
	case tagFreeze:
		m.Freeze = true
	case tagRAND:
		m.RAND, err = sized(value, len(subscriber.RAND{}))
	case tagAUTS:
		m.AUTS, err = sized(value, len(subscriber.AUTS{}))
	case tagSession:
		m.Session, err = sized(value, 4)
	case tagReference:
		m.Reference, err = sized(value, 1)
	case tagFacility:
		m.Facility = string(value)
	case tagSource:
		m.Source = string(value)
	case tagDestination:
		m.Destination = string(value)
	case tagCause, tagClass, tagCancelType, tagVectorsWanted, tagCurrentRAT, tagDomain, tagSessionState:
		if _, err = sized(value, 1); err == nil {
			err = m.setOctet(tag, value[0])
		}
	}
	return err
}

func (m *Message) setOctet(tag, value byte) error {
	switch {
	case tag == tagCause:
		m.Cause = Cause(value)
	case tag == tagSessionState:
		m.State = SessionState(value)
	case tag == tagClass:
		m.Class = Class(value)
	case tag == tagCancelType:
		m.Withdraw = m.Type == LocationCancel && value == cancelWithdraw
	case tag == tagVectorsWanted:
		m.VectorsWanted = value
	case tag == tagCurrentRAT:
		m.OnEUTRAN = value == ratEUTRAN
	case value == domainPS:
		m.Domain = subscriber.PS
	case value == domainCS:
		m.Domain = subscriber.CS
	default:
		return fmt.Errorf("there is no domain %d", value)
	}
	return nil
}

func sized(value []byte, size int) (string, error) {
	if len(value) != size {
		return "", fmt.Errorf("it has %d octets, not %d", len(value), size)
	}
	return string(value), nil
}

func numberOf(value []byte) string {
	if len(value) == 0 || int(value[0]) >= len(value) {
		return ""
	}
	return digitsOf(value[1 : 1+int(value[0])])
}

// digitsOf gives letters for what is not a digit, which its callers refuse.
func digitsOf(value []byte) string {
	const nibbles = "0123456789abcdef"
	digits := make([]byte, 0, 32)
	for _, octet := range value {
		digits = append(digits, nibbles[octet&0xf], nibbles[octet>>4])
	}
	return strings.TrimSuffix(string(digits), "f")
}
