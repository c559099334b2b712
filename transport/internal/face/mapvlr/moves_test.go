package mapvlr_test

import (
	"context"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/server"
)

const neighbour, neighbourArea = "999020000002", "001-01-2"

func besideNeighbour(c *server.Config) {
	var areas subscriber.Areas
	_ = areas.UnmarshalText([]byte(neighbourArea))
	c.VLR.Neighbours = map[subscriber.Node]subscriber.Areas{neighbour: areas}
}

// identify asks the VLR about a TMSI, from a title.
func identify(n *network, from string, tmsi subscriber.TMSI, arg gsmmap.SendIdentificationArg) *gsmmap.SendIdentificationRes {
	n.t.Helper()
	open := towards(gsmmap.InterVLRInfoRetrieval, sccp.VLR)
	open.Local, arg.TMSI, arg.NumberOfRequestedVectors = sccp.E164(from, sccp.VLR), must.Get(hex.DecodeString(string(tmsi))), 5
	res, err := dialogue.Request(n.t.Context(), n.Provider, open, gsmmap.SendIdentification, &arg)
	must.Do(n.t, err)
	return res
}

func TestKeysInUseFollowAVisitor(t *testing.T) {
	ck, ik := slices.Repeat([]byte{0xc1}, 16), slices.Repeat([]byte{0x1c}, 16)
	n := newNetwork(t, func(p *dialogue.Provider) {
		serveUpdates(p, gsmmap.InsertSubscriberDataArg{})
		dialogue.Handle(p, gsmmap.InterVLRInfoRetrieval, all, gsmmap.SendIdentification, func(context.Context, *dialogue.Dialogue, *gsmmap.SendIdentificationArg) (*gsmmap.SendIdentificationRes, error) {
			return &gsmmap.SendIdentificationRes{
				IMSI:                   imsi,
				AuthenticationSetList:  gsmmap.AuthenticationSetList{TripletList: []gsmmap.AuthenticationTriplet{{RAND: ck, SRES: ck[:4], Kc: ik[:8]}}},
				CurrentSecurityContext: gsmmap.CurrentSecurityContext{UMTSSecurityContextData: &gsmmap.UMTSSecurityContextData{CK: ck, IK: ik, KSI: 3}},
			}, nil
		})
	})
	vlr := n.attach(func(c *server.Config) { besideNeighbour(c); c.VLR.Authenticate = true })
	arrive := func(cksn int) *api.UpdateResult {
		return must.Get(vlr.UpdateLocation(t.Context(), api.LocationUpdate{
			VisitorID: api.VisitorID{TMSI: "01020304"}, Cell: api.Cell{LAI: area}, PreviousLAI: neighbourArea, CKSN: &cksn,
		}))
	}
	resumed := arrive(3)
	if resumed.Result != api.Accepted || string(resumed.CK) != strings.Repeat("c1", 16) || *resumed.CKSN != 3 {
		t.Fatalf("with the same keys: %+v", resumed)
	}
	if res := identify(n, "447700900101", resumed.TMSI, gsmmap.SendIdentificationArg{NewVLRNumber: gsmmap.International(neighbour)}); res.CurrentSecurityContext != (gsmmap.CurrentSecurityContext{}) {
		t.Error("a stranger is given the keys")
	}
	identify(n, neighbour, arrive(3).TMSI, gsmmap.SendIdentificationArg{})

	asked := arrive(6)
	if asked.Result != api.AuthenticationRequest || *asked.CKSN != 0 {
		t.Fatalf("with other keys: %+v", asked)
	}
	met := must.Get(vlr.UpdateLocation(t.Context(), api.LocationUpdate{Procedure: asked.Procedure, RES: "c1c1c1c1"}))
	if gsm := identify(n, neighbour, met.TMSI, gsmmap.SendIdentificationArg{}).CurrentSecurityContext.GSMSecurityContextData; gsm == nil || !slices.Equal(gsm.Kc, ik[:8]) || gsm.CKSN != 0 {
		t.Errorf("after a challenge the context is %+v", gsm)
	}

	// The SIM answers a challenge and stores its keys as number 3, but the answer is lost.
	tmsi := arrive(3).TMSI
	again := func(cksn int) *api.UpdateResult {
		return must.Get(vlr.UpdateLocation(t.Context(), api.LocationUpdate{VisitorID: api.VisitorID{TMSI: tmsi}, Cell: api.Cell{LAI: area}, CKSN: &cksn}))
	}
	if lost := again(2); lost.Result != api.AuthenticationRequest || *lost.CKSN != 3 {
		t.Fatalf("with older keys: %+v", lost)
	}
	if got := again(3); got.Result == api.Accepted {
		t.Error("the MSC is given keys that the SIM has overwritten")
	}

	// The first keys came in four times, and went out once.
	if got := n.dissect(vlr, "gsm_map.ms.ksi"); !slices.Equal(got, slices.Repeat([]string{"03"}, 5)) {
		t.Error("tshark reads the key set identifiers", got)
	}
}

func TestACallIsForwardedToTheNewVLR(t *testing.T) {
	const newNumber = "999029990001"
	n := newNetwork(t, func(p *dialogue.Provider) {
		serveUpdates(p, gsmmap.InsertSubscriberDataArg{})
		dialogue.Handle(p, gsmmap.RoamingNumberEnquiry, all, gsmmap.ProvideRoamingNumber, func(_ context.Context, _ *dialogue.Dialogue, arg *gsmmap.ProvideRoamingNumberArg) (*gsmmap.ProvideRoamingNumberRes, error) {
			if !arg.MTRFIndicator || arg.MSCNumber.Digits != neighbour || arg.OldMSCNumber.Digits != vlrTitle {
				return nil, &gsmmap.UserError{Code: gsmmap.UnexpectedDataValue}
			}
			return &gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.International(newNumber)}, nil
		})
	})
	vlr := n.attach(func(c *server.Config) { besideNeighbour(c); c.VLR.RoamingForwarding = true })
	next := gsmmap.International(neighbour)
	for name, c := range map[string]struct {
		announced bool // in Send Identification
		cancel    gsmmap.CancelLocationArg
		want      subscriber.Number
	}{
		"authorized":           {false, gsmmap.CancelLocationArg{MTRFSupportedAndAuthorized: true, NewVLRNumber: next, NewMSCNumber: next}, newNumber},
		"the new VLR refuses":  {false, gsmmap.CancelLocationArg{MTRFSupportedAndAuthorized: true, NewVLRNumber: next, NewMSCNumber: gsmmap.International("1234")}, ""},
		"not authorized":       {true, gsmmap.CancelLocationArg{MTRFSupportedAndNotAuthorized: true}, ""},
		"an older HLR":         {true, gsmmap.CancelLocationArg{}, newNumber},
		"and an older new VLR": {false, gsmmap.CancelLocationArg{}, ""},
	} {
		tmsi := vlr.attach(imsi).TMSI
		lent := must.Get(ask(n, gsmmap.RoamingNumberEnquiry, gsmmap.ProvideRoamingNumber, &gsmmap.ProvideRoamingNumberArg{
			IMSI: imsi, MSCNumber: gsmmap.International(vlrTitle), MTRoamingRetrySupported: true, GMSCAddress: gsmmap.International(hlrTitle), CallReferenceNumber: []byte{0xab},
		}))
		if c.announced {
			identify(n, neighbour, tmsi, gsmmap.SendIdentificationArg{MTRoamingForwardingSupported: true, MSCNumber: next, NewVLRNumber: next})
		}
		if early := must.Get(vlr.UnansweredPage(t.Context(), imsi)); early.ForwardTo != "" || early.RoamingRetry {
			t.Errorf("%s, before the cancel: %+v", name, early)
		}
		c.cancel.Identity.IMSI = imsi
		must.Get(ask(n, gsmmap.LocationCancellation, gsmmap.CancelLocation, &c.cancel))
		call, paged := must.Get(vlr.IncomingCall(t.Context(), subscriber.Number(lent.RoamingNumber.Digits))), must.Get(vlr.UnansweredPage(t.Context(), imsi))
		if call.ForwardTo != c.want || paged.ForwardTo != c.want || call.RoamingRetry != (c.want == "") || call.GMSC != hlrTitle || call.CallReference != "ab" {
			t.Errorf("%s: %+v, and after paging %+v", name, call, paged)
		}
	}
	relayed := must.Get(ask(n, gsmmap.RoamingNumberEnquiry, gsmmap.ProvideRoamingNumber, &gsmmap.ProvideRoamingNumberArg{IMSI: imsi, MSCNumber: gsmmap.International(vlrTitle), MTRFIndicator: true}))
	if relayed.VMSCAddress.Digits != vlrTitle {
		t.Errorf("as the new VLR it answers %+v", relayed)
	}
	if got := n.dissect(vlr, "gsm_map.ch.mtrf_Indicator_element"); len(got) != 7 {
		t.Error("tshark reads the indicators", got)
	}
	if got := n.dissect(vlr, "gsm_map.ms.mtRoamingForwardingSupported_element"); len(got) != 7 {
		t.Error("tshark reads the announcements", got)
	}
}
