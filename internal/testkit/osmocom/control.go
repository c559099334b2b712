package osmocom

import (
	"encoding/binary"
	"io"
	"net"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
)

// HLRControlPort is that of osmo-hlr's CTRL interface.
const HLRControlPort = "4259"

// A Control is a connection to a CTRL interface.
type Control struct {
	net.Conn
	tb testing.TB
}

// DialControl connects until the test ends.
func DialControl(tb testing.TB, address string) Control {
	tb.Helper()
	conn, err := net.Dial("tcp", address)
	must.Do(tb, err)
	tb.Cleanup(func() { conn.Close() })
	return Control{conn, tb}
}

// Ask sends a command, such as "GET 1 subscriber.by-imsi-001010000000001.info", and
// returns the reply.
func (c Control) Ask(command string) string {
	c.tb.Helper()
	must.Do(c.tb, c.SetDeadline(time.Now().Add(time.Minute)))
	_, err := c.Write(append(binary.BigEndian.AppendUint16(nil, uint16(1+len(command))), "\xee\x00"+command...))
	must.Do(c.tb, err)
	var header [4]byte
	_, err = io.ReadFull(c, header[:])
	must.Do(c.tb, err)
	reply := make([]byte, binary.BigEndian.Uint16(header[:])-1)
	_, err = io.ReadFull(c, reply)
	must.Do(c.tb, err)
	return string(reply)
}
