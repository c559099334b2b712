package feed

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/fitness"
	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
	"github.com/roamlog/roamlog/transport/stream"
)

// rivalTimeout is how long a register that is running has to say so. NATS tells
// at once when nobody listens.
const rivalTimeout = time.Second

// Inspect describes a register's stream as evidence about a journal, which may be
// nil. It returns nil if there is no stream.
func Inspect(ctx context.Context, conn *nats.Conn, register string, j *journal.Journal) (*fitness.Copy, error) {
	js, err := jetstream.New(conn)
	if err = errors.Join(err, checkConnected(conn), jsapi.Streams.Check(conn)); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	s, err := jsapi.Stream(ctx, js, stream.Name(register))
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	found, _, err := inspect(ctx, conn, s.CachedInfo(), source{Journal: j})
	return found, err
}

// inspect also reports whether a stream that has messages lacks its last one.
func inspect(ctx context.Context, conn *nats.Conn, info *jetstream.StreamInfo, j source) (c *fitness.Copy, lastMissing bool, err error) {
	name, state := info.Config.Name, info.State
	c = &fitness.Copy{
		Name: "stream " + name, Source: "NATS-URL", Dismiss: "use another name with --register",
		Journal: info.Config.Metadata[stream.MetadataJournal], Last: state.LastSeq, Began: info.Created,
	}
	if c.Lineage, err = stream.LineageOf(info.Config.Metadata); err != nil {
		return nil, false, fmt.Errorf("%w: %w", ErrConflict, err)
	}
	if state.Msgs == 0 {
		return c, false, nil
	}
	ours, seq := j.Journal != nil && j.Identity().ID == c.Journal, state.FirstSeq
	if ours {
		seq = state.LastSeq
	}
	payload, err := jsapi.Payload(ctx, conn, name, seq)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return c, ours, nil
	}
	if err != nil {
		return nil, false, err
	}
	header, err := events.DecodeHeader(payload)
	if c.Garbled = err != nil || header.Seq != seq; !c.Garbled && header.Time.Before(c.Began) {
		c.Began = header.Time
	}
	if ours && seq <= j.Last() {
		record, err := j.Get(seq)
		if err != nil && !errors.Is(err, journal.ErrExpired) {
			return nil, false, err
		}
		c.Differs = err == nil && !bytes.Equal(payload, record.Event)
	}
	return c, false, nil
}

// runningSubject is where a single machine answers while it serves a journal. It
// is among the cluster's subjects, which consumers have no right to.
func runningSubject(register, journalID string) string {
	return "roamlog." + register + ".cluster.running." + journalID
}

// Rival names the single machine that is serving a journal, or returns "".
func Rival(ctx context.Context, conn *nats.Conn, register, journalID string) string {
	ctx, cancel := context.WithTimeout(ctx, rivalTimeout)
	defer cancel()
	answer, err := conn.RequestWithContext(ctx, runningSubject(register, journalID), nil)
	if err != nil || len(answer.Data) == 0 {
		return ""
	}
	return fmt.Sprintf("%.128q", answer.Data)
}

// An approval tells that [Config.Check] has passed, after so many reconnections.
type approval struct {
	reconnects uint64
	running    *nats.Subscription // nil unless a rival could ask
}

// approve comes before the stream is touched on any connection, since that may be
// the first chance to learn that the journal is outdated.
func (f *Feed) approve(ctx context.Context, reconnects uint64) error {
	if f.approval != nil && f.approval.reconnects == reconnects {
		return nil
	}
	f.withdrawApproval()
	if err := errors.Join(checkConnected(f.conn), jsapi.Streams.Check(f.conn)); err != nil {
		return err
	}
	if f.cfg.Check != nil {
		if err := f.cfg.Check(ctx, f.conn); err != nil {
			return err
		}
	}
	f.approval = &approval{reconnects: reconnects}
	if f.embedded != nil || f.cfg.Replicas > 0 {
		return nil // Members are known by their heartbeats.
	}
	host, _ := os.Hostname() // The process alone will do.
	var err error
	f.approval.running, err = f.conn.Subscribe(runningSubject(f.cfg.Register, f.cfg.Journal.Identity().ID), func(msg *nats.Msg) {
		_ = msg.Respond(fmt.Appendf(nil, "process %d on %s", os.Getpid(), host)) // The asker then knows of no rival.
	})
	return err
}

func (f *Feed) withdrawApproval() {
	if f.approval != nil && f.approval.running != nil {
		_ = f.approval.running.Unsubscribe() // It fails only on a closed connection.
	}
	f.approval = nil
}
