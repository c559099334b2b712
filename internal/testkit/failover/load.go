package main

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simulator"
)

const (
	// loadSubscribers are so few that the clients meet on them.
	loadSubscribers = 8
	// answerWithin outlasts any pause, so that a register which wakes can still answer.
	answerWithin = 20 * time.Second
	thinkTime    = 40 * time.Millisecond
)

// A field is what an operation reads or writes of a subscriber.
type field struct {
	imsi subscriber.IMSI
	name string // "vlr" or "msisdn"
}

// An operation is one that a client tried. Every write has a value of its own,
// but for one that repeats its predecessor and so may have nothing to record.
type operation struct {
	field
	write, repeat bool
	value         string
	call, done    time.Time
	// answered is unset if the outcome is unknown.
	answered bool
}

// A load sends to both registers all the time, whichever is active: location
// updates on MAP, and changes and readings on the API.
type load struct {
	subscribers simulator.Range
	serial      atomic.Int64
	stop        context.CancelFunc
	clients     sync.WaitGroup

	mu       sync.Mutex
	networks []*simulator.Network
	history  []operation
	// readings has the case references of those that were answered, and stale
	// counts the ones that a standby answered.
	readings []events.CaseReference
	stale    int
	vlrs     []*simulator.Node
}

func startLoad(ctx context.Context, r *rig, active *register) (*load, error) {
	subscribers, err := simulator.NewRange("001010000000001", loadSubscribers)
	if err == nil {
		err = r.await(ctx, "the subscribers", func(ctx context.Context) error {
			_, err := subscribers.Provision(ctx, *active.api)
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	l := &load{subscribers: subscribers}
	ctx, l.stop = context.WithCancel(ctx)
	for i := range loadSubscribers {
		l.note(operation{field: field{subscribers.IMSI(i), "msisdn"}, write: true, value: string(subscribers.MSISDN(i)), call: time.Now()}, nil)
	}
	for n, g := range r.registers {
		l.clients.Go(func() { l.roam(ctx, g, n) })
		for i := range loadSubscribers {
			l.clients.Go(func() { l.provision(ctx, g, subscribers.IMSI(i)) })
			l.clients.Go(func() { l.enquire(ctx, g, subscribers.IMSI(i)) })
		}
	}
	return l, nil
}

// finish leaves the VLRs in place, to answer the cancels that are still owed.
func (l *load) finish() {
	l.stop()
	l.clients.Wait()
}

func (l *load) close() {
	l.finish()
	for _, n := range l.networks {
		n.Close()
	}
	l.networks = nil
}

func (l *load) note(op operation, err error) {
	op.done, op.answered = time.Now(), err == nil
	l.mu.Lock()
	defer l.mu.Unlock()
	l.history = append(l.history, op)
}

// repeat calls step until ctx ends.
func repeat(ctx context.Context, think time.Duration, step func(context.Context)) {
	for ; ctx.Err() == nil; time.Sleep(think) {
		limited, cancel := context.WithTimeout(ctx, answerWithin)
		step(limited)
		cancel()
	}
}

// roam moves each subscriber on from VLR to VLR, none of which it visits twice.
func (l *load) roam(ctx context.Context, g *register, n int) {
	var network *simulator.Network
	for network == nil { // until this register is first active
		if ctx.Err() != nil {
			return
		}
		network, _ = simulator.Dial(ctx, simulator.Config{URL: g.m3ua, Timeout: 5 * time.Second})
	}
	var nodes []*simulator.Node
	node := func(i int) (*simulator.Node, error) {
		l.mu.Lock()
		defer l.mu.Unlock()
		if i == len(nodes) {
			added, err := network.Add(simulator.NodeConfig{Number: subscriber.Number(fmt.Sprintf("99902%d%06d", n+1, i))})
			if err != nil {
				return nil, err
			}
			nodes, l.vlrs = append(nodes, added), append(l.vlrs, added)
		}
		return nodes[i], nil
	}
	l.mu.Lock()
	l.networks = append(l.networks, network)
	l.mu.Unlock()
	for i := range loadSubscribers {
		l.clients.Go(func() {
			imsi, move := l.subscribers.IMSI(i), 0
			repeat(ctx, thinkTime, func(ctx context.Context) {
				if vlr, err := node(move); err == nil {
					op := operation{field: field{imsi, "vlr"}, write: true, value: string(vlr.Name()), call: time.Now()}
					_, err = vlr.Update(ctx, imsi)
					l.note(op, err)
					move++
				}
			})
		})
	}
}

func (l *load) provision(ctx context.Context, g *register, imsi subscriber.IMSI) {
	var last operation
	repeat(ctx, 2*thinkTime, func(ctx context.Context) {
		op := operation{field: field{imsi, "msisdn"}, write: true, value: fmt.Sprintf("99912%09d", l.serial.Add(1)), call: time.Now()}
		if op.repeat = last.answered && !last.repeat; op.repeat {
			op.value = last.value
		}
		_, _, err := g.api.Put(ctx, imsi, api.Subscription{MSISDN: subscriber.Number(op.value)})
		l.note(op, err)
		last, last.answered = op, err == nil
	})
}

// lagSpy notes whether the last answer was a standby's.
type lagSpy struct {
	http.RoundTripper
	stale bool
}

func (s *lagSpy) RoundTrip(r *http.Request) (*http.Response, error) {
	answer, err := s.RoundTripper.RoundTrip(r)
	s.stale = err == nil && answer.Header.Get(api.BehindHeader) != ""
	return answer, err
}

func (l *load) enquire(ctx context.Context, g *register, imsi subscriber.IMSI) {
	client, spy := *g.api, &lagSpy{RoundTripper: g.api.HTTP.Transport}
	client.HTTP = &http.Client{Transport: spy}
	repeat(ctx, 4*thinkTime, func(ctx context.Context) {
		call := time.Now()
		client.Case = l.newCase()
		sub, err := client.Subscriber(ctx, imsi, time.Time{})
		if err != nil {
			return
		}
		if !spy.stale {
			l.note(operation{field: field{imsi, "vlr"}, value: string(sub.CS.VLR), call: call}, nil)
			l.note(operation{field: field{imsi, "msisdn"}, value: string(sub.MSISDN), call: call}, nil)
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.readings = append(l.readings, client.Case); spy.stale {
			l.stale++
		}
	})
}

// moved waits for the answer to a location update that was recorded after a
// moment, and returns how long after it that came.
func (l *load) moved(ctx context.Context, r *rig, since time.Time) (took time.Duration, _ error) {
	err := r.await(ctx, "a location update", func(context.Context) error {
		l.mu.Lock()
		defer l.mu.Unlock()
		// An answer that was already on its way is to a call from before, and comes at once.
		const inFlight = 500 * time.Millisecond
		for _, op := range l.history {
			if took = op.done.Sub(since); op.write && op.answered && op.name == "vlr" && (op.call.After(since) || took > inFlight) {
				return nil
			}
		}
		return fmt.Errorf("none has been answered for %s", time.Since(since))
	})
	return took, err
}

func (l *load) newCase() events.CaseReference {
	return events.CaseReference(fmt.Sprint("C-", l.serial.Add(1)))
}
