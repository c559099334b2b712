package m3ua

import (
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	// maxQueue bounds the octets that wait for an association's writer.
	// Beyond it DATA is refused. Management has some room of its own, and a
	// peer that lets that fill up too is disconnected.
	maxQueue       = 4 << 20
	managementRoom = 256 << 10
	// Each congestionStep that waits raises our own level of congestion by one.
	congestionStep = maxQueue / 4
)

// A queue holds encoded messages end to end, so that the writer takes all of
// them at once and senders allocate nothing.
type queue struct {
	mu      sync.Mutex
	filled  sync.Cond
	pending []byte
	closed  bool
	level   atomic.Uint32 // an Importance
}

func (q *queue) addTransfer(t *transfer) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case q.closed:
		return ErrUnreachable
	case len(q.pending) >= maxQueue:
		return ErrCongested
	}
	if q.pending = t.append(q.pending); len(q.pending) >= congestionStep {
		q.level.Store(uint32(len(q.pending) / congestionStep))
	}
	q.filled.Signal()
	return nil
}

// add queues a management message, and reports false if there is no room.
func (q *queue) add(k kind, params ...param) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.pending) >= maxQueue+managementRoom {
		return false
	}
	if !q.closed {
		q.pending = appendMessage(q.pending, k, params...)
		q.filled.Signal()
	}
	return true
}

// take waits for messages and returns them all, in exchange for the previous
// batch. It returns none once the queue is closed and empty.
func (q *queue) take(previous []byte) []byte {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.pending) == 0 && !q.closed {
		q.filled.Wait()
	}
	// The first message wakes the writer at once. Letting runnable senders
	// go first turns many small writes into one, and costs nothing when idle.
	q.mu.Unlock()
	runtime.Gosched()
	q.mu.Lock()

	batch := q.pending
	q.pending = previous[:0]
	q.level.Store(0)
	return batch
}

// close lets no more in. What is queued can still be taken.
func (q *queue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	q.filled.Signal()
}

// release frees the buffer, since a Path can outlive its association.
func (q *queue) release() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.pending = nil
}

// congestion returns the least importance of a dialogue that may open now.
func (q *queue) congestion() Importance { return Importance(q.level.Load()) }
