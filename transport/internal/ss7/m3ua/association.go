package m3ua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roamlog/roamlog/transport/internal/trace"
)

// linger is how long an ending association may take to flush its queue and see
// the peer's end close.
const linger = time.Second

// An association is one transport connection and the ASP state on it. It has
// three goroutines: a reader, a writer, and one that keeps time.
type association struct {
	node    *Node
	profile *profile
	history *history
	remote  string // transport address
	label   string // names the association in logs
	stop    context.CancelCauseFunc
	queue   queue

	received      atomic.Uint64 // messages
	heartbeatAcks atomic.Uint32
	lastHeard     Path          // the reader's own
	lastRemote    atomic.Uint32 // lastHeard.Remote, for others

	// Written under node.mu, and read without.
	current atomic.Uint32 // the State of our ASP, or of the peer's if we are the gateway
	silent  atomic.Bool
	row     atomic.Pointer[row]

	// Guarded by node.mu.
	aspState
	shown        State // since then
	since        time.Time
	gone         bool
	wasActive    bool
	draining     bool      // we have left traffic, but finish what still arrives
	uselessUntil time.Time // see uselessFor
	contexts     []uint32  // for which the peer's ASP is active
	// Where we are an ASP, these tell whether the peer has taken itself out of
	// traffic, and whether it has ever asked to be active.
	peerInactive, peerActivated bool
}

func (a *association) state() State { return State(a.current.Load()) }

// serve runs an association until it ends, and reports whether it had been active.
func (n *Node) serve(ctx context.Context, c conn, p *profile) bool {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	local, remote := c.Ends()
	a := &association{node: n, profile: p, remote: remote.String(), label: cmp.Or(p.name, remote.String()), stop: stop}
	a.history = cmp.Or(n.histories[p], new(history))
	a.queue.filled.L = &a.queue.mu
	a.row.Store(p.newRow())
	n.join(a)

	var io sync.WaitGroup
	io.Go(func() { stop(a.read(ctx, c, n.config.Trace.Flow(remote, local))) })
	io.Go(func() {
		if err := a.write(c, n.config.Trace.Flow(local, remote)); err != nil {
			stop(err)
			c.Close()
		}
	})
	a.keepTime(ctx)
	wasActive := n.leave(a, context.Cause(ctx))

	a.queue.close()
	forceClose := time.AfterFunc(linger, func() { c.Close() })
	io.Wait()
	forceClose.Stop()
	c.Close()
	a.queue.release()
	return wasActive
}

// read handles messages until the connection ends. Once the association is
// stopping it reads on without acting: closing a socket that has unread data
// would reset it and lose what we flushed.
func (a *association) read(ctx context.Context, c conn, flow *trace.Flow) error {
	for {
		b, err := c.read()
		switch {
		case err == nil:
		case errors.Is(err, errRestarted):
			a.onRestart()
			continue
		case errors.Is(err, errUnframeable):
			a.send(kindERR, words(tagErrorCode, uint32(errProtocol)))
			return err
		default:
			return err
		}
		a.received.Add(1)
		a.endSilence()
		a.node.metrics.received.count(b)
		if flow != nil {
			flow.Record(streamOf(b, streamCount), b)
		}
		if ctx.Err() == nil {
			a.receive(b)
		}
	}
}

func (a *association) receive(b []byte) {
	m, err := parse(b)
	switch {
	case err != nil:
	case m.kind == kindDATA:
		err = a.onData(m)
	default:
		err = a.onManagement(m)
	}
	if err != nil {
		a.refuse(b, m, err)
	}
}

// refuse answers a message with ERR, unless it is itself one (3.8.1).
func (a *association) refuse(b []byte, m message, err error) {
	const diagnosticSize = 40
	code := errProtocol
	errors.As(err, &code)
	if len(b) >= headerSize {
		err = fmt.Errorf("%v: %w", kindOf(b), err)
	}
	a.report(causeRefused, err)
	if len(b) >= headerSize && kindOf(b) == kindERR {
		return
	}
	var offending param
	switch code {
	case errInvalidContext, errUnexpectedMessage:
		offending = m.word(tagRoutingContext).param(tagRoutingContext)
		if foreign := a.foreignContext(m); foreign.set {
			offending = foreign.param(tagRoutingContext)
		}
	case errInvalidAppearance:
		offending = m.echo(tagAppearance)
	}
	a.send(kindERR, words(tagErrorCode, uint32(code)), offending, param{tagDiagnostic, b[:min(len(b), diagnosticSize)]})
}

// onManagement handles every message but DATA.
func (a *association) onManagement(m message) error {
	a.node.mu.Lock()
	defer a.node.mu.Unlock()
	if a.gone {
		return nil
	}
	switch m.kind {
	case kindERR:
		code := codeError(m.word(tagErrorCode).value)
		a.report(causePeerError, fmt.Errorf("the peer reports an error: %w", code))
		if code == errUnexpectedMessage && a.profile.asp {
			a.onUnexpected(m.value(tagDiagnostic))
		} else if code == errInvalidValue && !a.profile.asp {
			a.onDataRefused(m.value(tagDiagnostic))
		}
	case kindBEAT:
		a.send(kindBEATAck, m.echo(tagHeartbeatData))
	case kindBEATAck:
		a.heartbeatAcks.Add(1)
	case kindDUNA, kindDAVA, kindDRST, kindDAUD, kindSCON, kindDUPU:
		return a.onNetworkManagement(m)
	case kindNTFY, kindASPUP, kindASPDN, kindASPAC, kindASPIA, kindASPUPAck, kindASPDNAck, kindASPACAck, kindASPIAAck:
		if a.profile.asp {
			return a.asASP(m)
		}
		return a.asGateway(m)
	default:
		if m.kind == kindREGRSP && a.profile.register {
			return a.onRegistration(m)
		}
		// This is also the answer that 4.4.1 prescribes for a gateway without
		// routing key management.
		if m.kind.class() >= classCount {
			return errUnsupportedClass
		}
		return errUnsupportedType
	}
	return nil
}

// send queues a management message.
func (a *association) send(k kind, params ...param) {
	if !a.queue.add(k, params...) {
		a.stop(errNotReading)
	}
}

// write sends what is queued until the queue is closed and empty.
func (a *association) write(c conn, flow *trace.Flow) error {
	const stalledAfter = 5 // heartbeat intervals
	for batch := a.queue.take(nil); len(batch) > 0; batch = a.queue.take(batch) {
		if len(batch) >= congestionStep {
			a.node.user.PathsChanged() // what was held back for the queue may go
		}
		for b := range split(batch) {
			a.node.metrics.sent.count(b)
			if flow != nil {
				flow.Record(streamOf(b, streamCount), b)
			}
		}
		if err := c.SetWriteDeadline(time.Now().Add(stalledAfter * a.node.config.Heartbeat)); err != nil {
			return err
		}
		if err := c.write(batch); errors.Is(err, os.ErrDeadlineExceeded) {
			return errNotReading
		} else if err != nil {
			return err
		}
	}
	return c.CloseWrite()
}
