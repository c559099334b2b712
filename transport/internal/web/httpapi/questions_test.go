package httpapi_test

import (
	"testing"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func TestNumberAndDeviceLeadToTheirHolderAtTheTime(t *testing.T) {
	const bob, number, device, vlrNZ = "001010000000002", "999011000001", "00101000000001", "6421000001"
	r, ctx := newRig(t), t.Context()
	r.add(alice, number)
	r.move(commands.UpdateLocation{IMSI: alice, Domain: subscriber.CS, Node: vlrA, IMEI: device})
	r.minutes.Add(1)
	must.Do(t, r.Delete(ctx, alice))
	r.add(bob, number)
	r.move(commands.UpdateLocation{IMSI: bob, Domain: subscriber.CS, Node: vlrNZ})

	stays := []api.Stay{
		{IMSI: alice, Domain: subscriber.CS, Node: vlrA, From: minute(1), Until: minute(2), Ended: "withdrawn"},
		{IMSI: bob, Domain: subscriber.CS, Node: vlrNZ, Country: "NZ", From: minute(3)},
	}
	same(t, all(t, r.Stays(ctx, api.Subject{MSISDN: number}, api.Period{})), stays)
	_, access := r.lastAccess()
	same(t, access.Subscribers, []subscriber.IMSI{alice, bob})
	same(t, all(t, r.StaysAt(ctx, vlrA, api.Period{To: minute(1)})), stays[:1])
	same(t, all(t, r.Holders(ctx, api.Subject{MSISDN: number}, minute(1)))[0].IMSI, alice)
	same(t, all(t, r.Holders(ctx, api.Subject{IMEI: device}, minute(1)))[0].CS.VLR, vlrA)
	same(t, r.pageSizes(t, "/v1/history?msisdn="+number+"&type=LocationUpdated&to=1 January 2026&limit=1"), []int{1, 1})
}
