package outbox

import (
	"context"
	"iter"
	"sync"
	"time"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/workers"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// How many attempts may run at once. A node that does not answer gets the
// narrow window, so that dead nodes leave room for live ones.
const (
	NarrowWindow = 64
	WideWindow   = 1024
	maxRunning   = 16384
)

// A scheduler schedules attempts at operations, with a queue for each node. A queue has
// at most one task for each subscriber and domain, and nothing that the journal
// could not give again.
type scheduler struct {
	ctx     context.Context
	workers *workers.Pool[job]

	mu      sync.Mutex
	queues  map[subscriber.Node]*nodeQueue
	running int
	starved []*nodeQueue // queues that have work, and no worker because of maxRunning
	flights map[flight]*task
	drained bool
}

type task struct {
	imsi      subscriber.IMSI
	operation projections.PendingOperation
	scheduler *scheduler
	deadline  time.Time
	attempts  int
	ended     chan struct{} // made when someone waits for the attempt under way
}

// A flight is an operation that has been sent and not yet answered.
type flight struct {
	imsi   subscriber.IMSI
	domain subscriber.Domain
	node   subscriber.Node
}

func (t *task) flight() flight { return flight{t.imsi, t.operation.Domain, t.operation.Node} }

// A nodeQueue exists while a node has queued tasks or running ones.
type nodeQueue struct {
	node  subscriber.Node
	tasks []*task
	// backlog has the tasks that could not start at once.
	backlog map[flight]*task
	running int
	window  int
}

type job struct {
	nodeQueue *nodeQueue
	task      *task
}

// newScheduler gives attempt a context that ends with ctx or about the task's deadline.
func newScheduler(ctx context.Context, attempt func(context.Context, *task) (failure events.Cause)) *scheduler {
	s := &scheduler{ctx: ctx, queues: map[subscriber.Node]*nodeQueue{}, flights: map[flight]*task{}}
	s.workers = workers.New(func(jobs iter.Seq[job]) {
		limit := timeLimit{parent: ctx, stop: func() {}}
		defer func() { limit.stop() }()
		for j := range jobs {
			s.finished(j.nodeQueue, attempt(limit.about(j.task.deadline), j.task))
		}
	})
	return s
}

// A timeLimit keeps one context for all tasks whose deadlines are close. Making
// one for each would cost a timer for every move.
type timeLimit struct {
	parent, ctx context.Context
	deadline    time.Time
	stop        context.CancelFunc
}

// about returns a context that ends at a deadline, or up to a minute before.
func (l *timeLimit) about(deadline time.Time) context.Context {
	if early := deadline.Sub(l.deadline); early < 0 || early > time.Minute || l.ctx.Err() != nil {
		l.stop()
		l.ctx, l.stop = context.WithDeadline(l.parent, deadline)
		l.deadline = deadline
	}
	return l.ctx
}

// add queues the operations that have come due.
func (s *scheduler) add(due []writer.Due) {
	deadline := time.Now().Add(GiveUpAfter)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, d := range due {
		s.enqueue(&task{imsi: d.IMSI, operation: d.Operation, scheduler: s, deadline: deadline})
	}
}

// retry queues a task again after a pause.
func (s *scheduler) retry(t *task, pause time.Duration) {
	again := &task{imsi: t.imsi, operation: t.operation, scheduler: s, deadline: t.deadline, attempts: t.attempts}
	time.AfterFunc(pause, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.enqueue(again)
	})
}

func (s *scheduler) enqueue(t *task) {
	if s.drained {
		return
	}
	q := s.queues[t.operation.Node]
	if q == nil {
		q = &nodeQueue{node: t.operation.Node, window: NarrowWindow}
		s.queues[q.node] = q
	}
	if (q.running >= q.window || s.running == maxRunning) && q.replace(t) {
		return
	}
	q.tasks = append(q.tasks, t)
	if s.running == maxRunning && q.running == 0 && len(q.tasks) == 1 {
		s.starved = append(s.starved, q)
	}
	s.start(q)
}

// replace notes a task that has to wait, and reports whether one for the same
// subscriber has a place already. Only one operation to a node is due at a time, so
// the older of the two has ended.
func (q *nodeQueue) replace(t *task) bool {
	waiting := q.backlog[t.flight()]
	switch {
	case waiting == nil:
		if q.backlog == nil {
			q.backlog = map[flight]*task{}
		}
		q.backlog[t.flight()] = t
	case waiting.operation.Seq < t.operation.Seq:
		*waiting = *t
	}
	return waiting != nil
}

// start begins as many of a queue's tasks as the limits allow.
func (s *scheduler) start(q *nodeQueue) {
	for len(q.tasks) > 0 && q.running < q.window && s.running < maxRunning && s.ctx.Err() == nil {
		t := q.tasks[0]
		q.tasks[0], q.tasks = nil, q.tasks[1:]
		delete(q.backlog, t.flight())
		q.running++
		s.running++
		s.workers.Go(job{q, t})
	}
}

func (s *scheduler) finished(q *nodeQueue, failure events.Cause) {
	s.mu.Lock()
	defer s.mu.Unlock()
	q.running--
	s.running--
	switch failure {
	case "", events.Refused:
		q.window = WideWindow
	case events.Overtaken: // nothing was sent, so nothing is learnt of the node
	default:
		q.window = NarrowWindow
	}
	for len(s.starved) > 0 && s.running < maxRunning {
		s.start(s.starved[0])
		s.starved = s.starved[1:]
	}
	s.start(q)
	switch {
	case q.running > 0:
	case len(q.tasks) > 0:
		s.starved = append(s.starved, q)
	default:
		delete(s.queues, q.node)
	}
}

// drain waits for the attempts under way, and begins no more.
func (s *scheduler) drain() {
	s.mu.Lock()
	s.drained = true
	s.mu.Unlock()
	s.workers.Stop()
}

// noteSent notes that t's operation is on its way.
func (s *scheduler) noteSent(t *task) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.flights[t.flight()] = t
}

// attemptEnded notes that t's attempt is over.
func (s *scheduler) attemptEnded(t *task) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.flights[t.flight()] == t {
		delete(s.flights, t.flight())
	}
	if t.ended != nil {
		close(t.ended)
	}
}

// inFlight returns a channel that is closed when a flight is over, or nil if
// there is no such flight.
func (s *scheduler) inFlight(f flight) <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.flights[f]
	if t == nil {
		return nil
	}
	if t.ended == nil {
		t.ended = make(chan struct{})
	}
	return t.ended
}
