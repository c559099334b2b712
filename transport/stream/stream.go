package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
)

// A Stream is one register's events on NATS. It is safe for concurrent use.
type Stream struct {
	js       jetstream.JetStream
	register string
	metadata map[string]string
	lineage  events.Lineage
}

// Open finds a register's stream, or returns [jetstream.ErrStreamNotFound]. The
// connection stays the caller's.
func Open(ctx context.Context, conn *nats.Conn, register string) (*Stream, error) {
	if err := CheckRegister(register); err != nil {
		return nil, err
	}
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	found, err := js.Stream(ctx, Name(register))
	if err != nil {
		return nil, fmt.Errorf("open stream %s: %w", Name(register), err)
	}
	s := &Stream{js: js, register: register, metadata: found.CachedInfo().Config.Metadata}
	if s.lineage, err = LineageOf(s.metadata); err != nil {
		return nil, fmt.Errorf("open stream %s: %w", Name(register), err)
	}
	return s, nil
}

// Metadata returns a value of the stream's metadata as it was when it was opened.
func (s *Stream) Metadata(key string) string { return s.metadata[key] }

// Lineage returns the journal's generations as they were when it was opened.
func (s *Stream) Lineage() events.Lineage { return s.lineage }

// ErrReplaced reports that the stream now mirrors another journal than when it
// was opened, so that its sequence numbers mean other events.
var ErrReplaced = errors.New("the stream now belongs to another journal")

// State tells what a stream holds.
type State struct {
	// First and Last are sequence numbers. First is Last+1 in an empty stream.
	First, Last uint64
	Messages    uint64
}

// State returns what the stream holds now, or [ErrReplaced] or a [*GenerationError].
func (s *Stream) State(ctx context.Context) (State, error) {
	_, state, err := s.look(ctx)
	return state, err
}

func (s *Stream) look(ctx context.Context) (jetstream.Stream, State, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	found, err := jsapi.Stream(ctx, s.js, Name(s.register))
	if err != nil {
		return nil, State{}, fmt.Errorf("read stream %s: %w", Name(s.register), err)
	}
	info := found.CachedInfo()
	if err := s.checkSame(info.Config.Metadata); err != nil {
		return nil, State{}, err
	}
	return found, State{First: max(info.State.FirstSeq, 1), Last: info.State.LastSeq, Messages: info.State.Msgs}, nil
}

// firstAt returns the number of the first event held whose time is t or later.
// It bisects on the events' own times: JetStream's tell when they were
// published, which after an outage is much later.
func (s *Stream) firstAt(ctx context.Context, state State, t time.Time) (uint64, error) {
	low, high := state.First, state.Last+1
	for low < high {
		middle := low + (high-low)/2
		var header events.Header // of a message discarded meanwhile: older than any t
		payload, err := s.payload(ctx, middle)
		if err == nil {
			header, err = events.DecodeHeader(payload)
		}
		if err != nil && !errors.Is(err, jetstream.ErrMsgNotFound) {
			return 0, fmt.Errorf("read message %d: %w", middle, err)
		}
		if header.Time.Before(t) {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, nil
}

func (s *Stream) payload(ctx context.Context, seq uint64) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return jsapi.Payload(ctx, s.js.Conn(), Name(s.register), seq)
}
