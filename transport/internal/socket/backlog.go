package socket

import (
	"runtime"
	"sync"
)

// A Backlog holds the messages that wait for a connection's writer, so that sending
// never blocks. Its owner's lock guards it, and its owner bounds it.
type Backlog struct {
	// Bytes has the messages, one after the other. Senders append to it.
	Bytes []byte
	wake  chan struct{}
}

// NewBacklog returns an empty backlog.
func NewBacklog() Backlog { return Backlog{wake: make(chan struct{}, 1)} }

// Wake tells the writer that a backlog which was empty is so no longer.
func (b *Backlog) Wake() {
	select {
	case b.wake <- struct{}{}:
	default:
	}
}

// Close has [Backlog.Drain] return once the rest is written. No Wake may follow.
func (b *Backlog) Close() { close(b.wake) }

// Drain writes the messages in batches, until the backlog is closed or a write fails.
// It takes each batch under mu, the owner's lock.
func (b *Backlog) Drain(mu *sync.Mutex, write func(batch []byte) error) error {
	var batch []byte
	for open := true; open; {
		_, open = <-b.wake
		// One sync of the journal releases many senders. Yielding lets them all queue
		// their messages, which then share one system call.
		runtime.Gosched()
		mu.Lock()
		batch, b.Bytes = b.Bytes, batch[:0]
		mu.Unlock()
		if len(batch) == 0 {
			continue
		}
		if err := write(batch); err != nil {
			return err
		}
	}
	return nil
}
