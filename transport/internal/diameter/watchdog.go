package diameter

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"
)

var (
	errNoExchange = errors.New("the peer took no part in the capabilities exchange")
	errSilent     = errors.New("the peer does not answer the watchdog")
)

// watch keeps all of a link's time-outs, so that a call needs no timer. Any message
// shows that the peer lives. One that has been quiet for Tw is sent a watchdog request,
// after another Tw traffic avoids it, and after a third the link ends (RFC 3539, 3.4.1).
func (l *link) watch(ctx context.Context) {
	c := &l.node.config
	round := min(c.Watchdog, c.Timeout) / 10
	ticker := time.NewTicker(round)
	defer ticker.Stop()
	tw, asked := c.Watchdog+rand.N(2*round), false // the jitter keeps links out of step
	for age, quiet := round, time.Duration(0); ; age += round {
		select {
		case <-l.ended:
			return
		case <-ctx.Done():
			l.end(errLeft)
			return
		case <-ticker.C:
		}
		if quiet += round; l.heard.Swap(false) {
			quiet, asked = 0, false
		}
		switch open := l.isOpen.Load(); {
		case !open && age > c.Timeout:
			l.end(errNoExchange)
		case open && quiet >= 3*tw:
			l.end(errSilent)
		case open && quiet >= tw && !asked:
			asked = true
			l.sendBase(deviceWatchdog, nil)
		case open:
			l.setSilent(quiet >= 2*tw)
		}
		silent := l.silent.Load()
		l.mu.Lock()
		l.failCalls(ErrNoAnswer, func(waiting *call) bool {
			waiting.waited += round
			return silent || waiting.waited > c.Timeout
		})
		l.mu.Unlock()
	}
}

func (l *link) setSilent(silent bool) {
	if l.silent.Swap(silent) == silent {
		return
	}
	if silent {
		l.node.noteError(l.name(), errSilent)
	}
	l.node.mu.Lock()
	defer l.node.mu.Unlock()
	l.node.update(l)
}
