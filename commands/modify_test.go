package commands

import (
	"errors"
	"fmt"
	"testing"
	"testing/synctest"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

func (r *rig) renumber(n subscriber.Number) {
	r.t.Helper()
	_, err := r.Provision(r.t.Context(), events.Origin{}, Provision{IMSI: imsi, MSISDN: n})
	r.must(err)
}

func TestChangesReachTheServingNodeInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		n := r.dispatchRouted()
		r.must(r.moveTo(home))
		numbers := []subscriber.Number{"999011000005", "999011000006"}
		r.renumber(numbers[0])
		r.renumber(numbers[1])
		for _, want := range numbers {
			op := <-n.sent
			synctest.Wait()
			if got := op.Event.Data.(*events.SubscriptionChanged).MSISDN; got != want || op.Node != home || len(n.sent) > 0 {
				t.Errorf("sent %s and %d more, want %s alone", got, len(n.sent), want)
			}
			op.answer <- nil
		}
		r.endsWith(
			&events.OperationCompleted{Operation: events.UpdateData, Domain: cs, Node: home, For: 3},
			&events.OperationCompleted{Operation: events.UpdateData, Domain: cs, Node: home, For: 4},
		)
	})
}

func TestAChangeIsOvertaken(t *testing.T) {
	owed := facts{subscribed(basic), at(cs, home), changedTo(basic, cs)}
	abandoned := &events.OperationAbandoned{Operation: events.UpdateData, Domain: cs, Node: home, For: 3, Cause: events.Overtaken}
	sends := func(node subscriber.Node) update {
		u := downloads(cs, node, basic)
		u.age = nextAge
		return u
	}
	check(t, updateLocation, []step[UpdateLocation, update]{{
		name: "by a move", given: owed, when: UpdateLocation{Domain: cs, Node: abroad},
		then: facts{moved(home, abroad), abandoned}, reply: sends(abroad),
	}, {
		name: "by a download", given: owed, when: UpdateLocation{Domain: cs, Node: home},
		then: facts{abandoned, &events.LocationUpdated{Domain: cs, Node: home, Previous: home}}, reply: sends(home),
	}, {
		name: "but not by an update that skips the data", given: owed, when: UpdateLocation{Domain: cs, Node: home, SkipData: true},
		then:  facts{&events.LocationUpdated{Domain: cs, Node: home, Previous: home, DataSkipped: true}},
		reply: update{domain: cs, node: home, age: nextAge},
	}})
}

func TestSubscribersFollowASharedProfile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		define := func(p subscriber.Profile) ProfileResult {
			result, err := r.DefineProfile(t.Context(), events.Origin{}, "gold", p)
			r.must(err)
			return result
		}
		define(subscriber.Profile{})
		const followers = writer.SweepStep + 1
		for i := range followers {
			c := Provision{IMSI: subscriber.IMSI(fmt.Sprintf("00101%010d", i)), Shared: "gold"}
			if c.IMSI == imsi {
				c.Profile.Category = "payphone"
			}
			_, err := r.Provision(t.Context(), events.Origin{}, c)
			r.must(err)
		}
		changed := subscriber.Profile{Category: "priority", NetworkAccessMode: subscriber.OnlyCircuit}
		if got, again := define(changed), define(changed); got != (ProfileResult{Changed, followers, 0}) || again != (ProfileResult{Result: Unchanged}) {
			t.Errorf("got %+v, and then %+v", got, again)
		}
		sub, err := projections.NewQueries(r, nil).Subscriber(t.Context(), imsi)
		if err != nil || sub.Profile.Category != "payphone" || sub.Profile.NetworkAccessMode != subscriber.OnlyCircuit {
			t.Errorf("a subscriber with a category of its own has %v, %v", sub.Profile, err)
		}
		if err := r.DeleteProfile(t.Context(), events.Origin{}, "gold"); !errors.Is(err, ErrProfileInUse) {
			t.Error(err)
		}

		// A stop came between the profile's event and those of its followers.
		_, err = writer.ExecuteWide(t.Context(), r.writer, events.Origin{}, defineProfile, events.ProfileDefined{Name: "gold", Profile: dataOnly})
		before := len(r.recorded())
		r.must(errors.Join(err, r.Resume(t.Context())))
		if got := len(r.recorded()) - before; got != followers {
			t.Errorf("resuming recorded %d events", got)
		}
	})
}
