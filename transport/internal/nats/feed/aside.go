package feed

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"bytes"
	"cmp"

	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
	"github.com/roamlog/roamlog/transport/stream"
)

// asideSlack is added to the size of a stream that is set aside, so that it is
// never quite full.
const asideSlack = 64 << 10

// supersede replaces the stream of an earlier generation that went on beyond
// shared, once those messages are safe in a stream of their own. Consumers go
// with the old stream, since their positions would mean other events.
func (f *Feed) supersede(ctx context.Context, info *jetstream.StreamInfo, shared uint64) (jetstream.Stream, error) {
	shared, err := f.lastInCommon(ctx, info, shared)
	if err != nil {
		return nil, err
	}
	generation := f.cfg.Journal.Identity().Generation
	aside := f.asidePrefix() + generation
	if info.State.Msgs > 0 {
		if err := jsapi.SettingAside.Check(f.conn); err != nil {
			return nil, fmt.Errorf("%w. Upgrade it, or give up the messages after %d with `nats stream rm %s`", err, shared, info.Config.Name)
		}
		if err := f.setAside(ctx, info, stream.Name(aside), max(shared+1, info.State.FirstSeq)); err != nil {
			return nil, fmt.Errorf("set aside the earlier generation's messages in %s: %w", stream.Name(aside), err)
		}
	}
	if err := f.deleteIfUnchanged(ctx, info); err != nil {
		return nil, err
	}
	f.cfg.Log.Warn("the stream starts a new generation; the messages that the journal lacks are set aside",
		"generation", generation, "first", shared+1, "last", info.State.LastSeq, "consumers_deleted", info.State.Consumers,
		"read_with", "roamlog tail --register "+aside)
	return f.create(ctx, info.Config)
}

// lastInCommon returns the number, up to limit, after which the stream and the
// journal differ. That is before the restoration's own point if what was restored
// is an old copy that had served.
func (f *Feed) lastInCommon(ctx context.Context, info *jetstream.StreamInfo, limit uint64) (uint64, error) {
	high := min(limit, info.State.LastSeq, f.cfg.Journal.Last())
	low := min(high, max(info.State.FirstSeq, f.cfg.Journal.Horizon().Seq+1)-1)
	for low < high {
		middle := high - (high-low)/2
		payload, err := jsapi.Payload(ctx, f.conn, info.Config.Name, middle)
		record, unread := f.cfg.Journal.Get(middle)
		switch {
		case unread != nil, err != nil && !errors.Is(err, jetstream.ErrMsgNotFound):
			return 0, cmp.Or(unread, err)
		case bytes.Equal(payload, record.Event):
			low = middle
		default: // A missing message counts as different, which sets aside too much at worst.
			high = middle - 1
		}
	}
	return low, nil
}

// asidePrefix begins the register's name under which messages are set aside.
func (f *Feed) asidePrefix() string {
	const maxPrefix = 44 // leaves room for a generation
	return fmt.Sprintf("%.*s-before-", maxPrefix, f.cfg.Register)
}

// setAside has the server copy messages, at their own numbers, into a mirror,
// and then cuts that loose. Each step can be repeated, so a copy that outlasts
// ctx is taken up by the next attempt.
//
// A stream's limit counts in full against an account's quota. So the mirror's is
// estimated from the mean size of a message, and doubled if that proves too small.
func (f *Feed) setAside(ctx context.Context, from *jetstream.StreamInfo, name string, first uint64) error {
	state := from.State
	whole := int64(state.Bytes) + asideSlack
	size := int64(state.Bytes/state.Msgs*(state.LastSeq+1-first))*9/8 + asideSlack
	for {
		info, err := f.mirror(ctx, from, name, first, min(size, whole))
		if err != nil {
			return err
		}
		c := info.Config
		if c.Mirror == nil || info.State.FirstSeq <= first || c.MaxBytes >= whole {
			c.Mirror, c.MaxBytes = nil, min(c.MaxBytes, int64(info.State.Bytes)+asideSlack)
			_, err = f.js.UpdateStream(ctx, c)
			return err
		}
		if err := f.js.DeleteStream(ctx, name); err != nil {
			return err
		}
		size = 2 * c.MaxBytes
	}
}

// mirror returns once the stream of that name, which it makes if need be, has
// reached the end of another.
func (f *Feed) mirror(ctx context.Context, from *jetstream.StreamInfo, name string, first uint64, size int64) (*jetstream.StreamInfo, error) {
	s, err := jsapi.Stream(ctx, f.js, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		s, err = f.js.CreateStream(ctx, jetstream.StreamConfig{
			Name: name, Storage: jetstream.FileStorage, Replicas: from.Config.Replicas, Metadata: from.Config.Metadata, MaxBytes: size,
			Mirror: &jetstream.StreamSource{Name: from.Config.Name, OptStartSeq: first},
		})
	}
	for poll := time.Tick(retryPause / 10); err == nil && s.CachedInfo().State.LastSeq < from.State.LastSeq; {
		<-poll
		s, err = jsapi.Stream(ctx, f.js, name)
	}
	if err != nil {
		return nil, err
	}
	return s.CachedInfo(), nil
}
