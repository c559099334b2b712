package diameter

import (
	"context"
	"fmt"
	"slices"
)

// maxRelayed bounds the nodes that are remembered to be behind one agent. A full table
// is emptied, and fills again with those that still send.
const maxRelayed = 4096

// AwaitRoute returns once a request could be sent, or fails with [ErrNoRoute].
func (n *Node) AwaitRoute(ctx context.Context, r *Request) error {
	_, err := n.awaitRoute(ctx, r)
	return err
}

func (n *Node) awaitRoute(ctx context.Context, r *Request) (l *link, _ error) {
	if l = n.route(r, nil); l != nil {
		return l, nil
	}
	if r.Patience > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, r.Patience)
		defer cancel()
	}
	err := n.await(ctx, func() bool {
		l = n.routeLocked(r, nil)
		return l != nil
	})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoRoute, err)
	}
	return l, nil
}

// route returns the best link for a request that has not been tried, or nil. That is the
// newest to the destination itself, or else one to an agent.
func (n *Node) route(r *Request, tried []*link) *link {
	n.mu.RLock()
	defer n.mu.RUnlock()
	return n.routeLocked(r, tried)
}

func (n *Node) routeLocked(r *Request, tried []*link) (best *link) {
	for _, l := range slices.Backward(n.open[r.Host]) {
		if l.usable() && !slices.Contains(tried, l) {
			return l
		}
	}
	bestRank := 0
	for _, links := range n.open {
		for _, l := range links {
			if rank := l.rank(r); rank > bestRank && l.usable() && !slices.Contains(tried, l) {
				best, bestRank = l, rank
			}
		}
	}
	return best
}

// rank tells how likely the peer is to pass a request on, or is 0 if it is no agent. A
// proxy advertises only the application, so it is known by the requests that it has brought,
// or by our connecting to it. One that has only made requests of its own is a client or a
// server, and gets none that names another host.
func (l *link) rank(r *Request) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.relayed[r.Host]:
		return 3
	case !l.relays && len(l.relayed) == 0 && (!l.target.dialled || r.Host != "" && l.originates.Load()):
		return 0
	case l.realm == r.Realm:
		return 2
	}
	return 1
}

// noteRelayed remembers that a node is behind the peer.
func (l *link) noteRelayed(host Identity) {
	l.mu.Lock()
	if len(l.relayed) == maxRelayed && !l.relayed[host] {
		clear(l.relayed)
	}
	first := len(l.relayed) == 0
	l.relayed[host] = true
	l.mu.Unlock()
	if first {
		l.node.mu.Lock()
		defer l.node.mu.Unlock()
		l.node.announce()
	}
}
