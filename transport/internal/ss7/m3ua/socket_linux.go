package m3ua

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/ishidawataru/sctp"
)

// A socket is a non-blocking SCTP socket on Go's poller. The sctp package's
// own connections block a thread each, have no deadlines, and cannot be
// closed safely during a read; so it serves here for the socket options alone.
type socket struct {
	*os.File
	raw syscall.RawConn
}

const socketFlags = syscall.SOCK_NONBLOCK | syscall.SOCK_CLOEXEC

func adopt(fd int) (socket, error) {
	file := os.NewFile(uintptr(fd), "sctp")
	raw, err := file.SyscallConn()
	return socket{file, raw}, err
}

func control(raw syscall.RawConn, f func(fd int) error) error {
	var inner error
	err := raw.Control(func(fd uintptr) { inner = f(int(fd)) })
	return errors.Join(err, inner)
}

// reuseAddress lets a fixed local port be used again at once after a reconnect.
func reuseAddress(_, _ string, raw syscall.RawConn) error { return control(raw, setReuseAddress) }

func setReuseAddress(fd int) error {
	return syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1)
}

// openSCTP returns a socket that is bound to local, if that has addresses,
// and can reach remote.
func openSCTP(local, remote endpoint, timers *Timers) (socket, error) {
	family := syscall.AF_INET
	if slices.ContainsFunc(slices.Concat(local.addrs, remote.addrs), netip.Addr.Is6) {
		family = syscall.AF_INET6
	}
	fd, err := syscall.Socket(family, syscall.SOCK_STREAM|socketFlags, syscall.IPPROTO_SCTP)
	if errors.Is(err, syscall.EPROTONOSUPPORT) || errors.Is(err, syscall.ESOCKTNOSUPPORT) {
		return socket{}, errNoSCTP
	} else if err != nil {
		return socket{}, fmt.Errorf("SCTP socket: %w; the tcp://HOST:PORT form needs none", err)
	}
	err = errors.Join(
		setReuseAddress(fd),
		syscall.SetsockoptInt(fd, sctp.SOL_SCTP, sctp.SCTP_NODELAY, 1),
		sctp.NewSCTPConn(fd, nil).SetInitMsg(streamCount, 0, 0, 0),
		sctp.NewSCTPConn(fd, nil).SubscribeEvents(sctp.SCTP_EVENT_ASSOCIATION),
		timers.apply(fd),
	)
	if err == nil && len(local.addrs) > 0 {
		err = os.NewSyscallError("bind", sctp.SCTPBind(fd, local.sctpAddr(), sctp.SCTP_BINDX_ADD_ADDR))
	}
	if err != nil {
		syscall.Close(fd)
		return socket{}, err
	}
	return adopt(fd)
}

func probeSCTP(timers *Timers) error {
	s, err := openSCTP(endpoint{}, endpoint{}, timers)
	if err != nil {
		return err
	}
	return s.Close()
}

func (e endpoint) sctpAddr() *sctp.SCTPAddr {
	a := &sctp.SCTPAddr{Port: int(e.port)}
	for _, addr := range e.addrs {
		a.IPAddrs = append(a.IPAddrs, net.IPAddr{IP: addr.AsSlice(), Zone: addr.Zone()})
	}
	return a
}

// name returns the result of getsockname or getpeername.
func name(get func(int) (syscall.Sockaddr, error), fd int) (netip.AddrPort, error) {
	sa, err := get(fd)
	switch sa := sa.(type) {
	case *syscall.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(sa.Addr), uint16(sa.Port)), nil
	case *syscall.SockaddrInet6:
		return unmap(netip.AddrPortFrom(netip.AddrFrom16(sa.Addr), uint16(sa.Port))), nil
	}
	return netip.AddrPort{}, err
}

func dialSCTP(ctx context.Context, local, remote endpoint, timers *Timers) (conn, error) {
	s, err := openSCTP(local, remote, timers)
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = s.SetWriteDeadline(time.Unix(1, 0)) })()
	if err := s.connect(remote); err != nil {
		s.Close()
		return nil, fmt.Errorf("connect to sctp://%v: %w", remote, err)
	}
	return newSCTPConn(s)
}

func (s socket) connect(remote endpoint) error {
	err := control(s.raw, func(fd int) error {
		_, err := sctp.SCTPConnect(fd, remote.sctpAddr())
		return err
	})
	if !errors.Is(err, syscall.EINPROGRESS) {
		return err
	}
	var outcome error
	err = s.raw.Write(func(fd uintptr) bool {
		var errno int
		if errno, outcome = syscall.GetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_ERROR); errno != 0 {
			outcome = syscall.Errno(errno)
		}
		return outcome != nil || established(int(fd))
	})
	return errors.Join(err, outcome)
}

func established(fd int) bool {
	const stateEstablished = 4 // of enum sctp_sstat_state; the later states follow it
	status, err := sctp.NewSCTPConn(fd, nil).GetStatus()
	return err == nil && status.State >= stateEstablished
}

type sctpListener struct {
	socket
	bound netip.AddrPort
}

func listenSCTP(at endpoint, timers *Timers) (listener, error) {
	s, err := openSCTP(at, endpoint{}, timers)
	if err != nil {
		return nil, err
	}
	l := &sctpListener{socket: s}
	err = control(s.raw, func(fd int) (err error) {
		if err = syscall.Listen(fd, syscall.SOMAXCONN); err == nil {
			l.bound, err = name(syscall.Getsockname, fd)
		}
		return os.NewSyscallError("listen", err)
	})
	if err != nil {
		s.Close()
		return nil, err
	}
	return l, nil
}

func (l *sctpListener) port() uint16 { return l.bound.Port() }

func (l *sctpListener) accept() (conn, error) {
	var accepted int
	var outcome error
	err := l.raw.Read(func(fd uintptr) bool {
		accepted, _, outcome = syscall.Accept4(int(fd), socketFlags)
		return !errors.Is(outcome, syscall.EAGAIN)
	})
	if err := errors.Join(err, outcome); err != nil {
		return nil, err
	}
	s, err := adopt(accepted)
	if err != nil {
		return nil, err
	}
	return newSCTPConn(s)
}
