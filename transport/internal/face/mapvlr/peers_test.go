package mapvlr_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/server"
)

func TestTheHLRAndTheCSSChangeOnlyTheirOwnData(t *testing.T) {
	n := newNetwork(t, func(p *dialogue.Provider) { serveUpdates(p, gsmmap.InsertSubscriberDataArg{}) })
	vlr := n.attach(nil)
	vlr.attach(imsi)
	groups := []gsmmap.CSGSubscriptionData{visitdata.CSGData(subscriber.CSGMembership{ID: 7})}
	insertion := &gsmmap.InsertSubscriberDataArg{IMSI: imsi, TeleserviceList: []gsmmap.TeleserviceCode{0x11}, VPLMNCSGSubscriptionDataList: groups}
	deletion := &gsmmap.DeleteSubscriberDataArg{
		IMSI: imsi, BasicServiceList: []gsmmap.BasicServiceCode{{ExtTeleservice: &insertion.TeleserviceList[0]}}, VPLMNCSGSubscriptionDeleted: true,
	}
	for i, step := range []struct {
		from      sccp.SSN
		insertion *gsmmap.InsertSubscriberDataArg // or else the deletion
		want      string                          // how many teleservices and groups
	}{
		{sccp.HLR, insertion, "1 0"},
		{sccp.CSS, insertion, "1 1"},
		{sccp.HLR, nil, "0 1"},
		{sccp.CSS, &gsmmap.InsertSubscriberDataArg{IMSI: imsi, TeleserviceList: insertion.TeleserviceList}, "0 1"},
		{sccp.CSS, nil, "0 0"},
	} {
		var err error
		open := towards(gsmmap.SubscriberDataMngt, sccp.VLR)
		if open.Local.SSN = step.from; step.insertion != nil {
			_, err = dialogue.Request(t.Context(), n.Provider, open, gsmmap.InsertSubscriberData, step.insertion)
		} else {
			_, err = dialogue.Request(t.Context(), n.Provider, open, gsmmap.DeleteSubscriberData, deletion)
		}
		must.Do(t, err)
		if r := vlr.record(imsi); fmt.Sprint(len(r.Teleservices), len(r.Visitor.CSGs)) != step.want {
			t.Errorf("step %d leaves %v and %v, want %s", i, r.Teleservices, r.Visitor.CSGs, step.want)
		}
	}
}

func TestAnHLROfVersion1GivesTriplets(t *testing.T) {
	triplet := &gsmmap.AuthenticationTriplet{RAND: make([]byte, 16), SRES: []byte{1, 2, 3, 4}, Kc: []byte{8, 7, 6, 5, 4, 3, 2, 1}}
	n := newNetwork(t, func(p *dialogue.Provider) {
		serveUpdates(p, gsmmap.InsertSubscriberDataArg{})
		dialogue.Handle(p, gsmmap.InfoRetrieval, dialogue.Versions{Highest: gsmmap.V1}, gsmmap.SendParameters,
			func(context.Context, *dialogue.Dialogue, *gsmmap.SendParametersArg) (*gsmmap.SentParameterList, error) {
				return &gsmmap.SentParameterList{{AuthenticationSet: triplet}}, nil
			})
	})
	vlr := n.attach(func(c *server.Config) { c.VLR.Authenticate = true })
	asked := vlr.attach(imsi)
	if asked.Procedure == "" {
		t.Fatalf("no challenge: %+v", asked)
	}
	result, err := vlr.UpdateLocation(t.Context(), api.LocationUpdate{Procedure: asked.Procedure, RES: "01020304"})
	if must.Do(t, err); result.Result != api.Accepted || result.Kc != "0807060504030201" {
		t.Errorf("%+v", result)
	}
	if codes := n.dissect(vlr, "gsm_old.localValue"); !slices.Contains(codes, "9") {
		t.Error("tshark reads the operations", codes)
	}
}
