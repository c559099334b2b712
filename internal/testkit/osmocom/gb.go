package osmocom

import (
	"bytes"
	"encoding/binary"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
)

// The messages of NS (TS 48.016, 10.3.7) and of BSSGP (TS 48.018, 11.3.26).
const (
	nsUnitdata, nsReset, nsResetAck, nsUnblock, nsUnblockAck, nsAlive, nsAliveAck = 0x00, 0x02, 0x03, 0x06, 0x07, 0x0a, 0x0b

	downlinkUnitdata, uplinkUnitdata, bvcReset, bvcResetAck = 0x00, 0x01, 0x22, 0x23
)

const (
	signallingBVC, cellBVC = 0, 2
	tagLLC                 = 0x0e
)

var (
	routingArea = []byte{0x00, 0xf1, 0x10, 0, 1, 1} // 001-01-1-1
	cellElement = slices.Concat([]byte{0x08, 0x88}, routingArea, []byte{0, 1})
)

// A Cell is a base station's end of Gb over UDP, with the layers below mobility
// management: NS, BSSGP, and LLC without ciphering.
type Cell struct {
	tb   testing.TB
	conn net.Conn
	// tlli names the handset that is in the cell, and sent counts its frames.
	tlli uint32
	sent uint16
}

// DialGb brings up a link to an SGSN, with one cell on it.
func DialGb(tb testing.TB, address string) *Cell {
	tb.Helper()
	conn, err := net.Dial("udp", address)
	must.Do(tb, err)
	tb.Cleanup(func() { conn.Close() })
	c := &Cell{tb: tb, conn: conn, tlli: 0x7800_0000} // the range of random TLLIs
	c.write([]byte{nsReset, 0x00, 0x81, 1, 0x01, 0x82, 0, 1, 0x04, 0x82, 0, 1})
	c.await(nsResetAck)
	c.write([]byte{nsUnblock})
	c.await(nsUnblockAck)
	for _, reset := range [][]byte{{0x04, 0x82, 0, signallingBVC, 0x07, 0x81, 8}, append([]byte{0x04, 0x82, 0, cellBVC, 0x07, 0x81, 8}, cellElement...)} {
		c.write([]byte{nsUnitdata, 0, 0, signallingBVC, bvcReset}, reset)
		c.await(nsUnitdata, 0, 0, signallingBVC, bvcResetAck)
	}
	return c
}

func (c *Cell) write(parts ...[]byte) {
	c.tb.Helper()
	_, err := c.conn.Write(slices.Concat(parts...))
	must.Do(c.tb, err)
}

// await returns the rest of the next datagram that begins so, and keeps the link alive.
func (c *Cell) await(start ...byte) []byte {
	c.tb.Helper()
	must.Do(c.tb, c.conn.SetDeadline(time.Now().Add(time.Minute)))
	for buffer := make([]byte, 2048); ; {
		n, err := c.conn.Read(buffer)
		must.Do(c.tb, err)
		switch rest, found := bytes.CutPrefix(buffer[:n], start); {
		case found:
			return rest
		case buffer[0] == nsAlive:
			c.write([]byte{nsAliveAck})
		case buffer[0] == nsUnblock:
			c.write([]byte{nsUnblockAck})
		}
	}
}

// send puts a message of mobility management in an unconfirmed frame (TS 44.064, 6.3).
func (c *Cell) send(message ...[]byte) {
	c.tb.Helper()
	const sapiGMM, unconfirmed, protected = 0x01, 0xc000, 1
	frame := append(binary.BigEndian.AppendUint16([]byte{sapiGMM}, unconfirmed|c.sent<<2|protected), slices.Concat(message...)...)
	c.sent++
	frame = append(frame, frameCheck(frame)...)
	header := binary.BigEndian.AppendUint32([]byte{nsUnitdata, 0, 0, cellBVC, uplinkUnitdata}, c.tlli)
	c.write(header, []byte{0, 0, 0}, cellElement, []byte{tagLLC, 0x80 | byte(len(frame))}, frame)
}

// receive returns the next message of mobility management for the handset.
func (c *Cell) receive() []byte {
	c.tb.Helper()
	const qos, llcHeader, llcCheck = 3, 3, 3
	for {
		elements := c.await(binary.BigEndian.AppendUint32([]byte{nsUnitdata, 0, 0, cellBVC, downlinkUnitdata}, c.tlli)...)[qos:]
		for len(elements) > 0 {
			tag, start, size := elements[0], 2, int(elements[1]&0x7f)
			if elements[1]&0x80 == 0 {
				start, size = 3, int(binary.BigEndian.Uint16(elements[1:]))
			}
			value := elements[start:][:size]
			if elements = elements[start+size:]; tag == tagLLC && value[1]&0xe0 == 0xc0 {
				return value[llcHeader : size-llcCheck]
			}
		}
	}
}

// frameCheck is the CRC-24 of TS 44.064, 5.5.
func frameCheck(frame []byte) []byte {
	const reflectedPolynomial = 0xad85dd
	crc := uint32(0xffffff)
	for _, octet := range frame {
		crc ^= uint32(octet)
		for range 8 {
			crc = crc>>1 ^ crc&1*reflectedPolynomial
		}
	}
	return binary.LittleEndian.AppendUint32(nil, ^crc)[:3]
}
