package feed

import (
	"errors"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
)

// appendAhead adds events a year ahead, at which the clock read as given.
func (r *rig) appendAhead(readings ...time.Time) {
	ahead := time.Now().AddDate(1, 0, 0)
	for _, reading := range readings {
		h := events.Header{Seq: r.journal.Last() + 1, Type: "MSPurged", Time: ahead, Clock: reading}
		encoded, err := events.Append(nil, &events.Event{Header: h, Data: &events.MSPurged{}})
		must.Do(r, errors.Join(err, r.journal.Append([]journal.Record{{Seq: h.Seq, Event: encoded}})))
	}
}

func TestAgeingAfterAClockThatWasAheadIsNoPurge(t *testing.T) {
	r, now := newRig(t, 0), time.Now()
	r.appendAhead(time.Time{}, now.Add(-3*time.Hour), now.Add(-2*time.Hour), now)
	f, c := newFeed(settings{Journal: source{Journal: r.journal}}), jetstream.StreamConfig{MaxAge: time.Hour}
	for first, want := range map[uint64]bool{2: false, 4: false, 5: true} {
		if got := f.purged(&jetstream.StreamInfo{Config: c, State: jetstream.StreamState{FirstSeq: first}}); got != want {
			t.Errorf("a stream that begins at %d is taken for purged: %t", first, got)
		}
	}
	if first := must.Get(f.firstKept(c)); first != 4 {
		t.Errorf("a new stream would begin at %d", first)
	}
}

func TestWhatWasSetAsideExpiresAfterAClockThatWasAhead(t *testing.T) {
	r := newRig(t, 10)
	old := r.feed(Config{})
	r.appendAhead(time.Time{}, time.Now())
	r.caughtUp()
	between := time.Now()
	r.appendAhead(time.Unix(1, 0), time.Now()) // A clock that is behind must not hasten it.
	r.caughtUp()
	kill(old)
	restored := r.journal.Identity().Part(5, time.Now())
	r.putBack(7, restored)
	f := r.feed(Config{})
	r.awaitRange(1, 7)
	must.Do(t, f.expireSetAside(t.Context(), between))
	r.checkAside(restored.Generation, 13, 14)
}
