package diameter

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"

	"github.com/roamlog/roamlog/transport/internal/socket"
)

// errUnframeable ends a connection in which the next message cannot be found (2.1).
var errUnframeable = errors.New("a message has an impossible length")

// A conn carries whole messages.
type conn interface {
	// read returns the next message, which is valid until the next call. With
	// errUnframeable it may return a header.
	read() ([]byte, error)
	// write sends messages that lie end to end.
	write(batch []byte) error
	// drain reads until the peer has closed. Closing a socket that has unread data would
	// reset it, and lose our last answers.
	drain()
	CloseWrite() error
	// certificate returns the peer's, if it has shown one.
	certificate() *x509.Certificate
}

func newConn(t *target, c socket.Conn) conn {
	if messages, ok := c.(socket.MessageConn); ok {
		return sctpConn{messages}
	}
	tcp := c.(socket.StreamConn)
	var s stream = tcp
	if t.tls != nil && t.dialled {
		s = tls.Client(tcp, t.tls)
	} else if t.tls != nil {
		s = tls.Server(tcp, t.tls)
	}
	return streamConn{s, bufio.NewReaderSize(s, MaxMessage)}
}

// A stream is TCP, with or without TLS.
type stream interface {
	io.ReadWriter
	CloseWrite() error
}

type streamConn struct {
	stream
	r *bufio.Reader
}

func (c streamConn) read() ([]byte, error) {
	header, err := c.r.Peek(headerSize)
	if err != nil {
		return nil, err
	}
	if !isLength(uint24(header)) {
		return header, errUnframeable
	}
	b, err := c.r.Peek(uint24(header))
	if err != nil {
		return nil, err
	}
	_, err = c.r.Discard(len(b))
	return b, err
}

func (c streamConn) write(batch []byte) error {
	_, err := c.Write(batch)
	return err
}

func (c streamConn) drain() { _, _ = io.Copy(io.Discard, c.stream) }

func (c streamConn) certificate() *x509.Certificate {
	if secure, ok := c.stream.(*tls.Conn); ok {
		if chain := secure.ConnectionState().PeerCertificates; len(chain) > 0 {
			return chain[0]
		}
	}
	return nil
}

// An sctpConn sends everything in order on the first stream, so that no message can
// overtake the capabilities exchange or be overtaken by the disconnect (2.1.1).
type sctpConn struct{ socket.MessageConn }

func (c sctpConn) read() ([]byte, error) { return c.ReadMessage() }

func (c sctpConn) write(batch []byte) error {
	for len(batch) > 0 {
		length := uint24(batch)
		if err := c.WriteMessage(0, batch[:length]); err != nil {
			return err
		}
		batch = batch[length:]
	}
	return nil
}

func (c sctpConn) drain() {
	for err := error(nil); err == nil; {
		_, err = c.ReadMessage()
	}
}

func (sctpConn) certificate() *x509.Certificate { return nil }
