package m3ua

import (
	"context"
	"errors"

	"github.com/roamlog/roamlog/transport/internal/socket"
)

// ppidM3UA is the payload protocol identifier (7.1).
const ppidM3UA = 3

// A conn carries whole messages. One goroutine reads and one writes, and
// Close unblocks both.
type conn interface {
	socket.Conn
	// read returns the next message, which is valid until the next call. It
	// returns errUnframeable for a length that is out of bounds, and
	// errRestarted, after which it can be called again, for an SCTP restart.
	read() ([]byte, error)
	// write sends messages that lie end to end.
	write(batch []byte) error
}

func newConn(c socket.Conn) conn {
	if messages, ok := c.(socket.MessageConn); ok {
		return sctpConn{messages}
	}
	stream := c.(socket.StreamConn)
	return &tcpConn{stream, newFramer(stream)}
}

func (t *target) dial(ctx context.Context, timers *Timers) (conn, error) {
	c, err := t.scheme.Dial(ctx, t.local, t.site, timers.sctpOptions())
	if err != nil {
		return nil, err
	}
	return newConn(c), nil
}

func (t *Timers) sctpOptions() *socket.SCTPOptions {
	return &socket.SCTPOptions{PPID: ppidM3UA, Streams: streamCount, MaxMessage: maxMessage, SCTPTimers: SCTPTimers(t)}
}

// SCTPTimers returns those of the timers that hold for any protocol on SCTP.
func SCTPTimers(t *Timers) socket.SCTPTimers {
	return socket.SCTPTimers{
		RTOInitial: t.RTOInitial, RTOMin: t.RTOMin, RTOMax: t.RTOMax, Heartbeat: t.SCTPHeartbeat, SACKDelay: t.SACKDelay,
		PathRetries: t.PathRetries, AssociationRetries: t.AssociationRetries,
	}
}

type tcpConn struct {
	socket.StreamConn
	framer
}

func (c *tcpConn) write(batch []byte) error {
	_, err := c.Write(batch)
	return err
}

// An sctpConn sends each message as one SCTP user message.
type sctpConn struct{ socket.MessageConn }

func (c sctpConn) read() ([]byte, error) {
	b, err := c.ReadMessage()
	if errors.Is(err, socket.ErrTooLong) {
		return nil, errUnframeable
	}
	return b, err
}

func (c sctpConn) write(batch []byte) error {
	for b := range split(batch) {
		if err := c.WriteMessage(streamOf(b, c.Streams()), b); err != nil {
			return err
		}
	}
	return nil
}
