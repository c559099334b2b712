package diameter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"
)

// The errors of [Node.Call] that are not an answer.
var (
	ErrNoRoute  = errors.New("no Diameter peer leads there")
	ErrNoAnswer = errors.New("no answer came in time")
	ErrLinkLost = errors.New("the Diameter connection has ended")
)

// A Request is one of ours, which begins a session of its own.
type Request struct {
	Command Command
	// Host is empty if any server of the realm will do. An empty Realm is the peer's.
	Host, Realm Identity
	// User, unless empty, is whom the request is about. It then does not overtake the
	// answer to a request of Host's about that user, which could undo it on arrival.
	User string
	// AVPs are the application's.
	AVPs []byte
	// Patience, unless zero, bounds the wait for a route.
	Patience time.Duration
	// Guard, unless nil, brackets each sending, and may prevent it with an error.
	Guard func(send func() error) error
}

type requestHead struct {
	SessionID []byte `avp:"263"`
}

type destination struct {
	Host  Identity `avp:"293"`
	Realm Identity `avp:"283"`
}

// A call is one sending of a request. The link's mu guards it.
type call struct {
	done   chan struct{}
	answer *Message
	err    error
	waited time.Duration
}

// Call waits for a route, sends a request, and returns its answer. If that is a failure,
// the error is an [*Error]. A request that one peer does not deliver, or whose answer
// does not come, goes to each other peer that may lead there (5.5.4).
func (n *Node) Call(ctx context.Context, r *Request) (answer *Message, err error) {
	if r.User != "" {
		if err := n.requests.awaitAnswer(ctx, r.Host, r.User); err != nil {
			return nil, err
		}
	}
	l, err := n.awaitRoute(ctx, r)
	if err != nil {
		return nil, err
	}
	session := n.sessions.Add(1)
	h := Header{Flags: FlagRequest | FlagProxiable, Command: r.Command, Application: n.config.Application.ID, EndToEnd: uint32(session)}
	for tried := make([]*link, 0, 2); l != nil; {
		answer, err = l.call(ctx, h, n.sessionID(session), r)
		if errors.Is(err, ErrNoAnswer) || errors.Is(err, ErrLinkLost) {
			h.Flags |= FlagRetransmitted
		} else if !errorOf(err).Result.Undelivered() {
			break
		}
		tried = append(tried, l)
		l = n.route(r, tried)
	}
	return answer, err
}

// sessionID has the form that 8.8 recommends.
func (n *Node) sessionID(session uint64) []byte {
	id := append(make([]byte, 0, len(n.config.Host)+22), n.config.Host...)
	return strconv.AppendUint(append(strconv.AppendUint(append(id, ';'), session>>32, 10), ';'), session&0xffffffff, 10)
}

func (l *link) call(ctx context.Context, h Header, session []byte, r *Request) (*Message, error) {
	c := &call{done: make(chan struct{})}
	send := func() error {
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.err != nil {
			return l.lost()
		}
		l.hopByHop++
		h.HopByHop, l.calls[l.hopByHop] = l.hopByHop, c
		l.sendLocked(h, func(dst []byte) []byte {
			dst = append(append(Append(dst, &requestHead{session}), l.node.stateless...), l.node.origin...)
			return append(Append(dst, &destination{r.Host, cmp.Or(r.Realm, l.realm)}), r.AVPs...)
		})
		return nil
	}
	guard := r.Guard
	if guard == nil {
		guard = func(send func() error) error { return send() }
	}
	if err := guard(send); err != nil {
		return nil, err
	}
	select {
	case <-c.done:
		return c.answer, c.err
	case <-ctx.Done(): // the watchdog forgets the call
		return nil, ctx.Err()
	}
}

// receiveAnswer gives an answer to its call. An error ends the link.
func (l *link) receiveAnswer(m *Message, fault error) error {
	switch {
	case m.Command == disconnectPeer && l.leaving.Load():
		return errLeft
	case m.Command == deviceWatchdog:
		return nil
	}
	l.mu.Lock()
	c := l.calls[m.HopByHop]
	delete(l.calls, m.HopByHop)
	l.mu.Unlock()
	switch {
	case c == nil:
		l.report(unexpected, fmt.Errorf("an answer to the command %d has no request, or comes too late", m.Command))
		return nil
	case fault != nil: // its result is not the peer's, and must not pass for that
		c.err = errors.New("the answer is malformed: " + fault.Error())
		l.report(unexpected, c.err)
	default:
		c.answer, c.err = m, m.failure()
	}
	close(c.done)
	return nil
}

// failure returns nil for an answer that is a success.
func (m *Message) failure() error {
	switch result := m.Result(); {
	case result == 0:
		return errors.New("the answer has no result")
	case !result.Succeeded():
		return &Error{Result: result, Message: m.ErrorMessage}
	}
	return nil
}

// lost is the error of a call on a link that has ended. It does not wrap the reason, whose
// result would pass for that of an answer.
func (l *link) lost() error { return fmt.Errorf("%w: %s", ErrLinkLost, l.err.Error()) }

// failCalls runs under mu.
func (l *link) failCalls(err error, which func(*call) bool) {
	for id, c := range l.calls {
		if which(c) {
			c.err = err
			close(c.done)
			delete(l.calls, id)
		}
	}
}
