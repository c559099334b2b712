package socket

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

// A descriptor is a non-blocking SCTP socket on Go's poller. The sctp package's
// own connections block a thread each, have no deadlines, and cannot be
// closed safely during a read; so it serves here for the socket options alone.
type descriptor struct {
	*os.File
	raw syscall.RawConn
}

const socketFlags = syscall.SOCK_NONBLOCK | syscall.SOCK_CLOEXEC

func adopt(fd int) (descriptor, error) {
	file := os.NewFile(uintptr(fd), "sctp")
	raw, err := file.SyscallConn()
	return descriptor{file, raw}, err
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
func openSCTP(local, remote Endpoint, options *SCTPOptions) (descriptor, error) {
	family := syscall.AF_INET
	if slices.ContainsFunc(slices.Concat(local.Addrs, remote.Addrs), netip.Addr.Is6) {
		family = syscall.AF_INET6
	}
	fd, err := syscall.Socket(family, syscall.SOCK_STREAM|socketFlags, syscall.IPPROTO_SCTP)
	if errors.Is(err, syscall.EPROTONOSUPPORT) || errors.Is(err, syscall.ESOCKTNOSUPPORT) {
		return descriptor{}, ErrNoSCTP
	} else if err != nil {
		return descriptor{}, fmt.Errorf("SCTP socket: %w; the tcp://HOST:PORT form needs none", err)
	}
	err = errors.Join(
		setReuseAddress(fd),
		syscall.SetsockoptInt(fd, sctp.SOL_SCTP, sctp.SCTP_NODELAY, 1),
		sctp.NewSCTPConn(fd, nil).SetInitMsg(int(options.Streams), 0, 0, 0),
		sctp.NewSCTPConn(fd, nil).SubscribeEvents(sctp.SCTP_EVENT_ASSOCIATION),
		options.apply(fd),
	)
	if err == nil && len(local.Addrs) > 0 {
		err = os.NewSyscallError("bind", sctp.SCTPBind(fd, local.sctpAddr(), sctp.SCTP_BINDX_ADD_ADDR))
	}
	if err != nil {
		syscall.Close(fd)
		return descriptor{}, err
	}
	return adopt(fd)
}

func probeSCTP(options *SCTPOptions) error {
	s, err := openSCTP(Endpoint{}, Endpoint{}, options)
	if err != nil {
		return err
	}
	return s.Close()
}

func (e Endpoint) sctpAddr() *sctp.SCTPAddr {
	a := &sctp.SCTPAddr{Port: int(e.Port)}
	for _, addr := range e.Addrs {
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

func dialSCTP(ctx context.Context, local, remote Endpoint, options *SCTPOptions) (Conn, error) {
	s, err := openSCTP(local, remote, options)
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = s.SetWriteDeadline(time.Unix(1, 0)) })()
	if err := s.connect(remote); err != nil {
		s.Close()
		return nil, fmt.Errorf("connect to sctp://%v: %w", remote, err)
	}
	return newSCTPConn(s, options)
}

func (s descriptor) connect(remote Endpoint) error {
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
	descriptor
	options *SCTPOptions
	bound   netip.AddrPort
}

func listenSCTP(at Endpoint, options *SCTPOptions) (Listener, error) {
	s, err := openSCTP(at, Endpoint{}, options)
	if err != nil {
		return nil, err
	}
	l := &sctpListener{descriptor: s, options: options}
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

func (l *sctpListener) Port() uint16 { return l.bound.Port() }

func (l *sctpListener) Accept() (Conn, error) {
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
	return newSCTPConn(s, l.options)
}
