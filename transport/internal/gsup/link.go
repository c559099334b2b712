package gsup

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/socket"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

const (
	// maxBacklog bounds the bytes that wait for a peer to read them. Beyond it
	// the link is closed.
	maxBacklog = 4 << 20
	// A peer that has been silent for pingAfter is sent a ping, and after
	// dropAfter it is given up.
	pingAfter, dropAfter = 20 * time.Second, 40 * time.Second
	// identifyWithin is how long the identity exchange may take.
	identifyWithin = 10 * time.Second
	// closeTimeout is how long Close tries to write what is queued.
	closeTimeout = time.Second
)

// ErrClosed is wrapped by the errors of a link that has ended.
var ErrClosed = errors.New("the GSUP connection has ended")

var (
	faultMalformed  = faults.Kind{Layer: "gsup", Cause: "malformed"}
	faultUnexpected = faults.Kind{Layer: "gsup", Cause: "unexpected"}
)

// Config describes one end of a link.
type Config struct {
	// Name is a node's own. The HLR has none, and asks for its peer's.
	Name string
	// Identified is called once, with the node's name. An error ends the link.
	Identified func(name string) error
	// Handle takes each message that is not an answer, and at the HLR each that is
	// meant for another node. It must not block.
	Handle func(Message)
	// Timeout bounds the wait for an answer, give or take a second.
	Timeout time.Duration
	Faults  *faults.Reporter
	Trace   *trace.Stream
}

// A Link is a connection between a node and an HLR. Sending never blocks.
type Link struct {
	config         Config
	conn           net.Conn
	identified     atomic.Bool
	heardSinceTick atomic.Bool

	mu      sync.Mutex
	backlog socket.Backlog
	calls   map[callKey]*Call // the oldest of each key
	err     error
}

// NewLink returns a link that is silent until it is run.
func NewLink(conn net.Conn, config Config) *Link {
	return &Link{config: config, conn: conn, backlog: socket.NewBacklog(), calls: map[callKey]*Call{}}
}

// Run serves the link until it ends, and returns why it did.
func (l *Link) Run() error {
	ctx, stop := context.WithCancel(context.Background())
	var parts sync.WaitGroup
	parts.Go(l.write)
	parts.Go(func() { l.watch(ctx) })
	if l.config.Name == "" {
		l.control(identityRequest, 1, tagUnitID, 1, tagUnitName, 1, tagSerialNumber)
	}
	l.end(l.read())
	stop()
	parts.Wait()
	return l.err
}

// Close fails the calls under way, and has Run return once the rest is written.
func (l *Link) Close() { l.end(net.ErrClosed) }

func (l *Link) end(cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.endLocked(cause)
}

func (l *Link) endLocked(cause error) {
	if l.err != nil {
		return
	}
	l.err = fmt.Errorf("%w: %w", ErrClosed, cause)
	l.failCalls(l.err, func(*Call) bool { return true })
	_ = l.conn.SetWriteDeadline(time.Now().Add(closeTimeout)) // it fails only if the writer has finished
	l.backlog.Close()
}

// Send queues a message. It is lost if the link ends first.
func (l *Link) Send(m *Message) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sendLocked(m)
}

func (l *Link) sendLocked(m *Message) {
	if start := len(l.backlog.Bytes); l.err == nil {
		l.backlog.Bytes = m.Append(append(l.backlog.Bytes, 0, 0, streamOsmocom, extensionGSUP))
		l.queued(start)
	}
}

// Relay queues the Raw of a message from another link. It leaves half of the backlog to
// the link's own messages, so that no sender can have a slower peer disconnected.
func (l *Link) Relay(raw string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	start := len(l.backlog.Bytes)
	switch {
	case l.err != nil:
		return l.err
	case start > maxBacklog/2:
		return errors.New("it is behind with reading")
	}
	l.backlog.Bytes = append(append(l.backlog.Bytes, 0, 0, streamOsmocom, extensionGSUP), raw...)
	l.queued(start)
	return nil
}

func (l *Link) control(payload ...byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if start := len(l.backlog.Bytes); l.err == nil {
		l.backlog.Bytes = append(append(l.backlog.Bytes, 0, 0, streamControl), payload...)
		l.queued(start)
	}
}

// queued completes the frame at the end of the backlog.
func (l *Link) queued(start int) {
	frame := l.backlog.Bytes[start:]
	binary.BigEndian.PutUint16(frame, uint16(len(frame)-headerLength))
	l.config.Trace.Sent(frame)
	switch {
	case len(l.backlog.Bytes) > maxBacklog:
		l.endLocked(errors.New("the peer does not read"))
	case start == 0:
		l.backlog.Wake()
	}
}

func (l *Link) write() {
	defer l.conn.Close()
	err := l.backlog.Drain(&l.mu, func(batch []byte) error {
		_, err := l.conn.Write(batch)
		return err
	})
	if err != nil {
		l.end(err)
	}
}

func (l *Link) read() error {
	r := bufio.NewReaderSize(l.conn, maxFrame)
	for {
		frame, err := readFrame(r)
		if err != nil {
			return err
		}
		l.heardSinceTick.Store(true)
		l.config.Trace.Received(frame)
		switch stream, payload := frame[headerLength-1], frame[headerLength:]; {
		case len(payload) > 0 && stream == streamControl:
			if err := l.receiveControl(payload[0], payload[1:]); err != nil {
				return err
			}
		case len(payload) > 0 && stream == streamOsmocom && payload[0] == extensionGSUP:
			l.receive(payload[1:])
		default:
			l.report(faultUnexpected, fmt.Errorf("%d octets in IPA stream %#02x are not GSUP", len(payload), stream))
		}
	}
}

func (l *Link) receiveControl(kind byte, body []byte) error {
	switch name := l.config.Name; {
	case kind == ping:
		l.control(pong)
	case kind == identityRequest && name != "":
		l.control(identityOf(name)...)
		l.control(identityAck)
		return l.identify(name)
	case kind == identityResponse && name == "":
		name, err := nameIn(body)
		if err != nil {
			return err
		}
		return l.identify(name)
	case kind == identityAck && name == "":
		l.control(identityAck)
	case kind != pong && kind != identityAck:
		l.report(faultUnexpected, fmt.Errorf("IPA control message %#02x", kind))
	}
	return nil
}

// identify heeds only the first identity, so that a peer cannot become another.
func (l *Link) identify(name string) error {
	if l.identified.Swap(true) {
		return nil
	}
	return l.config.Identified(name)
}

func (l *Link) receive(payload []byte) {
	switch m, err := Parse(payload); {
	case err != nil:
		// A peer can match no error that lacks the IMSI.
		if l.report(faultMalformed, err); m.Type.IsRequest() && m.IMSI != "" {
			m.Destination = "" // the refusal is ours, whoever was meant
			l.Send(new(m.Refusal(InvalidMandatoryInfo)))
		}
	case m.Destination != "" && l.config.Name == "":
		m.Raw = string(payload)
		l.config.Handle(m)
	case !m.Type.isAnswer() || m.Type.InSession():
		l.config.Handle(m)
	case !l.answered(&m):
		l.report(faultUnexpected, fmt.Errorf("message %#02x answers nothing", byte(m.Type)))
	}
}

func (l *Link) report(kind faults.Kind, err error) {
	l.config.Faults.Report(kind, l.conn.RemoteAddr().String(), err)
}

// watch keeps all of a link's time-outs, so that a call needs no timer.
func (l *Link) watch(ctx context.Context) {
	const round = time.Second
	ticker := time.NewTicker(round)
	defer ticker.Stop()
	for age, silence := round, time.Duration(0); ; age += round {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if silence += round; l.heardSinceTick.Swap(false) {
			silence = 0
		}
		switch {
		case age >= identifyWithin && !l.identified.Load():
			l.end(errors.New("the peer took no part in the identity exchange"))
		case silence >= dropAfter:
			l.end(errors.New("the peer does not answer a ping"))
		case silence == pingAfter:
			l.control(ping)
		}
		l.mu.Lock()
		l.failCalls(ErrTimeout, func(c *Call) bool {
			c.waited += round
			return c.waited > l.config.Timeout
		})
		l.mu.Unlock()
	}
}
