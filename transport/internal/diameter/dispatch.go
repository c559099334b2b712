package diameter

import (
	"context"
	"hash/maphash"
	"iter"
	"sync"

	"github.com/roamlog/roamlog/internal/workers"
)

// maxUnderWay bounds the requests that have been taken and not answered, and maxWaiting
// those of them that are behind one for the same user. Any more are [TooBusy]. A link may
// have no more of them than remain free, so that one which floods leaves room for the others.
const maxUnderWay, maxWaiting = 4096, 32

type job struct {
	link    *link
	request *Message
}

// A dispatcher gives each request a goroutine. It keeps one node's requests for one user
// in their order, over whichever links they come: a purge that overtook the update behind
// it would undo that. A duplicate so also waits for its original, and finds its answer.
type dispatcher struct {
	pool    *workers.Pool[job]
	abort   context.CancelFunc
	seed    maphash.Seed
	answers recentAnswers

	mu    sync.Mutex
	count int
	turns map[uint64]turn // by a hash of each origin and user with a request under way
}

// A turn is what waits for one request to be answered.
type turn struct {
	queue    []job
	answered chan struct{} // nil unless a request of ours waits
}

func newDispatcher() *dispatcher {
	ctx, abort := context.WithCancel(context.Background())
	d := &dispatcher{abort: abort, seed: maphash.MakeSeed(), turns: map[uint64]turn{}}
	d.pool = workers.New(func(jobs iter.Seq[job]) {
		// Every wait selects on its context, and a shared channel would be contended.
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		var buffer []byte
		for j := range jobs {
			for key, more := d.keyOf(j.request.OriginHost, j.request.UserName), true; more; j, more = d.next(j, key) {
				buffer = d.serve(ctx, j, key, buffer[:0])
			}
		}
	})
	return d
}

func (d *dispatcher) keyOf(origin Identity, user []byte) uint64 {
	return 31*maphash.String(d.seed, string(origin)) + maphash.Bytes(d.seed, user)
}

// start looks at standby under the lock, so that [dispatcher.underWay] misses no request.
func (d *dispatcher) start(j job) error {
	key := d.keyOf(j.request.OriginHost, j.request.UserName)
	d.mu.Lock()
	defer d.mu.Unlock()
	switch t, busy := d.turns[key]; {
	case j.link.node.standby.Load():
		return errStandby
	case j.link.underWay >= maxUnderWay-d.count:
		return Errorf(TooBusy, "%d requests are under way, %d of them from this connection", d.count, j.link.underWay)
	case len(t.queue) == maxWaiting:
		return Errorf(TooBusy, "%d requests for one user are waiting", maxWaiting)
	case busy:
		d.turns[key] = turn{append(t.queue, j), t.answered}
	case d.pool.Go(j):
		d.turns[key] = turn{}
	default:
		return errStandby
	}
	d.count++
	j.link.underWay++
	return nil
}

// next ends a request, and returns the one behind it if there is one.
func (d *dispatcher) next(ended job, key uint64) (job, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.count--
	ended.link.underWay--
	t := d.turns[key]
	if t.answered != nil {
		close(t.answered)
	}
	if len(t.queue) == 0 {
		delete(d.turns, key)
		return job{}, false
	}
	d.turns[key] = turn{queue: t.queue[1:]}
	return t.queue[0], true
}

// awaitAnswer waits until the request that is being served for a node and a user, if there
// is one, has its answer queued.
func (d *dispatcher) awaitAnswer(ctx context.Context, origin Identity, user string) error {
	key := d.keyOf(origin, []byte(user))
	d.mu.Lock()
	t, busy := d.turns[key]
	if busy && t.answered == nil {
		t.answered = make(chan struct{})
		d.turns[key] = t
	}
	d.mu.Unlock()
	if !busy {
		return nil
	}
	select {
	case <-t.answered:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (d *dispatcher) serve(ctx context.Context, j job, user uint64, buffer []byte) []byte {
	m := j.request
	key := requestKey{31*user + maphash.Bytes(d.seed, m.SessionID), m.EndToEnd, m.Command}
	repeated := m.Flags&FlagRetransmitted != 0
	avps, result, found := d.answers.find(key, repeated, buffer)
	if found {
		j.link.answer(m, avps, result)
		return avps
	}
	avps, err := j.link.node.config.Handlers[m.Command](ctx, m, buffer)
	if err != nil {
		avps = buffer
	}
	// A refusal by the application is as final as a success. Any other failure either
	// had no effect or may pass, so the duplicate is served afresh.
	if result = errorOf(err).Result; err == nil || result.vendor() != 0 {
		d.answers.keep(key, repeated, avps, result)
	}
	j.link.answer(m, avps, err)
	return avps
}

func (d *dispatcher) underWay() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.count
}

// stop aborts the requests under way, and waits for their handlers.
func (d *dispatcher) stop() {
	d.abort()
	d.pool.Stop()
}
