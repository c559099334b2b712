package feed

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/stream"
)

const (
	// maxBatch bounds the events in flight, well below what a server queues
	// for one stream before it drops messages.
	maxBatch = 4096
	// linger lets a batch grow, unless it is full already.
	linger = 10 * time.Millisecond
	// checkInterval is how often the stream is compared with the journal, so
	// that a loss is repaired even when there is nothing new to publish.
	checkInterval  = time.Second
	requestTimeout = 5 * time.Second
	retryPause     = 250 * time.Millisecond
	logInterval    = 30 * time.Second
)

// run publishes until ctx ends, or until serving has ended and one more
// attempt has been made to publish all that is left.
func (f *Feed) run(ctx, serving context.Context) {
	defer close(f.stopped)
	logLimit := rate.NewLimiter(rate.Every(logInterval), 2)
	var logged bool
	for {
		closing := serving.Err() != nil
		err := f.follow(ctx, serving)
		switch {
		case ctx.Err() != nil, closing && err != nil:
			return
		case closing && f.Lag() == 0:
			f.markStopped(ctx)
			return
		case err == nil:
			if logged {
				f.cfg.Log.Info("publishing to NATS again", "url", f.url, "lag", f.Lag())
			}
			logged = false
			continue
		}
		if f.cfg.Replicas > 0 && errors.Is(err, context.DeadlineExceeded) {
			_ = f.conn.ForceReconnect() // this server may be cut off from the others
		}
		err = cmp.Or(checkConnected(f.conn), err)
		f.failures.Add(1)
		f.failure.Store(&err)
		if logLimit.Allow() {
			f.cfg.Log.Error("cannot publish to NATS; events wait in the journal", "url", f.url, "lag", f.Lag(), "error", err)
			logged = true
		}
		pace.Pause(serving, retryPause)
	}
}

// follow checks the stream, then publishes until the next check is due.
func (f *Feed) follow(ctx, serving context.Context) error {
	if f.standby() {
		f.failure.Store(nil)
		f.withdrawApproval()
		pace.Pause(serving, retryPause)
		return nil
	}
	reconnects := f.conn.Stats().Reconnects
	if err := f.approve(ctx, reconnects); err != nil {
		return err
	}
	if err := f.attach(ctx); err != nil {
		if errors.Is(err, ErrConflict) {
			f.withdrawApproval()
		}
		return err
	}
	due := time.Now().Add(checkInterval)
	waiting, cancel := context.WithDeadline(serving, due)
	defer cancel()
	for {
		if f.Lag() == 0 {
			f.failure.Store(nil)
		}
		if idle := f.cfg.Journal.Wait(waiting, f.Published()+1) != nil; idle {
			return nil
		}
		if f.Lag() < maxBatch {
			time.Sleep(linger)
		}
		if f.conn.Stats().Reconnects != reconnects || f.standby() {
			return nil
		}
		if err := f.publish(ctx); err != nil {
			return err
		}
		f.failure.Store(nil)
		if time.Now().After(due) {
			return nil
		}
	}
}

// publish sends one batch.
//
// Every message names the sequence number that it must follow, so it is stored
// at its own number or not at all, however late or often it arrives. Hence the
// acknowledgement of the last message vouches for those before it, and they
// need none. The first is acknowledged too before the rest are sent: had a
// stranger taken its number, the second would fit again and hide the fact.
func (f *Feed) publish(ctx context.Context) error {
	first := f.Published() + 1
	last := min(f.cfg.Journal.Last(), first+maxBatch-1)
	expected := make([]string, 1)
	msg := &nats.Msg{Header: nats.Header{jetstream.ExpectedLastSeqHeader: expected}}
	lineage, generation := f.cfg.Journal.Identity().Lineage, make([]string, 1)
	for record, err := range f.cfg.Journal.Scan(first, last) {
		if err != nil {
			return err
		}
		if msg.Subject, err = f.subjects.of(record.Event); err != nil {
			return fmt.Errorf("read event %d: %w", record.Seq, err)
		}
		msg.Data, expected[0] = record.Event, strconv.FormatUint(record.Seq-1, 10)
		if generation[0] = lineage.Of(record.Seq); generation[0] != "" {
			msg.Header[stream.HeaderGeneration] = generation
		}
		if record.Seq == first || record.Seq == last {
			err = f.confirm(ctx, msg, record.Seq)
		} else {
			err = f.conn.PublishMsg(msg)
		}
		if err != nil {
			return fmt.Errorf("publish event %d: %w", record.Seq, err)
		}
	}
	return nil
}

// confirm sends msg, and waits until the stream has stored it at seq.
func (f *Feed) confirm(ctx context.Context, msg *nats.Msg, seq uint64) error {
	ctx, cancel := f.request(ctx)
	defer cancel()
	ack, err := f.js.PublishMsg(ctx, msg, jetstream.WithRetryAttempts(0))
	if err != nil {
		return err
	}
	if ack.Sequence != seq {
		return fmt.Errorf("it was stored as message %d", ack.Sequence)
	}
	f.published.Store(seq)
	return nil
}

// request bounds a wait for NATS, and ends it as soon as the connection breaks,
// after which no answer can come.
func (f *Feed) request(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	f.interrupt.Store(&cancel)
	return ctx, cancel
}

// subjects knows the subject of each type of event.
type subjects struct {
	register string
	known    map[string]string
}

func newSubjects(register string) subjects {
	s := subjects{register, make(map[string]string)}
	for _, t := range events.Types() {
		s.known[string(t)] = stream.Subject(register, t)
	}
	return s
}

// of finds an event's subject without decoding it, if its type is a known one
// in MessagePack's short string form. Only the number and the time precede the
// type, and neither is long enough to imitate the key and a name together.
func (s subjects) of(event []byte) (string, error) {
	const typeKey, shortString = "\xa4type", 0xa0
	if _, rest, _ := bytes.Cut(event, []byte(typeKey)); len(rest) > 0 {
		if n := int(rest[0] ^ shortString); n < len(rest) {
			if subject, ok := s.known[string(rest[1:1+n])]; ok {
				return subject, nil
			}
		}
	}
	header, err := events.DecodeHeader(event)
	return stream.Subject(s.register, header.Type), err
}
