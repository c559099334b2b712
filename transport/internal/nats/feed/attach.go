package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/internal/fitness"
	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
	"github.com/roamlog/roamlog/transport/stream"
)

// ErrConflict reports a stream that holds what the journal does not. It may be
// the only copy of those events, so the feed leaves it exactly as it is.
var ErrConflict = errors.New("the stream conflicts with the journal, and is left untouched")

// A stream must lack events at every check for this long before it is replaced.
// A replicated one is given the time of an election.
const (
	doubtFor           = checkInterval
	doubtReplicatedFor = 10 * time.Second
)

// attach makes sure that the stream exists, mirrors this journal and has the
// configured limits, and learns from it where to resume.
func (f *Feed) attach(ctx context.Context) error {
	if err := checkConnected(f.conn); err != nil {
		return err
	}
	ctx, cancel := f.request(ctx)
	defer cancel()
	doubted := f.doubted
	f.doubted = time.Time{} // A check that fails, or finds nothing amiss, ends the doubt.
	name := stream.Name(f.cfg.Register)
	s, err := jsapi.Stream(ctx, f.js, name)
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		s, err = f.create(ctx, f.newStream(name))
	case err == nil:
		s, err = f.adopt(ctx, s, doubted)
	}
	if err == nil {
		s, err = f.expire(ctx, s)
	}
	if err != nil {
		return fmt.Errorf("stream %s: %w", name, err)
	}
	f.published.Store(s.CachedInfo().State.LastSeq)
	f.attached.Store(s.CachedInfo())
	return nil
}

func (f *Feed) create(ctx context.Context, base jetstream.StreamConfig) (jetstream.Stream, error) {
	c := f.configure(base)
	first, err := f.firstKept(c)
	if err != nil {
		return nil, err
	}
	c.FirstSeq, c.Metadata[metadataFloor] = 0, strconv.FormatUint(first, 10)
	if first > 1 {
		c.FirstSeq = first
	}
	f.cfg.Log.Info("creating the stream", "stream", c.Name, "first_seq", first)
	return f.js.CreateStream(ctx, c)
}

// adopt prepares a stream that exists already. If the last check found that it
// lacks events, doubted tells since when.
func (f *Feed) adopt(ctx context.Context, s jetstream.Stream, doubted time.Time) (jetstream.Stream, error) {
	info := s.CachedInfo()
	found, lastMissing, err := inspect(ctx, f.conn, info, f.cfg.Journal)
	if err = cmp.Or(err, checkUsable(info.Config)); err != nil {
		return nil, err
	}
	ours := &fitness.Journal{Identity: f.cfg.Journal.Identity(), Last: f.cfg.Journal.Last()}
	if conflict := found.Conflict(ours); conflict != "" {
		return nil, fmt.Errorf("%w: %s", ErrConflict, conflict)
	}
	if found.GivenUp(ours) {
		return f.supersede(ctx, info, ours.Lineage.Shared(found.Lineage))
	}
	if c := f.configure(info.Config); !reflect.DeepEqual(c, info.Config) {
		if c.MaxBytes != info.Config.MaxBytes || c.MaxAge != info.Config.MaxAge || c.Metadata[metadataLimits] != info.Config.Metadata[metadataLimits] || found.Journal == "" {
			c.Metadata[metadataFloor] = strconv.FormatUint(info.State.FirstSeq, 10)
		}
		return f.js.UpdateStream(ctx, c)
	}
	if discardsOtherwise(info.Config) || !lastMissing && info.State.NumDeleted == 0 && !f.purged(info) || !jsapi.Quorate(info) {
		return s, nil
	}
	wait := doubtFor
	if info.Config.Replicas > 1 {
		wait = doubtReplicatedFor
	}
	if f.doubted = cmp.Or(doubted, time.Now()); time.Since(f.doubted) < wait {
		return s, nil
	}
	return f.refill(ctx, s)
}

// purged reports whether the stream has lost its head although it is far from
// both limits, and the journal could supply it.
func (f *Feed) purged(info *jetstream.StreamInfo) bool {
	c, state := info.Config, info.State
	floor, _ := strconv.ParseUint(c.Metadata[metadataFloor], 10, 64) // 0 if absent
	if state.FirstSeq <= max(floor, f.cfg.Journal.Horizon().Seq+1) || c.MaxBytes > 0 && state.Bytes > uint64(c.MaxBytes)/2 {
		return false
	}
	gone, err := f.cfg.Journal.Header(state.FirstSeq - 1)
	age := time.Since(gone.Recorded()) // A negative one comes of a clock that was ahead, and tells nothing.
	return err == nil && (c.MaxAge == 0 || age >= 0 && age < c.MaxAge/2)
}

// refill replaces a stream that lacks events, since JetStream never gives out a
// number twice. That would delete durable consumers and their positions, so a
// stream that may have any is left for an operator to delete.
func (f *Feed) refill(ctx context.Context, s jetstream.Stream) (jetstream.Stream, error) {
	info := s.CachedInfo()
	consumers, err := listConsumers(ctx, s)
	if err != nil {
		return nil, err
	}
	durable := ""
	for _, c := range consumers {
		durable = cmp.Or(durable, c.Config.Durable)
	}
	if durable != "" || len(consumers) < info.State.Consumers { // The list leaves out those whose server is down.
		f.unfilled.Do(func() {
			f.cfg.Log.Warn("the stream lacks events but has a durable consumer; delete the stream to have it refilled",
				"stream", info.Config.Name, "consumer", durable)
		})
		return s, nil
	}
	f.cfg.Log.Warn("the stream lacks events; refilling it from the journal", "stream", info.Config.Name)
	f.doubted = time.Time{}
	if err := f.deleteIfUnchanged(ctx, info); err != nil {
		return nil, err
	}
	return f.create(ctx, info.Config)
}

// deleteIfUnchanged deletes a stream if its leader, with a quorum behind it,
// confirms once more what an earlier reading has shown.
func (f *Feed) deleteIfUnchanged(ctx context.Context, before *jetstream.StreamInfo) error {
	s, err := jsapi.Stream(ctx, f.js, before.Config.Name)
	if err != nil {
		return err
	}
	if now := s.CachedInfo(); !jsapi.Quorate(now) || !now.Created.Equal(before.Created) || now.State.LastSeq != before.State.LastSeq {
		return errors.New("it was to be replaced, but has changed meanwhile, or has no quorum")
	}
	return f.js.DeleteStream(ctx, before.Config.Name)
}
