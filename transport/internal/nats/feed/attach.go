package feed

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/transport/stream"
)

// ErrConflict reports a stream that holds what the journal does not. It may be
// the only copy of those events, so the feed leaves it exactly as it is.
var ErrConflict = errors.New("the stream conflicts with the journal, and is left untouched")

// metadataFloor is the number below which the stream's present limits need not
// explain a missing message: it began there, or had other limits until then.
const metadataFloor = "roamlog.floor"

// attach makes sure that the stream exists, mirrors this journal and has the
// configured limits, and learns from it where to resume.
func (f *Feed) attach(ctx context.Context) error {
	if err := f.checkConnected(); err != nil {
		return err
	}
	ctx, cancel := f.request(ctx)
	defer cancel()
	name := stream.Name(f.cfg.Register)
	s, err := f.js.Stream(ctx, name)
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		s, err = f.create(ctx, f.newStream(name))
	case err == nil:
		s, err = f.adopt(ctx, s)
	}
	if err == nil {
		s, err = f.expire(ctx, s)
	}
	if err != nil {
		return fmt.Errorf("stream %s: %w", name, err)
	}
	f.published.Store(s.CachedInfo().State.LastSeq)
	return nil
}

func (f *Feed) newStream(name string) jetstream.StreamConfig {
	c := jetstream.StreamConfig{Name: name, Storage: jetstream.FileStorage, DenyDelete: true}
	if f.server != nil {
		// This spares a system call per message, and what a crash loses the
		// journal refills. Older servers and replicated streams lack the mode.
		c.PersistMode = jetstream.AsyncPersistMode
	}
	return c
}

func (f *Feed) create(ctx context.Context, base jetstream.StreamConfig) (jetstream.Stream, error) {
	first, err := f.firstKept()
	if err != nil {
		return nil, err
	}
	base.FirstSeq = 0
	if first > 1 {
		base.FirstSeq = first
	}
	f.cfg.Log.Info("creating the stream", "stream", base.Name, "first_seq", first)
	return f.js.CreateStream(ctx, f.configure(base, first))
}

// configure sets what is ours to decide. The rest, such as further replicas
// and placement, stays as an operator has set it.
func (f *Feed) configure(c jetstream.StreamConfig, floor uint64) jetstream.StreamConfig {
	c.Subjects = []string{stream.Subjects(f.cfg.Register)}
	c.MaxBytes, c.MaxAge, c.Discard = f.cfg.MaxBytes, f.cfg.MaxAge, jetstream.DiscardOld
	c.Replicas = max(c.Replicas, f.cfg.Replicas)
	c.Duplicates = 0 // the server picks a window that fits MaxAge
	c.Metadata = f.identify(c.Metadata)
	c.Metadata[metadataFloor] = strconv.FormatUint(floor, 10)
	return c
}

// firstKept estimates, erring early, the oldest event that the limits would
// keep. It goes by the size of recent events, without JetStream's overhead.
func (f *Feed) firstKept() (uint64, error) {
	const sample = 1024
	horizon, last := f.cfg.Journal.Horizon().Seq, f.cfg.Journal.Last()
	var count, size uint64
	for record, err := range f.cfg.Journal.Scan(last-min(last-horizon, sample)+1, last) {
		if err != nil {
			return 0, err
		}
		count, size = count+1, size+uint64(len(record.Event))
	}
	if size == 0 {
		return horizon + 1, nil
	}
	dropped := last - min(last-horizon, uint64(f.cfg.MaxBytes)/(size/count))
	if f.cfg.MaxAge == 0 {
		return dropped + 1, nil
	}
	expired, err := f.cfg.Journal.SeqAt(time.Now().Add(-f.cfg.MaxAge))
	return max(dropped, expired) + 1, err
}

// adopt prepares a stream that exists already.
func (f *Feed) adopt(ctx context.Context, s jetstream.Stream) (jetstream.Stream, error) {
	info := s.CachedInfo()
	shared, err := f.checkOwner(info)
	if err != nil {
		return nil, err
	}
	if info.State.LastSeq > shared {
		return f.supersede(ctx, s, shared)
	}
	lastMissing, err := f.checkLast(ctx, s)
	if err != nil {
		return nil, err
	}
	c := info.Config
	if c.Metadata[stream.MetadataJournal] == "" || c.MaxBytes != f.cfg.MaxBytes || c.MaxAge != f.cfg.MaxAge || c.Replicas < f.cfg.Replicas {
		return f.js.UpdateStream(ctx, f.configure(c, info.State.FirstSeq))
	}
	if c.Metadata = f.identify(c.Metadata); !maps.Equal(c.Metadata, info.Config.Metadata) {
		if s, err = f.js.UpdateStream(ctx, c); err != nil {
			return nil, err
		}
	}
	if lastMissing || info.State.NumDeleted > 0 || f.purged(info) {
		return f.refill(ctx, s)
	}
	return s, nil
}

// checkOwner accepts the stream of this journal or of an earlier generation of
// it, and one that has never been used. Up to shared, its numbers mean our events.
func (f *Feed) checkOwner(info *jetstream.StreamInfo) (shared uint64, _ error) {
	owner, ours := info.Config.Metadata[stream.MetadataJournal], f.cfg.Journal.Identity()
	held, last := info.State.LastSeq, f.cfg.Journal.Last()
	lineage, err := stream.LineageOf(info.Config.Metadata)
	shared = ours.Lineage.Shared(lineage)
	switch {
	case err != nil:
		return 0, fmt.Errorf("%w: %w", ErrConflict, err)
	case owner == "" && held > 0:
		return 0, fmt.Errorf("%w: it has messages but names no journal. %s", ErrConflict, otherName)
	case owner != "" && owner != ours.ID:
		return 0, fmt.Errorf("%w: it belongs to journal %s, and this is %s. %s", ErrConflict, owner, ours.ID, otherName)
	case !ours.Lineage.Descends(lineage) && !restoredLater(ours.Lineage, lineage):
		return 0, fmt.Errorf("%w: it is of generation %s, restored since this journal was in use. %s",
			ErrConflict, lineage.Current(), waysOut)
	case held > last && held <= shared:
		return 0, fmt.Errorf("%w: it is ahead, at %d, and the journal ends at %d. %s", ErrConflict, held, last, waysOut)
	}
	return shared, nil
}

// checkLast compares the stream's last message with the event of that number.
func (f *Feed) checkLast(ctx context.Context, s jetstream.Stream) (missing bool, err error) {
	state := s.CachedInfo().State
	if state.Msgs == 0 || state.LastSeq <= f.cfg.Journal.Horizon().Seq {
		return false, nil
	}
	msg, err := s.GetMsg(ctx, state.LastSeq)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		// Either it has just expired with all the others, or it was lost.
		info, err := s.Info(ctx)
		return err == nil && info.State.Msgs > 0, err
	}
	if err != nil {
		return false, err
	}
	record, err := f.cfg.Journal.Get(state.LastSeq)
	if err == nil && !bytes.Equal(msg.Data, record.Event) {
		err = fmt.Errorf("%w: its message %d differs from the event of that number. %s", ErrConflict, state.LastSeq, newGeneration)
	}
	return false, err
}

// purged reports whether the stream has lost its head although it is far from
// both limits, and the journal could supply it.
func (f *Feed) purged(info *jetstream.StreamInfo) bool {
	floor, _ := strconv.ParseUint(info.Config.Metadata[metadataFloor], 10, 64) // 0 if absent
	if info.State.FirstSeq <= max(floor, f.cfg.Journal.Horizon().Seq+1) || info.State.Bytes > uint64(f.cfg.MaxBytes)/2 {
		return false
	}
	gone, err := f.cfg.Journal.Header(info.State.FirstSeq - 1)
	return err == nil && (f.cfg.MaxAge == 0 || time.Since(gone.Time) < f.cfg.MaxAge/2)
}

// refill replaces a stream that lacks events, since JetStream never gives out a
// number twice. That would delete durable consumers and their positions, so a
// stream that has any is left for an operator to delete.
func (f *Feed) refill(ctx context.Context, s jetstream.Stream) (jetstream.Stream, error) {
	config := s.CachedInfo().Config
	durable := ""
	consumers := s.ListConsumers(ctx)
	for c := range consumers.Info() {
		durable = cmp.Or(durable, c.Config.Durable)
	}
	if err := consumers.Err(); err != nil {
		return nil, err
	}
	if durable != "" {
		f.unfilled.Do(func() {
			f.cfg.Log.Warn("the stream lacks events but has a durable consumer; delete the stream to have it refilled",
				"stream", config.Name, "consumer", durable)
		})
		return s, nil
	}
	f.cfg.Log.Warn("the stream lacks events; refilling it from the journal", "stream", config.Name)
	if err := f.js.DeleteStream(ctx, config.Name); err != nil {
		return nil, err
	}
	return f.create(ctx, config)
}
