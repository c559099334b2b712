package socket

import (
	"context"
	"net"
	"net/netip"
	"strconv"
)

type tcpConn struct{ *net.TCPConn }

func (c tcpConn) Ends() (local, remote netip.AddrPort) {
	return tcpAddrPort(c.LocalAddr()), tcpAddrPort(c.RemoteAddr())
}

func tcpAddrPort(addr net.Addr) netip.AddrPort {
	tcp, _ := addr.(*net.TCPAddr)
	return unmap(tcp.AddrPort())
}

func (e Endpoint) tcpAddr() *net.TCPAddr {
	return net.TCPAddrFromAddrPort(netip.AddrPortFrom(e.Addrs[0], e.Port))
}

func dialTCP(ctx context.Context, local Endpoint, remote Site) (Conn, error) {
	var dialer net.Dialer
	if len(local.Addrs) > 0 {
		dialer.LocalAddr, dialer.Control = local.tcpAddr(), reuseAddress
	}
	c, err := dialer.DialContext(ctx, "tcp", net.JoinHostPort(remote.Hosts[0], strconv.Itoa(int(remote.Port))))
	if err != nil {
		return nil, err
	}
	return tcpConn{c.(*net.TCPConn)}, nil
}

type tcpListener struct{ *net.TCPListener }

func listenTCP(at Endpoint) (Listener, error) {
	l, err := net.ListenTCP("tcp", at.tcpAddr())
	if err != nil {
		return nil, err
	}
	return tcpListener{l}, nil
}

func (l tcpListener) Accept() (Conn, error) {
	c, err := l.AcceptTCP()
	if err != nil {
		return nil, err
	}
	return tcpConn{c}, nil
}

func (l tcpListener) Port() uint16 { return tcpAddrPort(l.Addr()).Port() }
