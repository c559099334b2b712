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

	"cmp"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/fitness"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/internal/nats/jsapi"
)

// ErrDiverged reports that this member must not go on, and why.
var ErrDiverged = errors.New("this member cannot follow the replicated log")

// renewLog is what such a report tells the operator to do.
const renewLog = "If the log is at fault: stop every member, delete that stream, and start them again; they then tell how to make a new one"

const (
	metadataFounding   = "roamlog.charter"
	metadataAdminToken = "roamlog.bequest"
	createTimeout      = 5 * time.Second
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

// open returns the log if the journal may follow it, or may once it has adopted its
// identity. It makes the log if that is the verdict, after a call of bind. Of
// members that try at once, JetStream lets one succeed.
func (l *log) open(ctx context.Context, c Config, bind func() error) (_ *jetstream.StreamInfo, adopt bool, _ error) {
	if err := jsapi.Replication.Check(l.conn); err != nil {
		return nil, false, fmt.Errorf("%w: %w", ErrDiverged, err)
	}
	e, info, err := l.gather(ctx, c)
	if err = cmp.Or(err, e.LogUnknown); err != nil {
		return nil, false, err
	}
	verdict := fitness.Decide(e)
	switch err = verdict.Err(); verdict.Action {
	case fitness.Refuse:
		err = fmt.Errorf("%w: %w", ErrDiverged, err)
	case fitness.Found:
		if err = bind(); err == nil {
			info, err = l.create(ctx, c)
		}
	}
	if err == nil {
		err = c.Journal.SetStanding(journal.Standing{Member: true})
	}
	return info, verdict.Action == fitness.Adopt, err
}

func (l *log) create(ctx context.Context, c Config) (*jetstream.StreamInfo, error) {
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
	if jsapi.NotClustered(err) {
		return nil, fmt.Errorf("%w: --replicas %d needs a JetStream cluster, and --nats-url leads to a single server", ErrDiverged, c.Replicas)
	}
	if err != nil {
		return nil, fmt.Errorf("create stream %s with %d replicas: %w", l.name, c.Replicas, err)
	}
	c.Log.Info("created the replicated log", "stream", l.name, "replicas", c.Replicas, "events_to_copy", c.Journal.Last()-c.Journal.Horizon().Seq)
	return s.CachedInfo(), nil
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
		return joined, jsapi.Replication.Check(c.Conn)
	}
	l, err := newLog(c.Conn, c.Register)
	if err != nil {
		return joined, err
	}
	var unbound error
	told := rate.Sometimes{Interval: logInterval}
	for {
		info, changed, err := l.open(ctx, c, func() error { unbound = bind(); return unbound })
		if err == nil {
			joined.SealedAdminToken = info.Config.Metadata[metadataAdminToken]
		}
		if err == nil && changed {
			joined.Changed, err = true, adopt(c, info)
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

// adopt gives the journal the log's identity.
func adopt(c Config, info *jetstream.StreamInfo) error {
	theirs, err := foundingOf(info)
	if err != nil {
		return err
	}
	c.Log.Info("joining the replicated register: the log brings this journal up to date", "journal", theirs.Journal.ID, "events", c.Journal.Last())
	return c.Journal.EndRestore(theirs.Journal)
}

func errShort(name string, has, want uint64) error {
	return fmt.Errorf("%w: stream %s ends at event %d and a journal at %d, so the log has lost acknowledged writes, or this member has served on its own. %s",
		ErrDiverged, name, has, want, renewLog)
}
