package m3ua

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/netip"
	"strconv"
)

// A framer cuts a byte stream into messages by their own length fields.
type framer struct {
	r       *bufio.Reader
	padding int // that the previous message's length left out
}

func newFramer(r io.Reader) framer { return framer{r: bufio.NewReaderSize(r, 4*maxMessage)} }

func (f *framer) read() ([]byte, error) {
	// Padding that a length leaves out (3.1.4) may or may not follow. No
	// message begins with a zero, so both can be read.
	for ; f.padding > 0; f.padding-- {
		if next, err := f.r.Peek(1); err != nil || next[0] != 0 {
			break
		}
		_, _ = f.r.Discard(1) // it is buffered
	}
	header, err := f.r.Peek(headerSize)
	if err != nil {
		return nil, err
	}
	length := lengthOf(header)
	if length < headerSize || length > maxMessage {
		return nil, errUnframeable
	}
	b, err := f.r.Peek(int(length))
	if err != nil {
		return nil, err
	}
	f.padding = padded(len(b)) - len(b)
	_, err = f.r.Discard(len(b))
	return b, err
}

type tcpConn struct {
	*net.TCPConn
	framer
}

func newTCPConn(c *net.TCPConn) *tcpConn { return &tcpConn{c, newFramer(c)} }

func (c *tcpConn) write(batch []byte) error {
	_, err := c.Write(batch)
	return err
}

func (c *tcpConn) ends() (local, remote netip.AddrPort) {
	return tcpAddrPort(c.LocalAddr()), tcpAddrPort(c.RemoteAddr())
}

func tcpAddrPort(addr net.Addr) netip.AddrPort {
	tcp, _ := addr.(*net.TCPAddr)
	return unmap(tcp.AddrPort())
}

func (e endpoint) tcpAddr() *net.TCPAddr {
	return net.TCPAddrFromAddrPort(netip.AddrPortFrom(e.addrs[0], e.port))
}

func dialTCP(ctx context.Context, local endpoint, remote site) (conn, error) {
	var dialer net.Dialer
	if len(local.addrs) > 0 {
		dialer.LocalAddr, dialer.Control = local.tcpAddr(), reuseAddress
	}
	c, err := dialer.DialContext(ctx, "tcp", net.JoinHostPort(remote.hosts[0], strconv.Itoa(int(remote.port))))
	if err != nil {
		return nil, err
	}
	return newTCPConn(c.(*net.TCPConn)), nil
}

type tcpListener struct{ *net.TCPListener }

func listenTCP(at endpoint) (listener, error) {
	l, err := net.ListenTCP("tcp", at.tcpAddr())
	if err != nil {
		return nil, err
	}
	return tcpListener{l}, nil
}

func (l tcpListener) accept() (conn, error) {
	c, err := l.AcceptTCP()
	if err != nil {
		return nil, err
	}
	return newTCPConn(c), nil
}

func (l tcpListener) port() uint16 { return tcpAddrPort(l.Addr()).Port() }
