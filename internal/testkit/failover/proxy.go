package main

import (
	"context"
	"net"
	"sync"
	"time"
)

// A link is a TCP proxy on loopback. While it is cut it holds what it is sent, as
// a network does that drops packets, and it delivers that late when it is mended.
type link struct {
	address string
	// ends are the names of the two processes, either of which may be cut off.
	ends [2]string
	cuts *cuts
}

// cuts is the set of processes that reach nobody.
type cuts struct{ sync.Map }

func (l *link) open(ctx context.Context) bool {
	for ctx.Err() == nil {
		_, from := l.cuts.Load(l.ends[0])
		if _, to := l.cuts.Load(l.ends[1]); !from && !to {
			return true
		}
		time.Sleep(10 * time.Millisecond)
	}
	return false
}

// listen forwards to target until ctx ends.
func (l *link) listen(ctx context.Context, target string) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { listener.Close() })
	l.address = listener.Addr().String()
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			go l.serve(ctx, near, target)
		}
	}()
	return nil
}

func (l *link) serve(ctx context.Context, near net.Conn, target string) {
	defer near.Close()
	if !l.open(ctx) {
		return
	}
	far, err := new(net.Dialer).DialContext(ctx, "tcp", target)
	if err != nil {
		return
	}
	go l.copy(ctx, far, near)
	l.copy(ctx, near, far)
}

func (l *link) copy(ctx context.Context, to, from net.Conn) {
	defer to.Close()
	for buffer := make([]byte, 64<<10); ; {
		n, err := from.Read(buffer)
		if !l.open(ctx) || err != nil {
			return
		}
		if _, err := to.Write(buffer[:n]); err != nil {
			return
		}
	}
}
