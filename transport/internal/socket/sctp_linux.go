package socket

import (
	"encoding/binary"
	"errors"
	"io"
	"net/netip"
	"syscall"

	"github.com/ishidawataru/sctp"
)

// An sctpConn sends each message as one SCTP user message.
type sctpConn struct {
	descriptor
	// remote is the address that the association was set up with. The others
	// of a multi-homed peer are only its own claim, and identify nobody.
	local, remote netip.AddrPort
	controls      [][]byte // by stream: the ancillary data that selects it

	// The poller calls back, and a closure for each message would allocate.
	// So the callbacks are made once, and work on these fields.
	in, out       operation
	receive, emit func(fd uintptr) bool
	buffer        []byte
}

// An operation holds the arguments and results of one system call.
type operation struct {
	data, control []byte
	n, flags      int
	err           error
}

// newSCTPConn takes over an established socket.
func newSCTPConn(s descriptor, options *SCTPOptions) (Conn, error) {
	c := &sctpConn{descriptor: s, buffer: make([]byte, options.MaxMessage+1)}
	c.receive = func(fd uintptr) bool {
		c.in.n, _, c.in.flags, _, c.in.err = syscall.Recvmsg(int(fd), c.in.data, nil, 0)
		return !errors.Is(c.in.err, syscall.EAGAIN)
	}
	c.emit = func(fd uintptr) bool {
		c.out.err = syscall.Sendmsg(int(fd), c.out.data, c.out.control, nil, syscall.MSG_NOSIGNAL)
		return !errors.Is(c.out.err, syscall.EAGAIN)
	}
	if err := control(s.raw, func(fd int) error { return c.inspect(fd, options.PPID) }); err != nil {
		s.Close()
		return nil, err
	}
	return c, nil
}

// inspect learns the association's addresses, and how many streams the peer granted.
func (c *sctpConn) inspect(fd int, ppid uint32) error {
	status, err := sctp.NewSCTPConn(fd, nil).GetStatus()
	if err != nil {
		return err
	}
	for stream := range max(status.Ostreams, 1) {
		control, err := sendInfo(stream, ppid)
		if err != nil {
			return err
		}
		c.controls = append(c.controls, control)
	}
	if c.local, err = name(syscall.Getsockname, fd); err != nil {
		return err
	}
	c.remote, err = name(syscall.Getpeername, fd)
	return err
}

// sendInfo returns an SCTP_SNDRCV control message (RFC 6458, 5.3.2). The
// kernel passes its PPID on unchanged, so that alone is in network order.
func sendInfo(stream uint16, ppid uint32) ([]byte, error) {
	info := sctp.SndRcvInfo{Stream: stream, PPID: binary.NativeEndian.Uint32(binary.BigEndian.AppendUint32(nil, ppid))}
	header := syscall.Cmsghdr{Level: syscall.IPPROTO_SCTP, Type: sctp.SCTP_CMSG_SNDRCV}
	header.SetLen(syscall.CmsgLen(binary.Size(info)))
	b, err := binary.Append(nil, binary.NativeEndian, header)
	if err != nil {
		return nil, err
	}
	return binary.Append(b, binary.NativeEndian, info)
}

func (c *sctpConn) ReadMessage() ([]byte, error) {
	for size := 0; ; {
		c.in.data = c.buffer[size:]
		if err := c.raw.Read(c.receive); err != nil {
			return nil, err
		}
		if c.in.err == nil && c.in.flags&sctp.MSG_NOTIFICATION != 0 {
			if isRestart(c.in.data[:c.in.n]) {
				return nil, ErrRestarted
			}
			continue
		}
		size += c.in.n
		switch {
		case c.in.err != nil:
			return nil, c.in.err
		case c.in.n == 0:
			return nil, io.EOF
		case size == len(c.buffer):
			return nil, ErrTooLong
		case c.in.flags&syscall.MSG_EOR != 0:
			return c.buffer[:size], nil
		}
	}
}

// isRestart reads a notification (RFC 6458, 6.1.1). The other changes of an
// association show as errors of the socket.
func isRestart(b []byte) bool {
	const stateAt = 8
	return len(b) >= stateAt+2 && binary.NativeEndian.Uint16(b) == uint16(sctp.SCTP_ASSOC_CHANGE) &&
		binary.NativeEndian.Uint16(b[stateAt:]) == uint16(sctp.SCTP_RESTART)
}

func (c *sctpConn) Streams() uint16 { return uint16(len(c.controls)) }

func (c *sctpConn) WriteMessage(stream uint16, message []byte) error {
	c.out.data, c.out.control = message, c.controls[stream]
	if err := c.raw.Write(c.emit); err != nil {
		return err
	}
	return c.out.err
}

func (c *sctpConn) Ends() (local, remote netip.AddrPort) { return c.local, c.remote }

// CloseWrite begins the SHUTDOWN sequence, which delivers what is in flight.
func (c *sctpConn) CloseWrite() error {
	return control(c.raw, func(fd int) error { return syscall.Shutdown(fd, syscall.SHUT_WR) })
}
