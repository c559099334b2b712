// Package workers runs each job on a goroutine of its own. A new goroutine would
// grow its stack several times in every job, so goroutines are reused. The one that
// finished last is taken first, since its stack is likeliest to be in the cache.
package workers

import (
	"iter"
	"sync"
)

// maxIdle bounds the goroutines that are kept between jobs. The caller bounds
// those at work.
const maxIdle = 4096

// A Pool is safe for concurrent use.
type Pool[Job any] struct {
	work    func(iter.Seq[Job])
	running sync.WaitGroup

	mu      sync.Mutex
	idle    []chan Job
	stopped bool
}

// New returns a pool in which each goroutine calls work once, and work does every
// job that it is given.
func New[Job any](work func(jobs iter.Seq[Job])) *Pool[Job] { return &Pool[Job]{work: work} }

// Go starts a job without waiting, unless the pool has been stopped.
func (p *Pool[Job]) Go(job Job) (started bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch last := len(p.idle) - 1; {
	case p.stopped:
		return false
	case last >= 0:
		p.idle[last] <- job
		p.idle = p.idle[:last]
	default:
		next := make(chan Job, 1)
		next <- job
		p.running.Go(func() { p.work(p.jobs(next)) })
	}
	return true
}

func (p *Pool[Job]) jobs(next chan Job) iter.Seq[Job] {
	return func(yield func(Job) bool) {
		for job := range next {
			if !yield(job) || !p.park(next) {
				return
			}
		}
	}
}

// park puts a goroutine among the idle ones, or reports false if it is to end.
func (p *Pool[Job]) park(next chan Job) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped || len(p.idle) == maxIdle {
		return false
	}
	p.idle = append(p.idle, next)
	return true
}

// Stop refuses further jobs, and waits for those under way.
func (p *Pool[Job]) Stop() {
	p.mu.Lock()
	for _, next := range p.idle {
		close(next)
	}
	p.idle, p.stopped = nil, true
	p.mu.Unlock()
	p.running.Wait()
}
