package m3ua

import (
	"context"
	"errors"
	"net/netip"
	"time"
)

// errNoSCTP is wrapped by the error of a system that lacks SCTP.
var errNoSCTP = errors.New("this kernel has no SCTP; use the tcp://HOST:PORT form, or on Linux load the sctp module")

// A conn carries whole messages. One goroutine reads and one writes, and
// Close unblocks both.
type conn interface {
	// read returns the next message, which is valid until the next call. It
	// returns errUnframeable for a length that is out of bounds, and
	// errRestarted, after which it can be called again, for an SCTP restart.
	read() ([]byte, error)
	// write sends messages that lie end to end.
	write(batch []byte) error
	ends() (local, remote netip.AddrPort)
	SetWriteDeadline(time.Time) error
	CloseWrite() error
	Close() error
}

// A listener accepts conns. Close unblocks accept.
type listener interface {
	accept() (conn, error)
	port() uint16
	Close() error
}

func (s scheme) listen(at endpoint, timers *Timers) (listener, error) {
	if s == schemeSCTP {
		return listenSCTP(at, timers)
	}
	return listenTCP(at)
}

// dial resolves names afresh each time, so that a peer may move.
func (t *target) dial(ctx context.Context, timers *Timers) (conn, error) {
	const timeout = 10 * time.Second
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	local, err := t.local.resolve(ctx)
	if err != nil {
		return nil, err
	}
	if t.scheme == schemeTCP {
		return dialTCP(ctx, local, t.site)
	}
	remote, err := t.site.resolve(ctx)
	if err != nil {
		return nil, err
	}
	return dialSCTP(ctx, local, remote, timers)
}

func unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }
