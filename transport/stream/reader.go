package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/pace"
)

const (
	requestTimeout = 5 * time.Second
	// quiet is how long a reader goes without a message before it makes sure
	// that its consumer still exists.
	quiet      = time.Second
	retryPause = 250 * time.Millisecond
	// prefetch bounds the messages that wait in a reader's memory.
	prefetch = 2048
	// abandonedAfter is when NATS removes the consumer of a vanished reader.
	abandonedAfter = time.Minute
)

// errNotEvent reports a message that the register cannot have published.
var errNotEvent = errors.New("not the register's event of that number")

// A reader is one pass over a stream. Its position lives here rather than in
// NATS, so that it outlasts the consumer, the server and the stream itself.
type reader struct {
	*Stream
	query     Query
	yield     func(Message, error) bool
	next, end uint64
	done      bool // the end is reached, or the caller wants no more
}

func (r *reader) run(ctx context.Context) error {
	if err := r.locate(ctx); err != nil {
		return err
	}
	for !r.done && r.next <= r.end {
		err := r.consume(ctx)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err == nil:
			continue
		case r.js.Conn().IsClosed():
			return nats.ErrConnectionClosed
		case errors.Is(err, errLost): // a new consumer sends them again
		case !r.query.Follow, errors.Is(err, ErrReplaced), errors.Is(err, errNotEvent):
			return err
		}
		pace.Pause(ctx, retryPause)
	}
	return nil
}

// locate turns the query into a range of sequence numbers.
func (r *reader) locate(ctx context.Context) error {
	_, state, err := r.look(ctx)
	if err != nil {
		return err
	}
	r.next, r.end = state.First, state.Last
	if r.query.Follow {
		r.end = math.MaxUint64
	}
	switch q := r.query; {
	case q.New:
		r.next = state.Last + 1
	case q.Seq > 0:
		r.next = q.Seq
	case !q.Time.IsZero():
		r.next, err = r.firstAt(ctx, state, q.Time)
		if r.next == state.First && r.next > 1 {
			r.next-- // the one before may have been wanted too
		}
	}
	return err
}

// consume reads through one short-lived consumer, until that fails.
func (r *reader) consume(ctx context.Context) error {
	from, state, err := r.look(ctx)
	if err != nil {
		return err
	}
	if r.skipTo(state.First); r.done {
		return nil
	}
	consumer, err := r.createConsumer(ctx, from)
	if err != nil {
		return err
	}
	defer r.deleteConsumer(ctx, from, consumer)
	if r.endsWhenDrained() && consumer.CachedInfo().NumPending == 0 {
		r.done = true
		return nil
	}
	messages, err := consumer.Messages(jetstream.PullMaxMessages(prefetch))
	if err != nil {
		return err
	}
	defer messages.Stop()
	defer context.AfterFunc(ctx, messages.Stop)()
	for received := uint64(0); !r.done; {
		msg, err := messages.Next(jetstream.NextMaxWait(quiet))
		switch {
		case errors.Is(err, nats.ErrTimeout):
			err = r.checkIdle(ctx, consumer, received)
		case err == nil:
			received++
			err = r.deliver(ctx, msg, received)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) createConsumer(ctx context.Context, from jetstream.Stream) (jetstream.Consumer, error) {
	config := jetstream.ConsumerConfig{
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       r.next,
		AckPolicy:         jetstream.AckNonePolicy,
		InactiveThreshold: abandonedAfter,
		MemoryStorage:     true,
		Replicas:          1,
	}
	for _, t := range slices.Compact(slices.Sorted(slices.Values(r.query.Types))) {
		config.FilterSubjects = append(config.FilterSubjects, Subject("*", t)) // a stream set aside keeps its subjects
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return from.CreateConsumer(ctx, config)
}

func (r *reader) deleteConsumer(ctx context.Context, from jetstream.Stream, consumer jetstream.Consumer) {
	if !r.js.Conn().IsConnected() {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), quiet)
	defer cancel()
	_ = from.DeleteConsumer(ctx, consumer.CachedInfo().Name) // else it goes after abandonedAfter
}

// errLost reports that messages which NATS sent, or owes, did not arrive.
var errLost = errors.New("messages from NATS were lost on the way")

// checkIdle makes sure that silence means there is nothing to read, and moves
// past the events that the filter left out.
func (r *reader) checkIdle(ctx context.Context, consumer jetstream.Consumer, received uint64) error {
	_, state, err := r.look(ctx)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	info, err := consumer.Info(ctx)
	if err != nil {
		return err
	}
	if info.NumPending > 0 || info.Delivered.Consumer != received {
		return errLost
	}
	if len(r.query.Types) == 0 {
		r.skipTo(state.First)
		if !r.query.Follow && r.next <= r.end {
			if _, err := r.payload(ctx, r.end); !errors.Is(err, jetstream.ErrMsgNotFound) {
				return cmp.Or(err, errLost)
			}
		}
	} else {
		r.next = max(r.next, state.Last+1)
	}
	r.done = r.done || !r.query.Follow
	return nil
}

// deliver yields the event in the nth message that the consumer sent.
func (r *reader) deliver(ctx context.Context, msg jetstream.Msg, n uint64) error {
	meta, err := msg.Metadata()
	if err != nil {
		return err
	}
	seq := meta.Sequence.Stream
	switch {
	case meta.Sequence.Consumer != n:
		return errLost
	case seq < r.next: // the stream is being refilled
		return nil
	case len(r.query.Types) == 0:
		r.skipTo(seq)
	}
	if r.done = r.done || seq > r.end; r.done {
		return nil
	}
	if msg.Headers().Get(HeaderGeneration) != r.lineage.Of(seq) {
		_, _, err := r.look(ctx)
		return cmp.Or(err, fmt.Errorf("message %d is of another generation: %w", seq, errNotEvent))
	}
	e, err := events.Decode(msg.Data())
	if err != nil || e.Seq != seq {
		return fmt.Errorf("message %d: %w", seq, errors.Join(errNotEvent, err))
	}
	r.next = seq + 1
	if !e.Recorded().Before(r.query.Time) {
		r.done = !r.yield(Message{e, msg.Data()}, nil)
	}
	r.done = r.done || seq == r.end || r.endsWhenDrained() && meta.NumPending == 0
	return nil
}

// endsWhenDrained reports whether the consumer's word on the end must be taken. It
// may be on a replica that lags, so without a filter the leader's end counts.
func (r *reader) endsWhenDrained() bool { return !r.query.Follow && len(r.query.Types) > 0 }

// skipTo reports the events before seq as discarded, if any are still unread.
func (r *reader) skipTo(seq uint64) {
	if seq > r.next {
		r.next = seq
		r.done = !r.yield(Message{}, &DiscardedError{Next: seq})
	}
}
