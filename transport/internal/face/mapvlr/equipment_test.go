package mapvlr_test

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/server"
)

func TestTheEIRIsAsked(t *testing.T) {
	const stolen, good = "00100000000001", "00100000000002"
	for _, highest := range []gsmmap.Version{gsmmap.V2, gsmmap.V3} {
		var down atomic.Bool
		n := newNetwork(t, func(p *dialogue.Provider) {
			serveUpdates(p, gsmmap.InsertSubscriberDataArg{})
			dialogue.Handle(p, gsmmap.EquipmentMngt, dialogue.Versions{Highest: highest}, gsmmap.CheckIMEI,
				func(_ context.Context, _ *dialogue.Dialogue, arg *gsmmap.CheckIMEIArg) (*gsmmap.CheckIMEIRes, error) {
					if down.Load() {
						return nil, &gsmmap.UserError{Code: gsmmap.SystemFailure}
					}
					if strings.HasPrefix(string(arg.IMEI), stolen) {
						return &gsmmap.CheckIMEIRes{EquipmentStatus: gsmmap.BlackListed}, nil
					}
					return &gsmmap.CheckIMEIRes{EquipmentStatus: gsmmap.GreyListed}, nil
				})
		})
		vlr := n.attach(func(c *server.Config) { c.VLR.EIR = hlrTitle })
		for i, step := range []struct {
			imei  subscriber.IMEI
			down  bool
			cause int
		}{{stolen, false, 6}, {stolen, true, 6}, {good, false, 0}, {good, true, 0}} {
			down.Store(step.down)
			result := must.Get(vlr.UpdateLocation(t.Context(), api.LocationUpdate{VisitorID: api.VisitorID{IMSI: imsi}, Cell: api.Cell{LAI: area}, IMEI: step.imei}))
			if result.Cause != step.cause {
				t.Errorf("version %d, step %d: %+v", highest, i, result)
			}
		}
		if asked := n.dissect(vlr, "gsm_map.ms.imei"); highest == gsmmap.V3 && len(asked) != 4 {
			t.Errorf("tshark reads %v", asked)
		}
	}
}
