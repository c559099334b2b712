package feed

import (
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
)

func (r *rig) expireThrough(seq uint64) {
	h, err := r.journal.Header(seq)
	must.Do(r, err)
	must.Do(r, r.journal.Expire(journal.Expiry{Horizon: journal.Horizon{Seq: seq, Time: h.Time}}))
}

func (r *rig) awaitRange(first, last uint64) {
	r.awaitStream("the events after the horizon", func(s jetstream.StreamState) bool {
		return s.FirstSeq == first && s.LastSeq == last && s.Msgs == last-first+1
	})
}

func TestTheStreamFollowsTheHorizon(t *testing.T) {
	r := newRig(t, 100)
	r.expireThrough(10)
	r.feed(Config{})
	r.awaitRange(11, 100)
	r.expireThrough(60)
	r.awaitRange(61, 100)
}

func TestAStreamBehindTheHorizonGoesOnAfterIt(t *testing.T) {
	r := newRig(t, 20)
	old := r.feed(Config{})
	r.caughtUp()
	kill(old)
	must.Do(t, feedtest.Append(r.journal, 80))
	r.expireThrough(60)
	r.feed(Config{})
	r.awaitRange(61, 100)
}

func TestMessagesThatWereSetAsideExpire(t *testing.T) {
	r := newRig(t, 50)
	old := r.feed(Config{})
	r.caughtUp()
	kill(old)
	restored := r.journal.Identity().Part(30, time.Now())
	r.putBack(40, restored)
	r.feed(Config{})
	r.awaitRange(1, 40)
	r.expireThrough(35)
	r.awaitRange(36, 40)
	r.checkAside(restored.Generation, 36, 50)
}

func TestTheConsumersStreamExpiresWithoutAToken(t *testing.T) {
	r := newAuthRig(t, map[string]events.Role{"billing": events.Consumer})
	r.client("billing")
	expire := func(through uint64) {
		t.Helper()
		must.Do(t, r.config.Journal.Expire(journal.Expiry{Horizon: journal.Horizon{Seq: through, Time: feedtest.Time(through)}}))
		second := r.consumers.Load()
		if second == nil {
			t.Fatal("nothing looks after the consumers' stream")
		}
		await(t, "the purge", func() bool {
			s, err := second.js.Stream(t.Context(), authStream)
			return err == nil && s.CachedInfo().State.FirstSeq == through+1
		})
	}
	r.config.Tokens = nil
	must.Do(t, r.Admit(nil))
	expire(1)
	r.restart()
	expire(3)
}
