package cluster

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/stream"
)

// ErrDiverged reports that this member must not go on, and why.
var ErrDiverged = errors.New("this member cannot follow the replicated log")

// What such a report tells the operator to do.
const (
	rejoin   = "Restore a recent back-up of the active member into a new data directory, and start with that"
	renewLog = "If the log is at fault: stop every member, delete that stream, and start first the member whose journal is the longest"
)

const (
	metadataFounding   = "roamlog.charter"
	metadataAdminToken = "roamlog.bequest"
	createTimeout      = 5 * time.Second
	// notClustered is JetStream's refusal of replicas on a single server.
	notClustered jetstream.ErrorCode = 10074
)

// A founding describes how the log began. The founder, which is the member that
// made the log, wrote it in the stream's metadata.
type founding struct {
	// ID tells this log from an earlier one of the same journal.
	ID      string           `json:"id"`
	Journal journal.Identity `json:"journal"`
	// The log begins after event Start. The founder's journal ended at Base, and
	// only a member that has all of that may lead: it copies what the log lacks.
	Start uint64 `json:"start"`
	Base  uint64 `json:"base"`
}

func foundingOf(info *jetstream.StreamInfo) (c founding, _ error) {
	if json.Unmarshal([]byte(info.Config.Metadata[metadataFounding]), &c) != nil || c.ID == "" {
		return c, fmt.Errorf("%w: stream %s is not a register's log", ErrDiverged, info.Config.Name)
	}
	if err := c.Journal.CheckFormat(); err != nil {
		return c, fmt.Errorf("%w: it was %w", ErrDiverged, err)
	}
	return c, nil
}

// open returns the log, which it makes for the journal if there is none, after
// a call of bind. Of members that try at once, JetStream lets one succeed.
func (l *log) open(ctx context.Context, c Config, bind func() error) (*jetstream.StreamInfo, error) {
	s, err := l.look(ctx, l.name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		if err = l.checkFounder(ctx, c); err == nil {
			err = bind()
		}
		if err == nil {
			s, err = l.create(ctx, c)
		}
	}
	if err != nil {
		return nil, err
	}
	return s.CachedInfo(), nil
}

// checkFounder leaves the making of the log to a member with more history, if its
// beats or the consumers' stream show that there is one. An empty founder would
// tell the network that nobody is known.
func (l *log) checkFounder(ctx context.Context, c Config) error {
	if err := l.listenForLongerJournal(ctx, c); err != nil {
		return err
	}
	s, err := l.look(ctx, stream.Name(c.Register))
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	if held := s.CachedInfo().State.LastSeq; held > c.Journal.Last() && c.Journal.Identity().Loss == nil {
		return fmt.Errorf("there is no log yet, and stream %s has %d events where this journal has %d: start the member that has them all",
			stream.Name(c.Register), held, c.Journal.Last())
	}
	return nil
}

func (l *log) listenForLongerJournal(ctx context.Context, c Config) error {
	beats, err := l.conn.SubscribeSync(subject(c.Register, topicBeats))
	if err != nil {
		return l.unreachable(err)
	}
	defer beats.Unsubscribe() //nolint:errcheck // it fails only on a closed connection
	listening, cancel := context.WithTimeout(ctx, silence/2)
	defer cancel()
	for {
		msg, err := beats.NextMsgWithContext(listening)
		if err != nil {
			return ctx.Err()
		}
		var b heartbeat
		if json.Unmarshal(msg.Data, &b) == nil && b.Events > c.Journal.Last() {
			return fmt.Errorf("there is no log yet, and member %s, which has %d events where this journal has %d, is to make it", b.Member, b.Events, c.Journal.Last())
		}
	}
}

func (l *log) create(ctx context.Context, c Config) (jetstream.Stream, error) {
	text, err := json.Marshal(founding{ID: rand.Text(), Journal: c.Journal.Identity(), Start: c.Journal.Horizon().Seq, Base: c.Journal.Last()})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, createTimeout)
	defer cancel()
	s, err := l.js.CreateStream(ctx, jetstream.StreamConfig{
		Name: l.name, Subjects: []string{l.subject}, Metadata: map[string]string{metadataFounding: string(text), metadataAdminToken: c.sealedAdminToken()},
		Storage: jetstream.FileStorage, Replicas: c.Replicas, MaxBytes: c.MaxBytes, Discard: jetstream.DiscardOld,
		AllowDirect: true, DenyDelete: true,
	})
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok && refusal.ErrorCode == notClustered {
		return nil, fmt.Errorf("%w: --replicas %d needs a JetStream cluster, and --nats-url leads to a single server", ErrDiverged, c.Replicas)
	}
	if err != nil {
		return nil, fmt.Errorf("create stream %s with %d replicas: %w", l.name, c.Replicas, err)
	}
	c.Log.Info("created the replicated log", "stream", l.name, "replicas", c.Replicas, "events_to_copy", c.Journal.Last()-c.Journal.Horizon().Seq)
	return s, nil
}

func (c Config) sealedAdminToken() string {
	if c.SealedAdminToken == nil {
		return ""
	}
	return c.SealedAdminToken()
}

// Joined tells what [Join] has done.
type Joined struct {
	// Changed is set if the journal has another identity now.
	Changed          bool
	SealedAdminToken string
}

// Join gives a journal that is empty, or has just been restored, the identity of
// the log's. It waits for NATS until ctx ends. Any other journal knows who it is,
// and is checked by [Member.Run].
//
// bind completes the journal's own identity, if it is to be the log's.
func Join(ctx context.Context, c Config, bind func() error) (joined Joined, _ error) {
	if c.Journal.Last() > 0 && c.Journal.Identity().Loss == nil {
		return joined, nil
	}
	l, err := newLog(c.Conn, c.Register)
	if err != nil {
		return joined, err
	}
	var unbound error
	told := rate.Sometimes{Interval: logInterval}
	for {
		info, err := l.open(ctx, c, func() error { unbound = bind(); return unbound })
		if err == nil {
			joined.SealedAdminToken = info.Config.Metadata[metadataAdminToken]
			joined.Changed, err = l.adopt(ctx, c, info)
		}
		if err == nil || unbound != nil || errors.Is(err, ErrDiverged) {
			return joined, err
		}
		told.Do(func() { c.Log.Warn("waiting for the replicated log", "cause", err) })
		if !pace.Pause(ctx, beatInterval) {
			return joined, ctx.Err()
		}
	}
}

// adopt takes the generation of a restored journal back, since the log has the
// events that the restoration took for lost.
func (l *log) adopt(ctx context.Context, c Config, info *jetstream.StreamInfo) (changed bool, _ error) {
	theirs, err := foundingOf(info)
	ours, last := c.Journal.Identity(), c.Journal.Last()
	if err != nil || theirs.check(ours) == nil {
		return false, err
	}
	if last > 0 && (ours.ID != theirs.Journal.ID || ours.Lineage.Shared(theirs.Journal.Lineage) < last) {
		return false, theirs.check(ours)
	}
	if last > theirs.Base {
		var end message
		if info.State.Msgs > 0 {
			if end, err = l.get(ctx, info.State.LastSeq); err != nil {
				return false, err
			}
		}
		if end.Through < last {
			return false, errShort(l.name, end.Through, last)
		}
	}
	c.Log.Info("joining the replicated register: the log brings this journal up to date", "journal", theirs.Journal.ID, "events", last)
	return true, c.Journal.EndRestore(theirs.Journal)
}

// check returns [ErrDiverged] unless the log is of this journal.
func (c founding) check(ours journal.Identity) error {
	switch theirs := c.Journal; {
	case ours.ID != theirs.ID:
		return fmt.Errorf("%w: it belongs to journal %s, and this is %s. If they are two registers, give this one another name with --register. "+
			"If an empty member was started before this one, stop it, empty its data directory, and delete both streams that it made",
			ErrDiverged, theirs.ID, ours.ID)
	case ours.Generation != theirs.Generation:
		return fmt.Errorf("%w: it is of generation %q, and this journal of %q. %s", ErrDiverged, theirs.Generation, ours.Generation, rejoin)
	}
	return nil
}

func errShort(name string, has, want uint64) error {
	return fmt.Errorf("%w: stream %s ends at event %d and a journal at %d, so the log has lost acknowledged writes, or this member has served on its own. %s",
		ErrDiverged, name, has, want, renewLog)
}
