// Package socket connects and listens over TCP and SCTP for the signalling protocols,
// and tells which peers may connect. It knows nothing of their messages: on TCP a
// protocol gets a [StreamConn] and finds the boundaries itself, and on SCTP it gets a
// [MessageConn].
package socket

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"time"
)

var (
	// ErrNoSCTP is wrapped by the error of a system that lacks SCTP.
	ErrNoSCTP = errors.New("this kernel has no SCTP; use the tcp://HOST:PORT form, or on Linux load the sctp module")
	// ErrRestarted reports that the peer has lost its state. The connection can still be read.
	ErrRestarted = errors.New("the peer restarted the SCTP association")
	// ErrTooLong reports a message beyond [SCTPOptions.MaxMessage].
	ErrTooLong = errors.New("a message is too long")
)

// A Scheme is a transport protocol, as a URL names it.
type Scheme string

// The schemes.
const (
	TCP  Scheme = "tcp"
	SCTP Scheme = "sctp"
)

// SCTPOptions are what a protocol asks of SCTP. TCP needs none.
type SCTPOptions struct {
	PPID       uint32 // the payload protocol identifier
	Streams    uint16 // how many to ask for
	MaxMessage int
	SCTPTimers
}

// SCTPTimers are those of RFC 9260, 16. A zero field keeps the kernel's value.
type SCTPTimers struct {
	RTOInitial, RTOMin, RTOMax      time.Duration
	Heartbeat, SACKDelay            time.Duration
	PathRetries, AssociationRetries uint16
}

// A Conn is a [StreamConn] or a [MessageConn]. One goroutine reads and one writes, and
// Close unblocks both.
type Conn interface {
	Ends() (local, remote netip.AddrPort)
	SetWriteDeadline(time.Time) error
	// CloseWrite tells the peer that nothing follows what has been written.
	CloseWrite() error
	Close() error
}

// A StreamConn is a TCP connection.
type StreamConn interface {
	Conn
	net.Conn
}

// A MessageConn is an SCTP association.
type MessageConn interface {
	Conn
	// ReadMessage returns the next message, which is valid until the next call. Its
	// errors include [ErrTooLong] and [ErrRestarted].
	ReadMessage() ([]byte, error)
	// Streams returns how many the peer has granted. There is at least one.
	Streams() uint16
	WriteMessage(stream uint16, message []byte) error
}

// A Listener accepts connections. Close unblocks Accept.
type Listener interface {
	Accept() (Conn, error)
	Port() uint16
	Close() error
}

// Probe checks that this system has the protocol, and takes the options.
func (scheme Scheme) Probe(options *SCTPOptions) error {
	if scheme == SCTP {
		return probeSCTP(options)
	}
	return nil
}

// Listen binds every address of an endpoint.
func (scheme Scheme) Listen(at Endpoint, options *SCTPOptions) (Listener, error) {
	if scheme == SCTP {
		return listenSCTP(at, options)
	}
	return listenTCP(at)
}

// Dial resolves names afresh each time, so that a peer may move. The zero Site leaves
// the local end to the kernel.
func (scheme Scheme) Dial(ctx context.Context, local, remote Site, options *SCTPOptions) (Conn, error) {
	const timeout = 10 * time.Second
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	from, err := local.Resolve(ctx)
	if err != nil {
		return nil, err
	}
	if scheme != SCTP {
		return dialTCP(ctx, from, remote)
	}
	to, err := remote.Resolve(ctx)
	if err != nil {
		return nil, err
	}
	return dialSCTP(ctx, from, to, options)
}

func unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }
