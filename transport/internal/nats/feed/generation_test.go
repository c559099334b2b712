package feed

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
	"github.com/roamlog/roamlog/transport/salvage"
	"github.com/roamlog/roamlog/transport/stream"
)

// putBack gives the rig a journal of n events with the given identity.
func (r *rig) putBack(n int, id journal.Identity) {
	r.journal = feedtest.Journal(r, n)
	must.Do(r, r.journal.EndRestore(id))
}

func TestNewGenerationSetsTheLostTailAside(t *testing.T) {
	for name, held := range map[string]int{"ahead": 50, "behind": 25} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, held)
			old, original := r.feed(Config{}), r.journal.Identity()
			r.caughtUp()
			kill(old)
			before, err := stream.Open(t.Context(), r.js.Conn(), "hlr")
			must.Do(t, err)

			restored := original.Part(30, time.Now())
			r.putBack(40, restored)
			var ended error
			for e, err := range before.Events(t.Context(), stream.Query{Follow: true}) {
				if ended = err; err == nil && e.Seq == uint64(held) {
					r.feed(Config{})
				}
			}
			if g, ok := errors.AsType[*stream.GenerationError](ended); !ok || g.After != 30 || g.Generation != restored.Generation {
				t.Errorf("the reader ended with %v", ended)
			}
			r.mirrors()
			for seq, want := range map[uint64]string{30: "", 31: restored.Generation} {
				msg, err := r.caughtUp().GetMsg(t.Context(), seq)
				if must.Do(t, err); msg.Header.Get(stream.HeaderGeneration) != want {
					t.Errorf("message %d has the headers %v", seq, msg.Header)
				}
			}

			r.checkAside(restored.Generation, 31, uint64(held))
		})
	}
}

// checkAside expects the messages from first to last to be set aside, if there are any.
func (r *rig) checkAside(generation string, first, last uint64) {
	aside, err := salvage.Stream(r.Context(), r.js.Conn(), "hlr-before-"+generation)
	if last < first {
		if err == nil {
			r.Error("nothing needed setting aside")
		}
		return
	}
	if must.Do(r, err); aside.First != first || aside.Last != last || aside.Identity.Generation != "" {
		r.Errorf("set aside: %+v", aside)
	}
	must.Do(r, aside.Each(r.Context(), first, last, func(uint64, []byte) error { return nil }))
}

func TestJournalPutBackByHandIsNoticed(t *testing.T) {
	r := newRig(t, 20)
	original := r.journal.Identity()
	first := r.feed(Config{})
	r.caughtUp()
	kill(first)
	refused := func(want string) {
		t.Helper()
		f := r.feed(Config{})
		defer kill(f)
		await(t, "the conflict", func() bool { return f.Err() != nil })
		if err := f.Err(); !errors.Is(err, ErrConflict) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "roamlog restore") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	r.putBack(10, original)
	refused("is ahead")

	now := time.Now()
	for i, id := range []journal.Identity{original.Part(10, now), original.Part(10, now.Add(time.Hour))} {
		r.putBack(15+i, id)
		f := r.feed(Config{})
		r.mirrors()
		kill(f)
	}
	for _, id := range []journal.Identity{original, original.Part(10, now)} {
		r.putBack(30, id)
		refused("restored since")
	}
}

func TestOnlyACleanStopIsFinal(t *testing.T) {
	r := newRig(t, 20)
	r.putBack(20, r.journal.Identity().Part(5, time.Now()))
	shows := func(final, loss bool) func() bool {
		return func() bool {
			s, err := salvage.Stream(t.Context(), r.js.Conn(), "hlr")
			return err == nil && s.Last == 20 && s.Final == final && (s.Identity.Loss != nil) == loss
		}
	}
	f := r.feed(Config{})
	await(t, "the loss", shows(false, true))
	must.Do(t, r.journal.ClearLoss())
	f.Close(t.Context())
	await(t, "the clean stop", shows(true, false))
	f = r.feed(Config{})
	await(t, "the start", shows(false, false))
	kill(f)
	await(t, "the crash", shows(false, false))
}

func TestTheStreamDoesNotTellWhatIsCarriedOver(t *testing.T) {
	r := newRig(t, 0)
	id := r.journal.Identity().Part(5, time.Now())
	id.Loss.Carried = &journal.Carried{Holds: []events.HoldPlaced{{Subscriber: "001010000000001", Reason: "case-7"}}}
	r.putBack(5, id)
	r.feed(Config{})
	loss := r.caughtUp().CachedInfo().Config.Metadata[stream.MetadataLoss]
	if loss == "" || strings.Contains(loss, "case-7") || r.journal.Identity().Loss.Carried == nil {
		t.Errorf("the stream tells of the loss %q", loss)
	}
}
