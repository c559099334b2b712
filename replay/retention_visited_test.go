package replay_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/commands/css"
	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/subscriber"
)

var someGroups = []subscriber.CSGMembership{{ID: 7, Expires: "2040-01-01T00:00:00Z"}, {ID: 8}}

// welcoming plays an HLR with Super-Charger, and a CSS.
type welcoming struct{ vlr.Peers }

func (welcoming) UpdateLocation(context.Context, vlr.HLRRequest) (vlr.HLRAnswer, error) {
	profile, err := subscriber.Profile{}.Complete()
	return vlr.HLRAnswer{HLR: "999010000001", Data: subscriber.Holding{Profile: profile, Age: "07"}}, err
}

func (welcoming) UpdateVCSGLocation(context.Context, subscriber.IMSI, subscriber.Number) ([]subscriber.CSGMembership, error) {
	return someGroups, nil
}

// expireAll expires every event, and wants a rebuild from the baselines to give
// the views that the events gave.
func (x *expiring) expireAll(t *testing.T, disk vfs.FS) {
	t.Helper()
	x.clock = x.clock.Add(time.Minute)
	last := x.dir.Journal.Last()
	x.expireAndSweep(t, x.clock)
	if h := x.dir.Journal.Horizon(); h.Seq != last {
		t.Fatalf("the horizon is at %d of %d", h.Seq, last)
	}
	must.Do(t, x.close())
	rebuilt, err := replay.Rebuild(t.Context(), "data", replay.Options{FS: disk})
	must.Do(t, err)
	must.Do(t, errors.Join(rebuilt.Views.Compare(x.dir.Views), rebuilt.Close()))
}

func TestVisitorsOutlastTheirEvents(t *testing.T) {
	disk, ctx, by := vfs.NewMem(), t.Context(), events.Origin{}
	x := newExpiring(t, disk)
	visited, err := vlr.New(x.Register, vlr.Policy{Number: "999020000001", CSS: "999020000009", SuperCharger: true, Patience: time.Minute})
	must.Do(t, err)
	visited.Peers = welcoming{}
	for _, imsi := range imsis[:4] {
		result, err := visited.UpdateArea(ctx, by, vlr.AreaUpdate{VisitorID: vlr.VisitorID{IMSI: imsi}, Type: events.Attach, LAI: "001-01-1"})
		if must.Do(t, err); result.TMSI == "" {
			t.Fatalf("%+v", result)
		}
	}
	must.Do(t, visited.MissMessage(ctx, by, vlr.VisitorID{IMSI: imsis[0]}))
	must.Do(t, visited.Detach(ctx, by, vlr.VisitorID{IMSI: imsis[1]}, false))
	must.Do(t, visited.CancelLocation(ctx, by, vlr.CancelLocation{IMSI: imsis[2]}))
	must.Do(t, visited.Purge(ctx, by, vlr.VisitorID{IMSI: imsis[3]}))
	x.expireAll(t, disk)
}

func TestGroupsOutlastTheirEvents(t *testing.T) {
	disk, ctx, by := vfs.NewMem(), t.Context(), events.Origin{}
	x := newExpiring(t, disk)
	groups, err := css.New(x.Register, css.Policy{MaxEmpty: 1})
	must.Do(t, err)
	_, err = groups.Subscribe(ctx, by, imsis[0], someGroups)
	must.Do(t, err)
	for _, imsi := range imsis[:2] {
		_, err := groups.UpdateLocation(ctx, by, css.Location{IMSI: imsi, Domain: subscriber.CS, Node: "999020000001"})
		must.Do(t, err)
	}
	x.expireAll(t, disk)
}
