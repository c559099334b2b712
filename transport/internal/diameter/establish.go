package diameter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/internal/socket"
)

const (
	// maxLinks bounds the connections. One more to a listener displaces the oldest that
	// has not told its capabilities, or else is closed at once.
	maxLinks = 1024
	// maxLinksOfPeer bounds those that one peer has made. One more displaces the oldest.
	maxLinksOfPeer = 32
	// After a failure, the pause before the next attempt doubles between these. A peer
	// that has asked to be left alone gets the timer Tc (2.1).
	minBackoff, maxBackoff, unwantedPause = 100 * time.Millisecond, 5 * time.Second, 30 * time.Second
)

func (n *Node) accept(ctx context.Context, t *target, listener socket.Listener) {
	for ctx.Err() == nil {
		c, err := listener.Accept()
		if err != nil {
			if ctx.Err() == nil {
				n.config.Faults.Report(failedConnect, t.name, err)
				pace.Pause(ctx, minBackoff) // file descriptors may have run out
			}
			continue
		}
		if l, err := n.admit(t, c); err != nil {
			_, remote := c.Ends()
			n.config.Faults.Report(refusedPeer, remote.String(), err)
			c.Close()
		} else {
			n.running.Go(func() { _ = l.run(ctx) }) // it reports its own end
		}
	}
}

func (n *Node) admit(t *target, c socket.Conn) (*link, error) {
	_, remote := c.Ends()
	n.mu.Lock()
	defer n.mu.Unlock()
	switch {
	case t.dialled:
	case !n.peers.Reach(remote.Addr().WithZone("")):
		return nil, errors.New("its address is not listed")
	case len(n.links) >= maxLinks && !n.displaceStalled():
		return nil, fmt.Errorf("there are %d connections already", maxLinks)
	}
	l := newLink(n, t, c)
	n.links[l] = struct{}{}
	return l, nil
}

// displaceStalled runs under mu, and reports whether it has made room for a link.
func (n *Node) displaceStalled() bool {
	var oldest *link
	for l := range n.links {
		if !l.isOpen.Load() && !l.target.dialled && (oldest == nil || l.began.Before(oldest.began)) {
			oldest = l
		}
	}
	if oldest != nil {
		delete(n.links, oldest)
		oldest.end(errDisplaced)
		oldest.socket.Close()
	}
	return oldest != nil
}

// keepConnected keeps one link to a target while the node is active. It makes none
// while the same peer has connected to us, since two nodes have one link (2.1).
func (n *Node) keepConnected(ctx context.Context, t *target) {
	var host Identity
	wanted := func() bool {
		return !n.standby.Load() && !slices.ContainsFunc(n.open[host], func(l *link) bool { return !l.target.dialled })
	}
	for backoff := minBackoff; n.await(ctx, wanted) == nil && ctx.Err() == nil; backoff = min(2*backoff, maxBackoff) {
		c, err := t.scheme.Dial(ctx, t.local, t.site, &n.sctp)
		switch {
		case err == nil:
			l, _ := n.admit(t, c) // it refuses none of ours
			err = l.run(ctx)
			// A peer that accepts us and closes at once is no better than one that refuses.
			if host = cmp.Or(l.host, host); l.isOpen.Load() && (time.Since(l.began) > maxBackoff || errors.Is(err, errLeft)) {
				backoff = minBackoff
			}
		case ctx.Err() == nil:
			n.noteError(t.name, err)
			n.config.Faults.Report(failedConnect, t.name, err)
		}
		if errors.Is(err, errUnwanted) {
			pace.Pause(ctx, unwantedPause)
		}
		pace.Pause(ctx, backoff/2+rand.N(backoff/2))
	}
}

// join opens a link whose peer has told its name, and calls opened before any request
// of ours can use it. A peer that has restarted may connect again at once from its
// address. From another it must wait until the old link is silent.
func (n *Node) join(l *link, opened func()) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.standby.Load() {
		n.lastAttempt = time.Now()
		return errStandby
	}
	if !l.target.dialled {
		earlier := slices.DeleteFunc(slices.Clone(n.open[l.host]), func(old *link) bool { return old.target.dialled || old.leaving.Load() })
		if slices.ContainsFunc(earlier, func(old *link) bool { return old.address != l.address && old.usable() }) {
			return Errorf(UnableToComply, "%s is connected from another address: give each node a name of its own", l.host)
		}
		if len(earlier) >= maxLinksOfPeer {
			earlier[0].end(errDisplaced)
		}
	}
	opened()
	l.isOpen.Store(true)
	n.open[l.host] = append(n.open[l.host], l)
	n.update(l)
	n.config.Log.Info("Diameter peer connected", "host", l.host, "realm", l.realm, "address", l.address)
	return nil
}

// leave forgets a link whose reader has stopped acting, and tells why it ended.
func (n *Node) leave(l *link, why error) {
	ours := errors.Is(why, errLeft) || errors.Is(why, errStandby)
	if errors.Is(why, io.EOF) {
		why = errClosedByPeer
	}
	n.mu.Lock()
	delete(n.links, l)
	if l.isOpen.Load() {
		if n.open[l.host] = slices.DeleteFunc(n.open[l.host], func(other *link) bool { return other == l }); len(n.open[l.host]) == 0 {
			delete(n.open, l.host)
		}
		n.update(l)
	} else if l.target.dialled && l.host != "" { // it may have refused because it has connected to us
		n.records[l.name()].host = l.host
	}
	if !ours {
		n.records[l.name()].fail(why)
	}
	n.mu.Unlock()
	switch orderly := ours || errors.Is(why, errClosedByPeer) || errors.Is(why, errDisconnected); {
	case l.isOpen.Load() && orderly:
		n.config.Log.Info("Diameter peer disconnected", "host", l.host, "reason", why)
	case l.isOpen.Load():
		l.report(lostConnection, why)
	case l.target.dialled && !ours:
		l.report(failedConnect, why)
	case !orderly:
		l.report(refusedPeer, why)
	}
}
