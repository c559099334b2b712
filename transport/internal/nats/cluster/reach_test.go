package cluster

import (
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
)

func TestReachSettlesAfterSomeSamples(t *testing.T) {
	var w reachWatch
	expect := func(up bool, samples int, want reach) {
		t.Helper()
		var got reach
		for range samples {
			got = w.sample(up)
		}
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	expect(true, reachBeats, reachable)
	expect(false, reachBeats-1, "")
	expect(true, 1, "")
	expect(false, reachBeats, isolated)
	w.yielded = time.Now()
	expect(true, reachBeats, "")
	w.yielded = w.yielded.Add(-yieldPause)
	expect(true, 1, reachable)
}

// hearing returns the roster of a member that has just heard some heartbeats.
func hearing(own reach, heartbeats ...string) *roster {
	r := new(roster)
	r.init("self", func() uint64 { return 9 })
	r.own.Reach = own
	for _, text := range heartbeats {
		r.hear(&nats.Msg{Data: []byte(text)})
	}
	return r
}

func TestWhoRelievesAnIsolatedMember(t *testing.T) {
	const (
		good     = `{"node": "good", "events": 1, "reach": "reachable"}`
		cutOff   = `{"node": "cut-off", "events": 9, "reach": "isolated"}`
		troubled = `{"node": "troubled", "events": 9, "reach": "reachable", "trouble": "the disk is nearly full"}`
		earlier  = `{"node": "earlier-release", "events": 9}`
	)
	for name, c := range map[string]struct {
		*roster
		want string
	}{
		"the one that is reachable": {hearing(isolated, good, cutOff, troubled, earlier), "good"},
		"none is fit and reachable": {hearing(isolated, cutOff, troubled, earlier), ""},
		"there is no need":          {hearing(reachable, good), ""},
	} {
		if got := c.relief(); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
	if got, err := hearing(reachable, cutOff, earlier).successor(""); got != "earlier-release" {
		t.Errorf("a handover goes to %q: %v", got, err)
	}
	if _, err := hearing(reachable, cutOff).successor("cut-off"); !errors.Is(err, ErrNoSuccessor) {
		t.Errorf("a handover to an isolated member: got %v", err)
	}
}

func TestIsolatedMemberYieldsOnceAStandbyIsReachable(t *testing.T) {
	testenv.Long(t)
	b := newBench(t, 5)
	var linked atomic.Bool
	first, _ := b.run("first", func(c *Config) { c.Reachable = func() bool { return false } })
	testenv.Await(t, "the first member to lead", first.Active)
	second, _ := b.run("second", func(c *Config) { c.Reachable = linked.Load })
	testenv.Await(t, "both to show as isolated", func() bool {
		members := first.Members()
		return len(members) == 2 && !slices.ContainsFunc(members, func(m api.Member) bool { return !m.Isolated })
	})
	linked.Store(true)
	testenv.Await(t, "the handover", func() bool { return second.Active() && !first.Active() })
	b.equal(first, second)
}

func TestSettingsThatDiffer(t *testing.T) {
	ours := map[string]string{"gt": "999010000001", "retention": "0s", "point-code": "1"}
	if got := differing(ours, map[string]string{"gt": "999010000002", "retention": "0s"}); !slices.Equal(got, []string{"gt"}) {
		t.Errorf("got %v", got)
	}
}
