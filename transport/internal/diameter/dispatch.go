package diameter

import (
	"context"
	"hash/maphash"
	"iter"
	"sync"

	"github.com/roamlog/roamlog/internal/workers"
)

// maxUnderWay bounds the requests that have been taken and not answered, and maxWaiting
// those of them that are behind one for the same user. Any more are [TooBusy].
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
	// waiting has a hash of each origin and user with a request under way, and the
	// requests behind it.
	waiting map[uint64][]job
}

func newDispatcher() *dispatcher {
	ctx, abort := context.WithCancel(context.Background())
	d := &dispatcher{abort: abort, seed: maphash.MakeSeed(), waiting: map[uint64][]job{}}
	d.pool = workers.New(func(jobs iter.Seq[job]) {
		// Every wait selects on its context, and a shared channel would be contended.
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		var buffer []byte
		for j := range jobs {
			for turn, more := d.turnOf(j.request), true; more; j, more = d.next(turn) {
				buffer = d.serve(ctx, j, turn, buffer[:0])
			}
		}
	})
	return d
}

func (d *dispatcher) turnOf(m *Message) uint64 {
	return 31*maphash.String(d.seed, string(m.OriginHost)) + maphash.Bytes(d.seed, m.UserName)
}

// start looks at standby under the lock, so that [dispatcher.underWay] misses no request.
func (d *dispatcher) start(j job) error {
	turn := d.turnOf(j.request)
	d.mu.Lock()
	defer d.mu.Unlock()
	switch queue, busy := d.waiting[turn]; {
	case j.link.node.standby.Load():
		return errStandby
	case d.count == maxUnderWay:
		return Errorf(TooBusy, "%d requests are under way", maxUnderWay)
	case len(queue) == maxWaiting:
		return Errorf(TooBusy, "%d requests for one user are waiting", maxWaiting)
	case busy:
		d.waiting[turn] = append(queue, j)
	case d.pool.Go(j):
		d.waiting[turn] = nil
	default:
		return errStandby
	}
	d.count++
	return nil
}

// next ends a request, and returns the one behind it if there is one.
func (d *dispatcher) next(turn uint64) (job, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.count--
	queue := d.waiting[turn]
	if len(queue) == 0 {
		delete(d.waiting, turn)
		return job{}, false
	}
	d.waiting[turn] = queue[1:]
	return queue[0], true
}

func (d *dispatcher) serve(ctx context.Context, j job, turn uint64, buffer []byte) []byte {
	m := j.request
	key := requestKey{31*turn + maphash.Bytes(d.seed, m.SessionID), m.EndToEnd, m.Command}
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
