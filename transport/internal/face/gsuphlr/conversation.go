package gsuphlr

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/facility"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

const (
	// maxConversations bounds those of one connection. One more is refused for congestion.
	maxConversations = 4096
	// handsetWithin is how long a subscriber has to answer.
	handsetWithin = 2 * time.Minute
)

var errEnded = errors.New("the other side has ended the session")

type conversationKey struct {
	node subscriber.Node
	imsi subscriber.IMSI
	id   string
}

// A conversation is what GSUP calls a session: the messages about one use of a
// supplementary service. It is a [facility.Channel], and belongs to one goroutine.
type conversation struct {
	session  *session
	key      conversationKey
	inbox    chan gsup.Message
	patience time.Duration
	// begun and ended are set once a message has said so, in either direction.
	begun, ended bool
}

// conversations are those under way on one connection.
type conversations struct {
	mu   sync.Mutex
	open map[conversationKey]*conversation
}

// converse opens a conversation. Without an id, it is one that we begin.
func (s *session) converse(imsi subscriber.IMSI, id string, patience time.Duration) (*conversation, error) {
	c := &conversation{session: s, key: conversationKey{s.node, imsi, id}, inbox: make(chan gsup.Message, 2), patience: patience, begun: id != ""}
	if id == "" {
		c.key.id = rand.Text()[:4]
	}
	s.talks.mu.Lock()
	defer s.talks.mu.Unlock()
	switch {
	case len(s.talks.open) >= maxConversations:
		return nil, fmt.Errorf("%d sessions are under way", maxConversations)
	case s.talks.open[c.key] != nil:
		return nil, errors.New("the session has begun already")
	case s.talks.open == nil:
		s.talks.open = map[conversationKey]*conversation{}
	}
	s.talks.open[c.key] = c
	return c, nil
}

// pass gives a message to its conversation, and reports whether one took it.
func (all *conversations) pass(from subscriber.Node, m *gsup.Message) bool {
	all.mu.Lock()
	defer all.mu.Unlock()
	if c := all.open[conversationKey{from, m.IMSI, m.Session}]; c != nil {
		select {
		case c.inbox <- *m:
			return true
		default: // the sides take turns, and this one has not waited for its own
		}
	}
	return false
}

// close tells the other side, unless it knows. The last component may be zero.
func (c *conversation) close(last facility.Component) {
	c.session.talks.mu.Lock()
	if c.session.talks.open[c.key] == c {
		delete(c.session.talks.open, c.key)
	}
	c.session.talks.mu.Unlock()
	if c.begun && !c.ended {
		c.ended = true
		c.send(gsup.SessionEnd, last)
	}
}

func (c *conversation) send(state gsup.SessionState, component facility.Component) {
	m := gsup.Message{Type: gsup.ProcessSS, IMSI: c.key.imsi, Class: gsup.USSD, Session: c.key.id}
	if component.Invoke == nil {
		m = m.Result()
	}
	encoded, _ := ber.Append(nil, &component) // the zero one has no encoding, and is left out
	// A result is optional, and a long list of settings does not fit one element.
	if len(encoded) > math.MaxUint8 && component.Result != nil {
		encoded, _ = ber.Append(nil, &facility.Component{Result: &facility.Result{ID: component.Result.ID}})
	}
	m.State, m.Facility = state, string(encoded)
	c.session.link.Send(c.session.addressed(m))
}

// Exchange implements [facility.Channel].
func (c *conversation) Exchange(ctx context.Context, component facility.Component) (facility.Component, error) {
	switch {
	case c.ended:
		return facility.Component{}, errEnded
	case c.begun:
		c.send(gsup.SessionContinue, component)
	default:
		c.begun = true
		c.send(gsup.SessionBegin, component)
	}
	select {
	case m := <-c.inbox:
		if c.ended = m.State == gsup.SessionEnd || m.Type.IsError(); c.ended && m.Facility == "" {
			return facility.Component{}, errEnded
		}
		return facility.Parse([]byte(m.Facility))
	case <-time.After(c.patience):
		return facility.Component{}, gsup.ErrTimeout
	case <-c.session.gone:
		return facility.Component{}, errEnded
	case <-ctx.Done():
		return facility.Component{}, ctx.Err()
	}
}
