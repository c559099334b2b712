package replay_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// paged returns the whole of an answer, two items at a time.
func paged[T any, C comparable](t rapid.TB, ask func(after C, limit int) (projections.Page[T, C], error)) (all []T) {
	t.Helper()
	var after, none C
	for {
		page, err := ask(after, 2)
		must.Do(t, err)
		if all, after = append(all, page.Items...), page.Next; after == none {
			return all
		}
	}
}

// replayedTo is the plainest replay: every event up to an instant, in new views.
// It calls each with an event and its subscriber's record before and after.
func (w *world) replayedTo(t rapid.TB, at time.Time, each func(e *events.Event, before, after *projections.Subscriber)) *projections.Views {
	t.Helper()
	v := projections.NewViews()
	for e, err := range w.dir.Journal.Events(1, w.dir.Journal.Last()) {
		if must.Do(t, err); e.Time.After(at) {
			break
		}
		before, after := v.Subscriber(e.IMSI), v.Subscriber(e.IMSI)
		must.Do(t, v.Apply(after, e))
		each(e, before, after)
	}
	return v
}

func TestEveryAnswerAboutThePastEqualsAPlainReplay(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, vfs.NewMem())
		defer func() { must.Do(t, w.close()) }()
		begin := w.clock
		t.Repeat(map[string]func(*rapid.T){
			"provision": w.provision, "update": w.update, "move": w.update, "roam": w.update,
			"purge": w.purge, "withdraw": w.withdraw, "deliver": w.deliver,
			"": func(*rapid.T) { w.clock = w.clock.Add(time.Second) },
		})
		// Between two seconds, so that no stay begins or ends at that very instant.
		at := begin.Add(time.Duration(rapid.IntRange(0, int(w.clock.Sub(begin).Seconds())).Draw(t, "second"))*time.Second + time.Second/2)

		w.checkPast(t, at, stateOf(w.replayedTo(t, at, func(*events.Event, *projections.Subscriber, *projections.Subscriber) {})))
		w.checkSubject(t, at, projections.Subject{IMEI: "00100000000001"}, func(s *projections.Subscriber) bool { return s.IMEI != "" })
		for _, msisdn := range msisdns[1:] {
			w.checkSubject(t, at, projections.Subject{MSISDN: msisdn}, func(s *projections.Subscriber) bool { return s.MSISDN == msisdn })
		}
		w.checkSubject(t, at, projections.Subject{IMSI: imsis[0]}, func(s *projections.Subscriber) bool { return s.IMSI == imsis[0] })
	})
}

type place struct {
	IMSI   subscriber.IMSI
	Domain subscriber.Domain
	Node   subscriber.Node
}

func (w *world) checkSubject(t *rapid.T, at time.Time, of projections.Subject, is func(*projections.Subscriber) bool) {
	var history []*events.Event
	v := w.replayedTo(t, at, func(e *events.Event, before, after *projections.Subscriber) {
		if is(before) || is(after) {
			history = append(history, e)
		}
	})
	holders := slices.DeleteFunc(slices.Collect(v.Subscribers("")), func(s *projections.Subscriber) bool { return !is(s) })
	places := map[place]bool{}
	for _, s := range holders {
		for d := range subscriber.Domains() {
			if here := s.In(d); here.Serves(here.Node) {
				places[place{s.IMSI, d, here.Node}] = true
			}
		}
	}

	gotHolders, err := w.queries.HoldersAt(t.Context(), of, at)
	must.Do(t, err)
	gotHistory := paged(t, func(after uint64, limit int) (projections.EventPage, error) {
		return w.queries.HistoryOf(t.Context(), of, projections.HistoryFilter{To: at}, after, limit)
	})
	gotPlaces := map[place]bool{}
	for _, stay := range paged(t, func(after uint64, limit int) (projections.Page[projections.Stay, uint64], error) {
		return w.queries.Stays(t.Context(), of, projections.Period{From: at, To: at}, after, limit)
	}) {
		gotPlaces[place{stay.IMSI, stay.Domain, stay.Node}] = true
	}
	byIMSI := func(a, b *projections.Subscriber) int { return strings.Compare(string(a.IMSI), string(b.IMSI)) }
	slices.SortFunc(holders, byIMSI)
	if diff := cmp.Diff(holders, gotHolders, cmpopts.EquateEmpty()) + cmp.Diff(history, gotHistory) + cmp.Diff(places, gotPlaces); diff != "" {
		t.Fatalf("%+v at %v (-replayed +answered):\n%s", of, at, diff)
	}
}

func TestStaysTellHowTheyEnded(t *testing.T) {
	w := newWorld(t, vfs.NewMem())
	defer func() { must.Do(t, w.close()) }()
	ctx, by, imsi, begin := t.Context(), events.Origin{}, imsis[0], w.clock
	provision := func(msisdn subscriber.Number, p subscriber.Profile) error {
		_, err := w.Provision(ctx, by, commands.Provision{IMSI: imsi, MSISDN: msisdn, Profile: p})
		return err
	}
	moveTo := func(node subscriber.Node) error {
		_, err := w.UpdateLocation(ctx, by, commands.UpdateLocation{IMSI: imsi, Domain: subscriber.CS, Node: node},
			func(commands.Download) (a subscriber.Acceptance, _ error) { return a, nil })
		return err
	}
	for _, step := range []func() error{
		func() error { return provision(msisdns[1], subscriber.Profile{}) },
		func() error { return moveTo(nodes[0]) },
		func() error { return moveTo(nodes[0]) },
		func() error { return moveTo(nodes[1]) },
		func() error { _, err := w.PurgeMS(ctx, by, commands.PurgeMS{IMSI: imsi, VLR: nodes[1]}); return err },
		func() error { return w.Restart(ctx, commands.Loss{After: w.dir.Journal.Last()}) },
		func() error { return moveTo(nodes[3]) },
		func() error { return provision(msisdns[2], subscriber.Profile{}) },
		func() error { return provision(msisdns[2], profiles[3]) },
		func() error { return moveTo(nodes[0]) },
		func() error { return w.Withdraw(ctx, by, imsi) },
	} {
		must.Do(t, step())
		w.clock = w.clock.Add(time.Second)
	}
	stay := func(node subscriber.Node, from, until int, ended projections.StayEnd) projections.Stay {
		return projections.Stay{IMSI: imsi, Domain: subscriber.CS, Node: node, From: begin.Add(time.Duration(from) * time.Second), Until: begin.Add(time.Duration(until) * time.Second), Ended: ended}
	}
	first, second := stay(nodes[0], 1, 3, projections.EndedByMove), stay(nodes[1], 3, 4, projections.EndedByPurge)
	last := stay(nodes[0], 9, 10, projections.EndedByWithdrawal)
	for of, want := range map[projections.Subject][]projections.Stay{
		{IMSI: imsi}:         {first, second, stay(nodes[3], 6, 8, projections.EndedByDeregistration), last},
		{MSISDN: msisdns[1]}: {first, second, stay(nodes[3], 6, 7, projections.EndedByChange)},
	} {
		page, err := w.queries.Stays(ctx, of, projections.Period{}, 0, 10)
		if diff := cmp.Diff(want, page.Items); err != nil || diff != "" {
			t.Errorf("%+v: %v\n%s", of, err, diff)
		}
	}
	during, err := w.queries.HeldByDuring(ctx, nodes[0], projections.Period{From: begin.Add(4 * time.Second)}, "", 10)
	if diff := cmp.Diff([][]projections.Stay{{last}}, during.Items); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestNumbersAreFoundWithAndWithoutTheIndex(t *testing.T) {
	testenv.Long(t)
	w, begin := longHistory(t)
	for _, state := range []string{"empty", "caught up"} {
		got, err := w.queries.HoldersAt(t.Context(), projections.Subject{MSISDN: "999011000007"}, begin.Add(3*time.Second))
		if err != nil || len(got) != 1 || got[0].IMSI != "001010000000007" || got[0].CS.Node != "999020000010" {
			t.Errorf("index %s: %+v, %v", state, got, err)
		}
		must.Do(t, w.dir.Index.CatchUp(t.Context()))
	}
}
