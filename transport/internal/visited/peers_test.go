package visited_test

import (
	"fmt"
	"testing"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/dialogue"
	"github.com/roamlog/roamlog/transport/internal/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/sccp"
	"github.com/roamlog/roamlog/transport/internal/visitdata"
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
		must(t, err)
		if r := vlr.record(imsi); fmt.Sprint(len(r.Teleservices), len(r.Visitor.CSGs)) != step.want {
			t.Errorf("step %d leaves %v and %v, want %s", i, r.Teleservices, r.Visitor.CSGs, step.want)
		}
	}
}
