package m3ua

import (
	"encoding/binary"
	"fmt"
	"iter"
	"slices"
)

const (
	version    = 1
	headerSize = 8
	// maxMessage bounds a message. The largest that SS7 gives rise to has
	// about 4 KiB.
	maxMessage = 16 << 10
)

// A kind is a message class and, in the low octet, a message type (3.1.2).
type kind uint16

const (
	kindERR      kind = 0x0000
	kindNTFY     kind = 0x0001
	kindDATA     kind = 0x0101
	kindDUNA     kind = 0x0201
	kindDAVA     kind = 0x0202
	kindDAUD     kind = 0x0203
	kindSCON     kind = 0x0204
	kindDUPU     kind = 0x0205
	kindDRST     kind = 0x0206
	kindASPUP    kind = 0x0301
	kindASPDN    kind = 0x0302
	kindBEAT     kind = 0x0303
	kindASPUPAck kind = 0x0304
	kindASPDNAck kind = 0x0305
	kindBEATAck  kind = 0x0306
	kindASPAC    kind = 0x0401
	kindASPIA    kind = 0x0402
	kindASPACAck kind = 0x0403
	kindASPIAAck kind = 0x0404
	kindREGREQ   kind = 0x0901
	kindREGRSP   kind = 0x0902
)

// The classes from management to ASP traffic maintenance are supported.
const classCount = 5

func (k kind) class() int { return int(k >> 8) }

// kindOf returns the kind of a message that has at least its header.
func kindOf(b []byte) kind { return kind(binary.BigEndian.Uint16(b[2:])) }

// lengthOf returns the length field of a message that has at least its header.
func lengthOf(b []byte) uint32 { return binary.BigEndian.Uint32(b[4:]) }

// A tag names a parameter (3.2).
type tag uint16

const (
	tagRoutingContext     tag = 0x0006
	tagDiagnostic         tag = 0x0007
	tagHeartbeatData      tag = 0x0009
	tagTrafficMode        tag = 0x000b
	tagErrorCode          tag = 0x000c
	tagStatus             tag = 0x000d
	tagASPIdentifier      tag = 0x0011
	tagAffectedPointCode  tag = 0x0012
	tagAppearance         tag = 0x0200
	tagUserCause          tag = 0x0204
	tagCongestion         tag = 0x0205
	tagRoutingKey         tag = 0x0207
	tagRegistrationResult tag = 0x0208
	tagRoutingKeyID       tag = 0x020a
	tagDestination        tag = 0x020b
	tagProtocolData       tag = 0x0210
	tagRegistrationStatus tag = 0x0212
)

// fits reports whether a parameter's value may have the given size.
func (t tag) fits(size int) bool {
	switch t {
	case tagTrafficMode, tagErrorCode, tagStatus, tagASPIdentifier, tagAppearance, tagUserCause, tagCongestion,
		tagRoutingKeyID, tagRegistrationStatus:
		return size == 4
	case tagRoutingContext, tagAffectedPointCode:
		return size > 0 && size%4 == 0
	case tagProtocolData:
		return size >= labelSize
	}
	return true
}

// The values of Traffic Mode Type (3.7.1).
const (
	modeOverride  = 1
	modeLoadshare = 2
	modeBroadcast = 3
)

// The values of Status: a type, then its information (3.8.2).
const (
	statusASInactive   = 1<<16 | 2
	statusASActive     = 1<<16 | 3
	statusASPending    = 1<<16 | 4
	statusAlternateASP = 2<<16 | 2
)

// An option is a 32-bit parameter that may be absent.
type option struct {
	value uint32
	set   bool
}

func some(value uint32) option { return option{value, true} }

// or returns o if it is set, else other.
func (o option) or(other option) option {
	if o.set {
		return o
	}
	return other
}

// conflicts reports whether both are set and differ.
func (o option) conflicts(other option) bool { return o.set && other.set && o.value != other.value }

// A message is a view of received bytes whose parameters are well formed.
type message struct {
	kind   kind
	params []byte
}

// parse checks one whole message. Its error is a [codeError].
func parse(b []byte) (message, error) {
	if len(b) < headerSize {
		return message{}, errProtocol
	}
	if b[0] != version {
		return message{}, errInvalidVersion
	}
	// The length may leave out the last parameter's padding (3.1.4).
	length := lengthOf(b)
	if length < headerSize || length > uint32(len(b)) || len(b) > padded(int(length)) {
		return message{}, errProtocol
	}
	m := message{kindOf(b), b[headerSize:length]}
	if !m.wellFormed() {
		return message{}, errParameterField
	}
	if t, ok := m.kind.mandatory(); ok && m.value(t) == nil {
		return message{}, errMissingParameter
	}
	return m, nil
}

// wellFormed reports whether each parameter is whole, and has a size that suits it.
func (m message) wellFormed() bool {
	for rest := m.params; len(rest) > 0; {
		p, next, ok := cutParam(rest)
		if !ok || !p.tag.fits(len(p.value)) {
			return false
		}
		rest = next
	}
	return true
}

// mandatory returns the parameter without which a message means nothing.
func (k kind) mandatory() (tag, bool) {
	switch k {
	case kindERR:
		return tagErrorCode, true
	case kindNTFY:
		return tagStatus, true
	case kindDATA:
		return tagProtocolData, true
	case kindDUNA, kindDAVA, kindDAUD, kindSCON, kindDUPU, kindDRST:
		return tagAffectedPointCode, true
	}
	return 0, false
}

// value returns the first parameter with the given tag, or nil.
func (m message) value(t tag) []byte {
	for p, rest, ok := cutParam(m.params); ok; p, rest, ok = cutParam(rest) {
		if p.tag == t {
			return p.value
		}
	}
	return nil
}

// word returns a 32-bit parameter, or the first of a list.
func (m message) word(t tag) option {
	if value := m.value(t); value != nil {
		return some(binary.BigEndian.Uint32(value))
	}
	return option{}
}

// words returns a parameter that is a list of 32-bit values.
func (m message) words(t tag) []uint32 {
	var list []uint32
	for word := range slices.Chunk(m.value(t), 4) {
		list = append(list, binary.BigEndian.Uint32(word))
	}
	return list
}

// echo returns a parameter for an answer to repeat.
func (m message) echo(t tag) param { return param{t, m.value(t)} }

// A param is a parameter. One with a nil value is absent.
type param struct {
	tag   tag
	value []byte
}

func cutParam(b []byte) (p param, rest []byte, ok bool) {
	if len(b) < 4 {
		return param{}, nil, false
	}
	length := int(binary.BigEndian.Uint16(b[2:]))
	if length < 4 || length > len(b) {
		return param{}, nil, false
	}
	return param{tag(binary.BigEndian.Uint16(b)), b[4:length]}, b[min(padded(length), len(b)):], true
}

// words returns a parameter of 32-bit values, which is absent if there are none.
func words(t tag, values ...uint32) param {
	p := param{tag: t}
	for _, value := range values {
		p.value = binary.BigEndian.AppendUint32(p.value, value)
	}
	return p
}

func (o option) param(t tag) param {
	if !o.set {
		return param{}
	}
	return words(t, o.value)
}

func padded(length int) int { return (length + 3) &^ 3 }

func appendMessage(b []byte, k kind, params ...param) []byte {
	return setLength(appendParams(appendHeader(b, k), params...), len(b))
}

func appendParams(b []byte, params ...param) []byte {
	for _, p := range params {
		if p.value != nil {
			b = appendPadded(appendParamHeader(b, p.tag, len(p.value)), p.value)
		}
	}
	return b
}

func appendHeader(b []byte, k kind) []byte {
	return append(b, version, 0, byte(k>>8), byte(k), 0, 0, 0, 0)
}

func appendParamHeader(b []byte, t tag, size int) []byte {
	return binary.BigEndian.AppendUint32(b, uint32(t)<<16|uint32(4+size))
}

func appendPadded(b, value []byte) []byte {
	var padding [3]byte
	return append(append(b, value...), padding[:padded(len(value))-len(value)]...)
}

// setLength completes the message that begins at b[start].
func setLength(b []byte, start int) []byte {
	binary.BigEndian.PutUint32(b[start+4:], uint32(len(b)-start))
	return b
}

// split yields the messages in a batch that we encoded.
func split(batch []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for rest := batch; len(rest) > 0 && yield(rest[:lengthOf(rest)]); {
			rest = rest[lengthOf(rest):]
		}
	}
}

func (k kind) String() string { return fmt.Sprintf("class %d type %d", k.class(), uint8(k)) }
