package gsuphlr

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync/atomic"

	"github.com/roamlog/roamlog/internal/workers"
	"github.com/roamlog/roamlog/transport/internal/gsup"
)

const (
	// maxWorkers bounds the requests under way, and maxWaiting those behind one
	// for the same IMSI. Any more are refused for congestion.
	maxWorkers = 4096
	maxWaiting = 4
)

var (
	errStopping = errors.New("the register is stopping")
	errBusy     = fmt.Errorf("%d requests are under way", maxWorkers)
	errRepeated = fmt.Errorf("%d requests for one subscriber are waiting", maxWaiting)
)

type job struct {
	session *session
	request gsup.Message
}

// workerPool gives each request a goroutine, and measures it.
type workerPool struct {
	pool    *workers.Pool[job]
	busy    atomic.Int32
	ctx     context.Context //nolint:containedctx // it ends with abort, and sessions outside the pool need it too
	abort   context.CancelFunc
	metrics metrics
}

func newWorkerPool() *workerPool {
	ctx, abort := context.WithCancel(context.Background())
	c := &workerPool{ctx: ctx, abort: abort, metrics: newMetrics()}
	c.pool = workers.New(func(jobs iter.Seq[job]) {
		// Every wait selects on its context, and a shared channel would be contended.
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		for j := range jobs {
			for more := true; more; more = j.session.next(&j.request) {
				j.session.serve(ctx, &j.request)
			}
			c.busy.Add(-1)
		}
	})
	return c
}

func (c *workerPool) start(j job) error {
	if c.busy.Add(1) > maxWorkers {
		c.busy.Add(-1)
		return errBusy
	}
	if !c.pool.Go(j) {
		c.busy.Add(-1)
		return errStopping
	}
	return nil
}

// stop waits for the requests under way, and aborts them when ctx ends.
func (c *workerPool) stop(ctx context.Context) {
	defer c.abort()
	defer context.AfterFunc(ctx, c.abort)()
	c.pool.Stop()
}

// enqueue keeps one node's requests for one subscriber in their order: a purge
// that overtook the update behind it would undo that.
func (s *session) enqueue(m *gsup.Message) error {
	s.turns.Lock()
	defer s.turns.Unlock()
	switch queue, busy := s.waiting[m.IMSI]; {
	case len(queue) == maxWaiting:
		return errRepeated
	case busy:
		s.waiting[m.IMSI] = append(queue, *m)
		return nil
	}
	err := s.workerPool.start(job{s, *m})
	if err == nil {
		s.waiting[m.IMSI] = nil
	}
	return err
}

// next replaces a request that is served by the one behind it, if there is one.
func (s *session) next(m *gsup.Message) bool {
	s.turns.Lock()
	defer s.turns.Unlock()
	queue := s.waiting[m.IMSI]
	if len(queue) == 0 {
		delete(s.waiting, m.IMSI)
		return false
	}
	*m = queue[0]
	s.waiting[m.IMSI] = queue[1:]
	return true
}
