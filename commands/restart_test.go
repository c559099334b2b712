package commands

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/commands/internal/restart"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

func TestRestoreSubscriber(t *testing.T) {
	check(t, restoreSubscriber, []step[restart.Began, none]{{
		name:  "purged flags are reset, SEQ leaps, and the Roaming History List is cleared",
		given: facts{subscribed(basic), at(cs, home), retained(cs, home), at(ps, abroad), &events.MSPurged{Domain: ps, Node: abroad}},
		when:  restart.Began{Margin: 5},
		then: facts{
			&events.SubscriberRestored{Unpurged: []subscriber.Domain{ps}},
			&events.SQNAdvanced{By: 5},
			&events.RoamingHistoryCleared{Cause: events.Restarted, Nodes: []subscriber.Node{home}},
		},
	}})
}

func countOf(all []*events.Event, typ events.Type) int {
	return len(slices.DeleteFunc(all, func(e *events.Event) bool { return e.Type != typ }))
}

func TestRestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		r.must(errors.Join(r.moveTo(home), r.update(t.Context(), UpdateLocation{IMSI: imsi, Domain: ps, Node: abroad}, accept)))
		loss := Loss{After: uint64(len(r.recorded())), Generation: "g"}
		r.must(r.Restart(t.Context(), loss))
		once := len(r.recorded())
		r.must(r.Restart(t.Context(), loss)) // as after a crash before the loss was cleared
		if len(r.recorded()) != once {
			t.Errorf("the second run recorded %+v", r.recorded()[once:])
		}

		n := r.dispatch()
		time.Sleep(time.Minute) // the pace holds however long they waited for a route
		close(n.routed)
		first := <-n.sent
		begin := time.Now()
		second := <-n.sent
		if first.Operation != events.Reset || first.Node == second.Node || time.Since(begin) != DefaultPolicy().ResetInterval {
			t.Errorf("sent %+v, and after %v %+v", first, time.Since(begin), second)
		}
		first.answer <- nil
		second.answer <- nil

		r.must(errors.Join(r.moveTo(home), r.moveTo(home), r.provision(otherIMSI)))
		for typ, want := range map[events.Type]int{"OperationCompleted": 2, "CheckSSForwarded": 1, "SQNAdvanced": 2} {
			if got := countOf(r.recorded(), typ); got != want {
				t.Errorf("%d of %s, want %d", got, typ, want)
			}
		}
	})
}

func TestProvisioningAgainAfterARestartLeapsNoFurther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{})
		r.must(r.Restart(t.Context(), Loss{After: uint64(len(r.recorded())), Generation: "g"}))
		r.must(r.Withdraw(t.Context(), events.Origin{}, imsi))
		r.must(r.provision(imsi))
		if got := countOf(r.recorded(), "SQNAdvanced"); got != 1 {
			t.Errorf("SEQ has leapt %d times", got)
		}
	})
}
