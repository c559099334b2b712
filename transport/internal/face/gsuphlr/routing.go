package gsuphlr

import (
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/ipaname"
)

// sourceOf returns the session of the node that a message on this connection is from. If
// that is another node, the peer is its proxy, and the way to it from now on.
func (s *session) sourceOf(m *gsup.Message) (*session, error) {
	name := gsup.NameOf(m.Source)
	if m.Source == "" || name == s.name {
		return s, nil
	}
	if err := ipaname.Check(name); err != nil {
		return nil, fmt.Errorf("the source: %w", err)
	}
	s.mu.RLock()
	known := s.nodes[ipaname.Node(name)]
	s.mu.RUnlock()
	if known != nil && known.via == s {
		return known, nil
	}
	return s.admit(name, m.Source)
}

// admit gives a node behind this proxy a session, on the terms on which the node could
// connect from the proxy's address. No peer can so speak for a node that is connected.
func (s *session) admit(name, source string) (*session, error) {
	if !peers(s.Peers).Allow(s.address, name) {
		return nil, fmt.Errorf("it passes on for %q, which is not listed for its address", name)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch old := s.nodes[ipaname.Node(name)]; {
	case s.nodes[s.node] != s:
		return nil, errors.New("a newer connection has its name")
	case old != nil && old.via != nil && old.via.node == s.node: // the proxy has connected again
		old.leave(nil)
	case old != nil:
		return nil, fmt.Errorf("it passes on for %q, which is connected from %s: give each node its own ipa-name", name, old.address)
	case s.proxied == maxProxied:
		return nil, fmt.Errorf("%d nodes are behind proxies already", maxProxied)
	}
	behind := &session{HLR: s.HLR, link: s.link, address: s.address, talks: s.talks, gone: s.gone, via: s, destination: source}
	behind.join(name)
	s.Log.Info("GSUP node connected", "node", behind.node, "proxy", s.node)
	return behind, nil
}

// relay passes a message on as it came, with the elements that we do not know.
func (h *HLR) relay(m *gsup.Message) error {
	name := gsup.NameOf(m.Destination)
	switch {
	case m.Source == "" || ipaname.Check(name) != nil:
		return errors.New("a message for another node needs the names of its source and its destination")
	case m.Type.ManagesSubscribers():
		// The receiver would take it for ours, and then hold what the register does not.
		return fmt.Errorf("message %#02x is for the register alone to send or serve, and is not passed on to %q", byte(m.Type), name)
	}
	h.mu.RLock()
	to := h.nodes[ipaname.Node(name)]
	h.mu.RUnlock()
	if to == nil {
		return fmt.Errorf("the destination %q is not connected", name)
	}
	if err := to.link.Relay(m.Raw); err != nil {
		return fmt.Errorf("the destination %q: %w", name, err)
	}
	h.workerPool.metrics.relayed.Inc()
	return nil
}
