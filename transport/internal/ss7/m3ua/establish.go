package m3ua

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/internal/socket"
)

// After a failure, the pause before the next attempt doubles between these.
const (
	minBackoff = 100 * time.Millisecond
	maxBackoff = 5 * time.Second
)

func (n *Node) accept(ctx context.Context, l socket.Listener) {
	for ctx.Err() == nil {
		c, err := l.Accept()
		if err == nil {
			n.admit(ctx, newConn(c))
		} else if ctx.Err() == nil {
			n.report(causeAccept, "", err)
			pace.Pause(ctx, minBackoff) // file descriptors may have run out
		}
	}
}

func (n *Node) admit(ctx context.Context, c conn) {
	_, remote := c.Ends()
	p := n.peers.match(remote.Addr())
	if len(n.peers) == 0 {
		p = &n.defaults
	}
	if p == nil {
		n.report(causeUnknownPeer, remote.String(), errors.New("no configured peer has this address"))
		c.Close()
		return
	}
	select {
	case n.slots <- struct{}{}:
		n.running.Go(func() {
			n.serve(ctx, c, p)
			<-n.slots
		})
	default:
		n.report(causeTableFull, remote.String(), fmt.Errorf("there are %d associations already", cap(n.slots)))
		c.Close()
	}
}

// connect keeps one association to a target until the node closes.
func (n *Node) connect(ctx context.Context, t *target) {
	for backoff := minBackoff; ctx.Err() == nil; backoff = min(2*backoff, maxBackoff) {
		c, err := t.dial(ctx, &n.config.Timers)
		switch {
		case err == nil:
			if n.serve(ctx, c, &t.profile) {
				backoff = minBackoff
			}
		case ctx.Err() == nil:
			n.histories[&t.profile].note(err)
			n.report(causeConnect, t.url, err)
		}
		pace.Pause(ctx, backoff/2+rand.N(backoff/2))
	}
}
