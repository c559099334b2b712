package gsuphlr

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/ipaname"
)

// A session is one node's use of a connection.
type session struct {
	*HLR
	link    *gsup.Link
	address netip.Addr
	// These are set by the identity exchange, before any request is taken.
	name   string
	node   subscriber.Node
	origin events.Origin
	// For a node behind a proxy, via is the proxy's session, and destination is the
	// node's name in the octets in which it came.
	via         *session
	destination string
	// lastDomain is the one that the node last named. Only receive touches it.
	lastDomain subscriber.Domain

	// These belong to the connection.
	talks *conversations
	gone  chan struct{} // closed when the link has ended

	turns sync.Mutex
	// waiting has each IMSI with a request under way, and the requests behind it.
	waiting map[subscriber.IMSI][]gsup.Message
}

func (s *session) run() {
	err := s.link.Run()
	close(s.gone)
	s.mu.Lock()
	delete(s.sessions, s)
	for _, other := range s.nodes {
		if other.link == s.link {
			other.leave(err)
		}
	}
	s.mu.Unlock()
	switch orderly := errors.Is(err, io.EOF) || errors.Is(err, net.ErrClosed); {
	case s.node != "" && orderly:
		s.Log.Info("GSUP node disconnected", "node", s.node)
	case s.node != "":
		s.report(lostConnection, err)
	case !orderly:
		s.report(refusedPeer, err)
	}
}

// identified lets a node that has restarted replace its old connection. From
// another address, it must wait until that has ended. A node's own connection
// replaces the way through a proxy.
func (s *session) identified(name string) (err error) {
	defer func() {
		if err != nil {
			s.noteRefused(name, err)
		}
	}()
	if !peers(s.Peers).Allow(s.address, name) {
		return fmt.Errorf("the name %q is not listed for its address", name)
	}
	node := ipaname.Node(name)
	s.mu.Lock()
	defer s.mu.Unlock()
	switch old := s.nodes[node]; {
	case old == nil:
	case old.via != nil:
		old.leave(nil)
	case old.address != s.address:
		return fmt.Errorf("%s is connected as %q: give each node its own ipa-name", old.address, name)
	default:
		old.link.Close()
	}
	s.join(name)
	s.Log.Info("GSUP node connected", "node", node, "address", s.address)
	return nil
}

// join makes the session the way to the node with a name. It runs under mu.
func (s *session) join(name string) {
	s.name, s.node, s.waiting = name, ipaname.Node(name), map[subscriber.IMSI][]gsup.Message{}
	s.origin = events.Origin{Interface: events.GSUP, Title: s.node}
	if s.nodes[s.node] = s; s.via != nil {
		s.proxied++
	}
	s.noteConnected()
	close(s.arrival)
	s.arrival = make(chan struct{})
}

// leave undoes join. It runs under mu.
func (s *session) leave(why error) {
	if delete(s.nodes, s.node); s.via != nil {
		s.proxied--
	}
	s.noteEnded(why)
}

// addressed gives a message of ours the destination by which a proxy passes it on.
func (s *session) addressed(m gsup.Message) *gsup.Message {
	m.Destination = s.destination
	return &m
}

func (s *session) report(kind faults.Kind, err error) {
	s.Faults.Report(kind, fmt.Sprintf("%s (%s)", s.address, s.node), err)
}

// await returns a node's session, once it has one.
func (h *HLR) await(ctx context.Context, node subscriber.Node) (*session, error) {
	for {
		h.mu.RLock()
		s, arrival := h.nodes[node], h.arrival
		h.mu.RUnlock()
		if s != nil {
			return s, nil
		}
		select {
		case <-arrival:
		case <-ctx.Done():
			return nil, &commands.NodeError{Cause: events.Unreachable, Err: ctx.Err()}
		}
	}
}
