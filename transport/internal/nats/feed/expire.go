package feed

import (
	"context"
	"errors"
	"maps"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
	"github.com/roamlog/roamlog/transport/stream"
)

// metadataHorizon is the horizon to which the streams that were set aside have
// been brought.
const metadataHorizon = "roamlog.horizon"

// A purge frees whole blocks of up to 8 MiB, which a quiet register takes long to
// fill. So an embedded stream of up to maxRewritten bytes, unless it is being
// read, is made anew instead.
const maxRewritten = 64 << 20

// expire purges what lies behind the journal's horizon. A stream that had not got
// so far goes on after it. Streams have no gaps, so holds do not apply to them.
func (f *Feed) expire(ctx context.Context, s jetstream.Stream) (jetstream.Stream, error) {
	horizon, info := f.cfg.Journal.Horizon(), s.CachedInfo()
	mark := strconv.FormatUint(horizon.Seq, 10)
	if horizon.Seq == 0 || info.Config.Metadata[metadataHorizon] == mark && info.State.FirstSeq > horizon.Seq {
		return s, nil
	}
	if info.Config.DenyPurge && info.State.LastSeq >= horizon.Seq {
		f.unpurged.Do(func() {
			f.cfg.Log.Warn("the stream is set to deny_purge, and so keeps expired events", "stream", info.Config.Name)
		})
		return s, nil
	}
	if err := f.expireSetAside(ctx, horizon.Before()); err != nil {
		f.cfg.Log.Warn("a stream that was set aside keeps expired events until the next expiry", "error", err)
	}
	config := info.Config
	config.Metadata = maps.Clone(config.Metadata)
	config.Metadata[metadataHorizon] = mark
	if f.embedded != nil && info.State.FirstSeq <= horizon.Seq && info.State.Consumers == 0 && info.State.Bytes <= maxRewritten {
		if err := f.deleteIfUnchanged(ctx, info); err != nil {
			return nil, err
		}
		return f.create(ctx, config)
	}
	if err := s.Purge(ctx, jetstream.WithPurgeSequence(horizon.Seq+1)); err != nil {
		return nil, err
	}
	return f.js.UpdateStream(ctx, config)
}

func (f *Feed) expireSetAside(ctx context.Context, before time.Time) (err error) {
	streams := f.js.ListStreams(ctx)
	for info := range streams.Info() {
		ours := info.Config.Metadata[stream.MetadataJournal] == f.cfg.Journal.Identity().ID
		if ours && strings.HasPrefix(info.Config.Name, stream.Name(f.asidePrefix())) {
			err = errors.Join(err, f.purgeBefore(ctx, info.Config.Name, before))
		}
	}
	return errors.Join(err, streams.Err())
}

// purgeBefore goes by time, since the numbers are those of another generation.
func (f *Feed) purgeBefore(ctx context.Context, name string, before time.Time) error {
	s, err := jsapi.Stream(ctx, f.js, name)
	if err != nil {
		return err
	}
	state, setAside := s.CachedInfo().State, s.CachedInfo().Created
	old := sort.Search(int(state.Msgs), func(i int) bool {
		var h events.Header
		msg, failed := s.GetMsg(ctx, state.FirstSeq+uint64(i))
		if failed == nil {
			h, failed = events.DecodeHeader(msg.Data)
		}
		err = errors.Join(err, failed)
		return failed != nil || !recordedBy(h, msg.Time, setAside).Before(before)
	})
	if err != nil || old == 0 {
		return err
	}
	return s.Purge(ctx, jetstream.WithPurgeSequence(state.FirstSeq+uint64(old)))
}

// recordedBy returns a time by which an event had been recorded. One that seems
// later than its setting aside follows a clock that was ahead. The clock's reading
// may be wrong as well, so it counts only if it is later than NATS stored the event.
func recordedBy(h events.Header, stored, setAside time.Time) time.Time {
	switch read := h.Recorded(); {
	case !h.Time.After(setAside):
		return h.Time
	case read.After(stored) && !read.After(setAside):
		return read
	}
	return stored
}
