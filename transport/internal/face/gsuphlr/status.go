package gsuphlr

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"net"
	"slices"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ipaname"
)

const (
	// A node that has gone is listed for rememberFor, unless it is configured by
	// name. At most maxRemembered nodes are listed.
	rememberFor   = 24 * time.Hour
	maxRemembered = maxConnections + maxProxied
	// attemptCounts is how long a connection that a standby has refused shows that a
	// node can reach it. Osmocom's nodes try again every second.
	attemptCounts = 10 * time.Second
)

// A nodeStatus is what is told of a node. The HLR's mu guards it.
type nodeStatus struct {
	api.Link
	configured bool
}

func configuredNodes(list []Peer) map[subscriber.Node]*nodeStatus {
	statuses := map[subscriber.Node]*nodeStatus{}
	for _, p := range list {
		if p.Name != "" {
			node := ipaname.Node(p.Name)
			statuses[node] = newNodeStatus(node)
			statuses[node].Address, statuses[node].configured = p.Addresses.String(), true
		}
	}
	return statuses
}

func newNodeStatus(node subscriber.Node) *nodeStatus {
	return &nodeStatus{Link: api.Link{Name: string(node), Protocol: "gsup", State: api.LinkDown, Since: time.Now().UTC()}}
}

func (n *nodeStatus) forgettable(after time.Duration) bool {
	return !n.configured && n.State == api.LinkDown && time.Since(n.Since) >= after
}

func (n *nodeStatus) fail(err error) { n.LastError, n.LastErrorTime = err.Error(), time.Now().UTC() }

// noteConnected runs under mu.
func (s *session) noteConnected() {
	if s.statuses[s.node] == nil {
		if len(s.statuses) >= maxRemembered {
			maps.DeleteFunc(s.statuses, func(_ subscriber.Node, n *nodeStatus) bool { return n.forgettable(0) })
		}
		s.statuses[s.node] = newNodeStatus(s.node)
	}
	n := s.statuses[s.node]
	n.Address, n.State, n.Since = s.address.String(), api.LinkActive, time.Now().UTC()
}

// noteEnded runs under mu.
func (s *session) noteEnded(why error) {
	n := s.statuses[s.node]
	n.State, n.Since = api.LinkDown, time.Now().UTC()
	if errors.Is(why, io.EOF) {
		n.fail(errors.New("the node closed the connection"))
	} else if why != nil && !errors.Is(why, net.ErrClosed) {
		n.fail(why)
	}
}

// noteRefused keeps why a connection in the name of a known node was refused.
func (h *HLR) noteRefused(name string, why error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if n := h.statuses[ipaname.Node(name)]; n != nil {
		n.fail(why)
	}
}

// Links lists, by name, the nodes that are connected, configured, or lately gone.
func (h *HLR) Links() (links []api.Link) {
	h.mu.RLock()
	defer h.mu.RUnlock()
	for _, n := range h.statuses {
		if !n.forgettable(rememberFor) {
			links = append(links, n.Link)
		}
	}
	slices.SortFunc(links, func(a, b api.Link) int { return cmp.Compare(a.Name, b.Name) })
	return links
}

// Reachable reports whether a node is connected, or on a standby has just tried to be.
func (h *HLR) Reachable() bool {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return len(h.nodes) > 0 || h.standby && time.Since(h.lastAttempt) < attemptCounts
}
