package feed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/stream"
)

// What a conflict's message tells the operator to do.
const (
	otherName     = "Give this register another name with --register, or restore that journal with `roamlog restore --from NATS-URL --data NEW`"
	newGeneration = "Stop the register, and start a new generation: `roamlog backup COPY`, then `roamlog restore --from COPY --data NEW`"
	waysOut       = newGeneration + ". Add `--from NATS-URL` (or `--from DIR/nats`) to catch up from the stream instead"
)

// identify returns a copy of metadata that describes the running journal.
func (f *Feed) identify(metadata map[string]string) map[string]string {
	id, out := f.cfg.Journal.Identity(), make(map[string]string)
	maps.Copy(out, metadata)
	for _, key := range []string{stream.MetadataStopped, stream.MetadataLoss, stream.MetadataGeneration, stream.MetadataLineage} {
		delete(out, key)
	}
	out[stream.MetadataJournal] = id.ID
	out[stream.MetadataFormat] = strconv.Itoa(id.Format)
	out[stream.MetadataMasterKey] = id.MasterKey
	out[stream.MetadataRole] = id.Role
	if id.Generation != "" {
		lineage, _ := json.Marshal(id.Lineage) // it came from JSON
		out[stream.MetadataGeneration], out[stream.MetadataLineage] = id.Generation, string(lineage)
	}
	if id.Loss != nil {
		loss, _ := json.Marshal(id.Loss)
		out[stream.MetadataLoss] = string(loss)
	}
	return out
}

// markStopped notes that the stream lacks nothing, which spares the network a
// Reset if the register is restored from it. The next attach takes the note away.
func (f *Feed) markStopped(ctx context.Context) {
	if f.cfg.Replicas > 0 {
		return // another member may go on
	}
	ctx, cancel := f.request(ctx)
	defer cancel()
	s, err := f.js.Stream(ctx, stream.Name(f.cfg.Register))
	if err == nil {
		c := s.CachedInfo().Config
		c.Metadata = f.identify(c.Metadata)
		c.Metadata[stream.MetadataStopped] = strconv.FormatUint(f.Published(), 10)
		_, err = f.js.UpdateStream(ctx, c)
	}
	if err != nil {
		f.cfg.Log.Warn("cannot note the clean stop in the stream", "error", err)
	}
}

// CheckJournal returns [ErrConflict] if the stream proves that the journal is an
// old copy, put back by hand. Serving from it would issue sequence numbers and
// SQNs twice, and tell no serving node. A stream that is out of reach proves nothing,
// and neither does a stranger's message. A member of a cluster may well be behind,
// and is checked against their log instead.
func (f *Feed) CheckJournal(ctx context.Context) error {
	if f.cfg.Replicas > 0 || f.checkConnected() != nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	s, err := f.js.Stream(ctx, stream.Name(f.cfg.Register))
	if err != nil || s.CachedInfo().Config.Metadata[stream.MetadataJournal] != f.cfg.Journal.Identity().ID {
		return nil // the publisher reports it
	}
	shared, err := f.checkOwner(s.CachedInfo())
	if err == nil && s.CachedInfo().State.LastSeq <= shared {
		_, err = f.checkLast(ctx, s)
	}
	if errors.Is(err, ErrConflict) && endsInEvent(ctx, s) {
		return fmt.Errorf("the data directory lacks events that stream %s has: %w", stream.Name(f.cfg.Register), err)
	}
	return nil
}

func endsInEvent(ctx context.Context, s jetstream.Stream) bool {
	msg, err := s.GetMsg(ctx, s.CachedInfo().State.LastSeq)
	if err != nil {
		return false
	}
	e, err := events.Decode(msg.Data)
	return err == nil && e.Seq == msg.Sequence
}

// restoredLater decides between two generations of which neither descends from
// the other, as when one back-up is restored twice.
func restoredLater(ours, theirs events.Lineage) bool {
	return len(ours) > 0 && ours[len(ours)-1].Time.After(theirs[len(theirs)-1].Time)
}

// supersede replaces the stream of an earlier generation that went on beyond
// shared, once those messages are safe in a stream of their own. Consumers go
// with the old stream, since their positions would mean other events.
func (f *Feed) supersede(ctx context.Context, s jetstream.Stream, shared uint64) (jetstream.Stream, error) {
	info, generation := s.CachedInfo(), f.cfg.Journal.Identity().Generation
	aside := f.asidePrefix() + generation
	if info.State.Msgs > 0 {
		if err := f.setAside(ctx, info, stream.Name(aside), shared+1); err != nil {
			return nil, fmt.Errorf("set aside the earlier generation's messages in %s: %w", stream.Name(aside), err)
		}
	}
	if err := f.js.DeleteStream(ctx, info.Config.Name); err != nil {
		return nil, err
	}
	f.cfg.Log.Warn("the stream starts a new generation; the messages that the journal lacks are set aside",
		"generation", generation, "first", shared+1, "last", info.State.LastSeq, "consumers_deleted", info.State.Consumers,
		"read_with", "roamlog tail --register "+aside)
	return f.create(ctx, info.Config)
}

// asidePrefix begins the register's name under which messages are set aside.
func (f *Feed) asidePrefix() string {
	const maxPrefix = 44 // leaves room for a generation
	return fmt.Sprintf("%.*s-before-", maxPrefix, f.cfg.Register)
}

// setAside has the server copy messages, at their own numbers, into a mirror,
// and then cuts that loose. Each step can be repeated, so a copy that outlasts
// ctx is taken up by the next attempt.
func (f *Feed) setAside(ctx context.Context, from *jetstream.StreamInfo, name string, first uint64) error {
	aside, err := f.js.Stream(ctx, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		aside, err = f.js.CreateStream(ctx, jetstream.StreamConfig{
			Name: name, Storage: jetstream.FileStorage, Replicas: from.Config.Replicas, Metadata: from.Config.Metadata,
			MaxBytes: from.Config.MaxBytes, // some accounts demand a limit
			Mirror:   &jetstream.StreamSource{Name: from.Config.Name, OptStartSeq: first},
		})
	}
	if err != nil {
		return err
	}
	info := aside.CachedInfo()
	for poll := time.Tick(retryPause / 10); info.State.LastSeq < from.State.LastSeq; {
		<-poll
		if info, err = aside.Info(ctx); err != nil {
			return err
		}
	}
	info.Config.Mirror = nil
	_, err = f.js.UpdateStream(ctx, info.Config)
	return err
}
