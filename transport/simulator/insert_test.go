package simulator

import (
	"context"
	"errors"
	"runtime"
	"testing"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

func TestOperationsOfTheHLR(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	endpoint, err := sccp.NewEndpoint(sccp.Config{
		Title: "999010000001", PointCode: 1, Subsystems: []sccp.SSN{sccp.HLR}, M3UA: m3ua.Config{Listen: []string{"tcp://127.0.0.1:0"}},
	})
	check(err)
	hlr := dialogue.NewProvider(endpoint, dialogue.Config{RefusalWait: time.Millisecond})
	presented := make(chan string, 2)
	dialogue.Handle(hlr, gsmmap.NetworkLocUp, dialogue.Versions{Lowest: gsmmap.V3, Highest: gsmmap.V3}, gsmmap.UpdateLocation, acceptUpdates(presented))
	check(endpoint.Start(hlr))
	defer endpoint.Close()
	defer func() { check(hlr.Shutdown(t.Context())) }()
	network, err := Dial(t.Context(), Config{URL: endpoint.ListenURLs()[0]})
	check(err)
	defer network.Close()
	node, err := network.Add(NodeConfig{Number: "999020000001", SuperCharger: true})
	check(err)
	open := func(name gsmmap.ContextName) dialogue.Open {
		return dialogue.Open{Context: name, Highest: gsmmap.V3, Local: network.hlr, Remote: node.address}
	}
	insert := func(imsi gsmmap.IMSI) error {
		arg := &gsmmap.InsertSubscriberDataArg{IMSI: imsi, SuperChargerSupportedInHLR: []byte("new")}
		_, err := dialogue.Request(t.Context(), hlr, open(gsmmap.SubscriberDataMngt), gsmmap.InsertSubscriberData, arg)
		return err
	}

	updated, err := node.Update(t.Context(), "001010000000001")
	if check(err); !updated.CheckSS {
		t.Error("the node missed the warning")
	}
	check(insert("001010000000001"))
	_, err = node.Update(t.Context(), "001010000000001")
	check(err)
	if first, second := <-presented, <-presented; first != "" || second != "new" {
		t.Errorf("the node presented the ages %q and %q", first, second)
	}
	if refusal, ok := errors.AsType[*gsmmap.UserError](insert("001010000000002")); !ok || refusal.Code != gsmmap.UnidentifiedSubscriber {
		t.Errorf("data for a stranger: %v", refusal)
	}

	for imsi, held := range map[gsmmap.IMSI]bool{"001010000000001": true, "001010000000002": false} {
		_, err := dialogue.Request(t.Context(), hlr, open(gsmmap.SubscriberDataMngt), gsmmap.DeleteSubscriberData, &gsmmap.DeleteSubscriberDataArg{IMSI: imsi})
		if (err == nil) != held {
			t.Errorf("deletion for %s: %v", imsi, err)
		}
	}

	call := &gsmmap.ProvideRoamingNumberArg{IMSI: "001010000000001", MSCNumber: node.number()}
	routed, err := dialogue.Request(t.Context(), hlr, open(gsmmap.RoamingNumberEnquiry), gsmmap.ProvideRoamingNumber, call)
	if check(err); routed.RoamingNumber.Digits != "999020000001" {
		t.Errorf("the first roaming number is %v", routed.RoamingNumber)
	}
	call.IMSI = "001010000000002"
	_, err = dialogue.Request(t.Context(), hlr, open(gsmmap.RoamingNumberEnquiry), gsmmap.ProvideRoamingNumber, call)
	if refusal, ok := errors.AsType[*gsmmap.UserError](err); !ok || refusal.Code != gsmmap.AbsentSubscriber {
		t.Errorf("a call for a stranger: %v", err)
	}

	reset := &gsmmap.ResetArg{SendingNodenumber: gsmmap.SendingNodeNumber{HLRNumber: gsmmap.International("999010000001")}}
	check(dialogue.Announce(t.Context(), hlr, open(gsmmap.ResetContext), gsmmap.Reset, reset))
	for start := time.Now(); node.Resets() == 0; runtime.Gosched() {
		if time.Since(start) > time.Minute {
			t.Fatal("the node missed the Reset")
		}
	}
}

// acceptUpdates is an HLR that sends a warning but no data, and notes the ages it is shown.
func acceptUpdates(ages chan<- string) dialogue.Handler[gsmmap.UpdateLocationArg, gsmmap.UpdateLocationRes] {
	return func(_ context.Context, d *dialogue.Dialogue, arg *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
		ages <- string(arg.VLRCapability.SuperChargerSupportedInServingNetworkEntity.SubscriberDataStored)
		return &gsmmap.UpdateLocationRes{HLRNumber: gsmmap.International("999010000001")}, dialogue.Notify(d, gsmmap.ForwardCheckSSIndication, nil)
	}
}
