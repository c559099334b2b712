package stream

import (
	"context"
	"fmt"
	"iter"
	"time"

	"github.com/roamlog/roamlog/events"
)

// A Query selects events. Its zero value selects all that the stream holds.
type Query struct {
	// At most one of Seq, Time and New says where to start: at that event, at
	// the first event at or after that time, or after the current end.
	Seq  uint64
	Time time.Time
	New  bool
	// Types, unless empty, lists the types wanted.
	Types []events.Type
	// Follow waits for new events, and for NATS while it is away. Without it
	// reading stops at the current end, or at the first failure.
	Follow bool
}

// A DiscardedError reports that the stream's limits removed events before they
// were read. The register's journal still has them.
type DiscardedError struct {
	// Next is where reading goes on.
	Next uint64
}

func (e *DiscardedError) Error() string {
	return fmt.Sprintf("the stream has discarded the events before %d", e.Next)
}

// Events yields the events that q selects, once each and in order, across
// reconnections. After a [*DiscardedError] it goes on with the oldest event
// left; any other error, that of ctx included, is the last thing it yields.
// A [*GenerationError] is one: no pass mixes two histories.
//
// With Types set, a gap in the numbers is normal, so events that are discarded
// under a slow reader are noticed only when it starts or resumes.
func (s *Stream) Events(ctx context.Context, q Query) iter.Seq2[*events.Event, error] {
	return func(yield func(*events.Event, error) bool) {
		for m, err := range s.Messages(ctx, q) {
			if !yield(m.Event, err) {
				return
			}
		}
	}
}

// A Message is an event together with the bytes that the journal has for it.
type Message struct {
	*events.Event
	Payload []byte
}

// Messages is [Stream.Events] for those who need the bytes too.
func (s *Stream) Messages(ctx context.Context, q Query) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		r := reader{Stream: s, query: q, yield: yield}
		if err := r.run(ctx); err != nil && !r.done {
			yield(Message{}, err)
		}
	}
}
