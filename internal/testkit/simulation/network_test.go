package simulation

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	usualDelay   = 50 * time.Millisecond
	longestDelay = 10 * time.Second
	hlrPatience  = 3 * time.Second
	nodePatience = 6 * time.Second
)

var (
	errSilence = &commands.NodeError{Cause: events.Unreachable, Err: errors.New("no answer")}
	errAborted = errors.New("the node knows no such dialogue")
	errNoVisit = &commands.NodeError{Cause: events.Refused, Err: errors.New("unidentified subscriber")}
)

// An arrival is one copy of a message at its destination.
type arrival struct {
	dice            *rand.Rand
	late, duplicate bool
}

// send has a message arrive never, once or twice, and does not wait for that.
func (w *world) send(dice *rand.Rand, arrive func(arrival)) {
	carry := func(delay time.Duration, duplicate bool) {
		a := arrival{rand.New(rand.NewPCG(dice.Uint64(), 0)), delay > usualDelay, duplicate}
		w.messages.Go(func() {
			time.Sleep(delay)
			arrive(a)
		})
	}
	switch roll := dice.IntN(40); {
	case !w.stormy.Load() || roll > 3:
		carry(upTo(dice, usualDelay), false)
	case roll == 0:
		w.count(late)
		carry(usualDelay+upTo(dice, longestDelay), false)
	case roll == 1:
		w.count(duplicated)
		carry(upTo(dice, usualDelay), false)
		carry(usualDelay+upTo(dice, longestDelay), true)
	default:
		w.count(lost)
	}
}

// A reply is the way back for an answer. Only the first to arrive counts.
type reply chan error

func (w *world) answer(dice *rand.Rand, to reply, err error) {
	w.send(dice, func(arrival) {
		select {
		case to <- err:
		default:
		}
	})
}

func (r reply) await(ctx context.Context, patience time.Duration) error {
	select {
	case err := <-r:
		return err
	case <-time.After(patience):
		return errSilence
	case <-ctx.Done():
		return ctx.Err()
	}
}

// A call is a node's request as the register gets it.
type call struct {
	*life
	arrival
	by events.Origin
}

// ask sends a node's request, and returns the answer. A duplicate opens a second
// dialogue at the register, of which the node knows nothing.
func (w *world) ask(dice *rand.Rand, from *node, serve func(call) error) error {
	id, answer := request(fmt.Sprintf("%x", dice.Uint64())), make(reply, 1)
	w.send(dice, func(a arrival) {
		w.enter(func(l *life) {
			c := call{l, a, from.origin()}
			if c.by.Token = id; a.duplicate {
				c.by.Token += "-again"
			}
			w.locked(func() { w.delayed[c.by.Token] = a.late })
			if err := serve(c); !a.duplicate && l.reveal(func() {}) {
				w.answer(a.dice, answer, err)
			}
		})
	})
	err := answer.await(context.Background(), nodePatience)
	w.locked(func() { w.heard[id] = err == nil })
	return err
}

// tell sends an operation to a node, where act performs it.
func (w *world) tell(dice *rand.Rand, act func(arrival) error) reply {
	answer := make(reply, 1)
	w.send(dice, func(a arrival) {
		w.answer(a.dice, answer, act(a))
	})
	return answer
}

// Deliver implements [commands.OperationSender].
func (l *life) Deliver(ctx context.Context, d commands.Delivery) (commands.Receipt, error) {
	to := l.nodes[commands.Target{Domain: d.Domain, Node: d.Node}]
	var answer reply
	err := d.Guard(func() error {
		if !l.reveal(func() { l.delivering(d) }) {
			return errSilence
		}
		answer = l.tell(l.dice(d.IMSI, d.Seq, d.Operation, d.Node), func(a arrival) error { return l.receive(to, d, a) })
		return nil
	})
	if err == nil && (d.Operation != events.Reset || d.Domain == subscriber.EPS) { // on MAP it has no answer
		err = answer.await(ctx, hlrPatience)
	}
	return commands.Receipt{Origin: to.origin()}, err
}
