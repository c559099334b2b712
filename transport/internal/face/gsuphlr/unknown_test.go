package gsuphlr_test

import (
	"bytes"
	"testing"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

const passerBy = "001020000000001"

// attaching lists the requests with which a node begins to serve a handset.
var attaching = []gsup.Type{gsup.SendAuthInfo, gsup.UpdateLocation, gsup.CheckIMEI}

func startWith(t *testing.T, unknown commands.UnknownIMSIs) *wiretest.Register {
	t.Helper()
	return wiretest.Start(t, func(c *server.Config) { c.GSUP.Listen, c.Policy.Unknown = "127.0.0.1:0", unknown })
}

func TestCausesForUnknownIMSIs(t *testing.T) {
	for _, c := range []struct {
		policy             commands.UnknownIMSIs
		stranger, passerBy gsup.Cause
	}{
		{commands.UnknownIMSIs{}, 2, 11},
		{commands.UnknownIMSIs{HomePLMNs: []subscriber.PLMN{"001-02"}, HomeCause: 3, ForeignCause: 13}, 13, 3},
	} {
		r := startWith(t, c.policy)
		r.Put(imsi, api.Subscription{})
		msc := connect(t, r, "MSC")
		for _, request := range attaching {
			for who, want := range map[subscriber.IMSI]gsup.Cause{stranger: c.stranger, passerBy: c.passerBy} {
				if got := msc.ask(gsup.Message{Type: request, IMSI: who, IMEI: "00000000000001"}); got.Cause != want {
					t.Errorf("under %+v, request %#x for %s gets cause %d, not %d", c.policy, request, who, got.Cause, want)
				}
			}
		}
	}
}

func TestIMSIsOfImpossibleLengths(t *testing.T) {
	msc := connect(t, start(t), "MSC")
	for _, digits := range []subscriber.IMSI{"0", "0010", "00101", "0010100000000001", "00101000000000000001"} {
		for _, request := range append(attaching, gsup.PurgeMS, gsup.ProcessSS) {
			m := gsup.Message{Type: request, IMSI: digits, Session: "us-1", State: gsup.SessionBegin, Source: "MSC-far"}
			if msc.send(m); !bytes.Equal(msc.payload(), new(m.Refusal(96)).Append(nil)) {
				t.Errorf("request %#x for %s does not get cause 96", request, digits)
			}
		}
	}
}

func TestSubscribersOnDemand(t *testing.T) {
	r := startWith(t, commands.UnknownIMSIs{OnDemand: commands.OnDemand{Access: &commands.DomainAccess{CS: true}, Digits: 4, Limit: 3}})
	msc := connect(t, r, "MSC")
	const second, third, fourth = "001020000000002", "001020000000003", "001020000000004"

	// On cause 2, a node where authentication is optional goes on to the update.
	if got := msc.ask(gsup.Message{Type: gsup.SendAuthInfo, IMSI: passerBy, Domain: cs}); got.Cause != gsup.IMSIUnknown {
		t.Errorf("got %+v", got)
	}
	if data := msc.ask(gsup.Message{Type: gsup.UpdateLocation, IMSI: passerBy, Domain: cs}); len(data.MSISDN) != 4 || msc.ask(data.Result()).Type.IsError() {
		t.Errorf("got %+v", data)
	}
	if got := msc.ask(gsup.Message{Type: gsup.UpdateLocation, IMSI: second, Domain: ps}); got.Cause != gsup.GPRSNotAllowed {
		t.Errorf("got %+v", got)
	}
	msc.ask(gsup.Message{Type: gsup.CheckIMEI, IMSI: third, IMEI: "00000000000001"})
	if created := r.History(third)[0]; r.Subscriber(third).IMEI != "00000000000001" || created.Origin.Title != "MSC" {
		t.Errorf("the third is %+v, from %+v", r.Subscriber(third), created.Origin)
	}

	r.Restart()
	if got := connect(t, r, "MSC").ask(gsup.Message{Type: gsup.UpdateLocation, IMSI: fourth, Domain: cs}); got.Cause != gsup.PLMNNotAllowed {
		t.Errorf("beyond the limit, and after a restart, got %+v", got)
	}
}

func TestASubscriberWithoutAccessRegistersNowhere(t *testing.T) {
	r := startWith(t, commands.UnknownIMSIs{OnDemand: commands.OnDemand{Access: new(commands.DomainAccess)}})
	node := connect(t, r, "node")
	for domain, want := range map[subscriber.Domain]gsup.Cause{cs: gsup.PLMNNotAllowed, ps: gsup.GPRSNotAllowed} {
		if got := node.ask(gsup.Message{Type: gsup.UpdateLocation, IMSI: passerBy, Domain: domain}); got.Cause != want {
			t.Errorf("in %s: got %+v", domain, got)
		}
	}
	if s := r.Subscriber(passerBy); s.NetworkAccessMode != subscriber.NoNetworkAccess || s.Status != subscriber.ServiceGranted {
		t.Errorf("the subscriber is %s, with the mode %s", s.Status, s.NetworkAccessMode)
	}
}
