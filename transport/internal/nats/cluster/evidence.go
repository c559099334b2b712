package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/internal/fitness"
	"github.com/roamlog/roamlog/transport/internal/nats/feed"
	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
)

// Gather adds to c.Local what the journal and NATS tell about the journal's
// fitness to serve. It is for single machines too, and c.Journal may be nil.
func Gather(ctx context.Context, c Config) (fitness.Evidence, error) {
	l, err := newLog(c.Conn, c.Register)
	if err != nil {
		return fitness.Evidence{}, err
	}
	e, _, err := l.gather(ctx, c)
	return e, err
}

// gather also returns the log's stream, if it has found one.
func (l *log) gather(ctx context.Context, c Config) (e fitness.Evidence, info *jetstream.StreamInfo, err error) {
	e = c.Local
	e.Intent.Replicated = c.Replicas > 0
	if !e.Embedded && (e.Intent.Replicated || jsapi.Streams.Check(l.conn) == nil) {
		info, e.Log, e.LogUnknown = l.describe(ctx)
	}
	if e.Intent.Replicated && e.LogUnknown != nil {
		e.StreamUnknown = e.LogUnknown // A member can do nothing yet, so this is not worth a time-out.
	} else {
		e.Stream, e.StreamUnknown = feed.Inspect(ctx, l.conn, c.Register, c.Journal)
	}
	if e.Embedded && e.Stream != nil {
		e.Stream.Source, e.Stream.Dismiss = "DIR/nats", "name an empty data directory"
	}
	if c.Journal == nil {
		return e, info, nil
	}
	// The journal is read after the stream, which it is never behind at one moment.
	if e.Journal, err = fitness.Describe(c.Journal); err != nil || e.Embedded || e.StreamUnknown != nil || e.Intent.Replicated && e.Log != nil {
		return e, info, err
	}
	e.Rival = feed.Rival(ctx, l.conn, c.Register, e.Journal.ID)
	if e.Intent.Replicated || e.Log != nil || e.Journal.Member {
		e.Members, err = l.listen(ctx, c.Register)
	}
	return e, info, err
}

// describe returns nothing, and no error, if there is no log.
func (l *log) describe(ctx context.Context) (*jetstream.StreamInfo, *fitness.Log, error) {
	s, err := l.look(ctx, l.name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, nil, nil
	}
	if err != nil {
		return nil, nil, err
	}
	info := s.CachedInfo()
	founded, err := foundingOf(info)
	if err != nil {
		return nil, nil, err
	}
	var end position
	if info.State.Msgs > 0 {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		payload, err := jsapi.Payload(ctx, l.conn, l.name, info.State.LastSeq)
		if err != nil {
			return nil, nil, l.unreachable(err)
		}
		last, err := parseMessage(info.State.LastSeq, payload)
		if err != nil {
			return nil, nil, err
		}
		end.advance(last)
	}
	return info, &fitness.Log{Name: l.name, Journal: founded.Journal, Last: max(founded.Base, end.events)}, nil
}

// listen returns the members that are heard within a few heartbeats.
func (l *log) listen(ctx context.Context, register string) (heard []fitness.Member, _ error) {
	beats, err := l.conn.SubscribeSync(subject(register, topicBeats))
	if err != nil {
		return nil, l.unreachable(err)
	}
	defer beats.Unsubscribe() //nolint:errcheck // it fails only on a closed connection
	listening, cancel := context.WithTimeout(ctx, silence/2)
	defer cancel()
	for len(heard) < maxMembers {
		msg, err := beats.NextMsgWithContext(listening)
		if err != nil {
			break
		}
		var b heartbeat
		if json.Unmarshal(msg.Data, &b) == nil {
			heard = slices.DeleteFunc(heard, func(m fitness.Member) bool { return m.Name == b.Member && m.Last <= b.Events })
			heard = append(heard, fitness.Member{Name: b.Member, Last: b.Events})
		}
	}
	return heard, ctx.Err()
}
