package wiretest

import (
	"encoding/binary"
	"io"
	"net"
	"slices"
	"strings"
	"time"
)

// A Link is an active M3UA association to the register. It frames M3UA and SCCP
// by hand, so that the register does not merely agree with itself.
type Link struct {
	*Register
	conn         net.Conn
	transactions uint32
}

// M3UA message classes and types, and parameter tags (RFC 4666, 3.1.2 and 3.2).
const (
	m3uaData      = 0x0101
	m3uaUp        = 0x0301
	m3uaActive    = 0x0401
	m3uaActiveAck = 0x0403

	protocolData = 0x0210
	labelSize    = 12
)

// Connect attaches a link.
func (r *Register) Connect() *Link {
	r.t.Helper()
	conn, err := new(net.Dialer).DialContext(r.t.Context(), "tcp", strings.TrimPrefix(r.Endpoints().M3UA[0], "tcp://"))
	r.must(err)
	r.t.Cleanup(func() { conn.Close() })
	l := &Link{Register: r, conn: conn}
	l.Write(slices.Concat(m3uaMessage(m3uaUp, nil), m3uaMessage(m3uaActive, nil)))
	l.next(m3uaActiveAck)
	return l
}

// Write sends bytes as they are.
func (l *Link) Write(b []byte) {
	l.t.Helper()
	_, err := l.conn.Write(b)
	l.must(err)
}

func m3uaMessage(kind uint16, parameters []byte) []byte {
	b := binary.BigEndian.AppendUint16([]byte{1, 0}, kind)
	return append(binary.BigEndian.AppendUint32(b, uint32(8+len(parameters))), parameters...)
}

// next returns the parameters of the next message of a kind.
func (l *Link) next(kind uint16) []byte {
	l.t.Helper()
	l.must(l.conn.SetReadDeadline(time.Now().Add(patience)))
	for {
		var header [8]byte
		_, err := io.ReadFull(l.conn, header[:])
		l.must(err)
		parameters := make([]byte, binary.BigEndian.Uint32(header[4:])-8)
		_, err = io.ReadFull(l.conn, parameters)
		l.must(err)
		if binary.BigEndian.Uint16(header[2:]) == kind {
			return parameters
		}
	}
}

// A unit is an SCCP UDT with its point codes.
type unit struct {
	from, to        uint32
	called, calling []byte
	data            []byte
}

const sccpUDT = 0x09

func (l *Link) send(u unit) {
	l.t.Helper()
	const serviceSCCP, class1ReturnOnError = 3, 0x81
	value := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, u.from), u.to)
	value = append(value, serviceSCCP, 0, 0, 0)
	value = append(value, sccpUDT, class1ReturnOnError, 3, byte(3+len(u.called)), byte(3+len(u.called)+len(u.calling)))
	for _, part := range [][]byte{u.called, u.calling, u.data} {
		value = append(append(value, byte(len(part))), part...)
	}
	parameter := binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(nil, protocolData), uint16(4+len(value)))
	l.Write(m3uaMessage(m3uaData, slices.Concat(parameter, value, make([]byte, -len(value)&3))))
}

// receive fails the test if the register sends anything but one whole UDT.
func (l *Link) receive() unit {
	l.t.Helper()
	b := l.next(m3uaData)
	for binary.BigEndian.Uint16(b) != protocolData {
		b = b[(binary.BigEndian.Uint16(b[2:])+3)&^3:]
	}
	label, message := b[4:], b[4+labelSize:]
	if message[0] != sccpUDT {
		l.t.Fatalf("got SCCP message type %#x, want a UDT", message[0])
	}
	part := func(pointer int) []byte {
		b := message[pointer+int(message[pointer]):]
		return b[1:][:b[0]]
	}
	return unit{from: binary.BigEndian.Uint32(label), to: binary.BigEndian.Uint32(label[4:]), called: part(2), calling: part(3), data: part(4)}
}

// address returns an SCCP address that routes on an international E.164 title.
func address(digits string, subsystem byte) []byte {
	const titleAndSubsystem, planE164, international = 0x12, 0x10, 4
	b := []byte{titleAndSubsystem, subsystem, 0, planE164 | byte(2-len(digits)%2), international}
	for digits += "0"; len(digits) > 1; digits = digits[2:] {
		b = append(b, (digits[1]-'0')<<4|(digits[0]-'0'))
	}
	return b
}
