package replay_test

import (
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

func TestNearMatchesAreTheSameWithAndWithoutTheIndex(t *testing.T) {
	testenv.Long(t)
	w, ctx := newWorld(t, vfs.NewMem()), t.Context()
	defer func() { must.Do(t, w.close()) }()
	visit := func(msisdn subscriber.Number, nodes ...subscriber.Node) {
		must.Get(w.Provision(ctx, events.Origin{}, commands.Provision{IMSI: imsis[0], MSISDN: msisdn}))
		for _, node := range nodes {
			must.Get(w.UpdateLocation(ctx, events.Origin{}, commands.UpdateLocation{IMSI: imsis[0], Domain: subscriber.CS, Node: node},
				func(commands.Download) (a subscriber.Acceptance, _ error) { return a, nil }))
		}
	}
	visit("999011234567", "MSC", "MSC-Berlin", "MSC-Paris")
	must.Do(t, w.RecordAccesses(ctx, make([]commands.LateAccess, 17_000))) // more than a segment of the index
	visit("999017654321", "MSC-Rome")

	for _, index := range []string{"empty", "caught up"} {
		for typed, want := range map[subscriber.Node]subscriber.Node{"msc": "MSC", "msc-berlin": "MSC-Berlin", "MSC-Pairs": "MSC-Paris", "MSC-Roma": "MSC-Rome", "Oslo": ""} {
			if got, err := w.queries.SimilarNode(ctx, typed); got != want || err != nil {
				t.Errorf("index %s, %s: got %q, %v", index, typed, got, err)
			}
		}
		for typed, want := range map[subscriber.Number]string{"999011234576": "999011234567", "99901765432": "999017654321", "999055555555": ""} {
			if got, err := w.queries.SimilarSubject(projections.Subject{MSISDN: typed}); got != want || err != nil {
				t.Errorf("index %s, %s: got %q, %v", index, typed, got, err)
			}
		}
		must.Do(t, w.dir.Index.CatchUp(ctx))
	}
}
