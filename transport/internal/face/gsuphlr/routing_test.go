package gsuphlr_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/server"
)

// Requests that the register only passes on.
const prepareHandover, moForwardSM, mtForwardSM gsup.Type = 0x34, 0x24, 0x28

func TestRelayIsByteForByte(t *testing.T) {
	r := start(t)
	a, b := connect(t, r, "MSC-A").ready(), connect(t, r, "2nd-MSC").ready()
	for _, m := range []gsup.Message{
		{Type: prepareHandover, Class: gsup.InterMSC, Session: "ho-1", State: gsup.SessionBegin},
		{Type: prepareHandover + 2, Class: gsup.InterMSC}, {Type: gsup.RoutingError}, {Type: gsup.ProcessSS + 2},
		{Type: moForwardSM, Class: 2, Reference: "\x07"}, {Type: mtForwardSM + 1, Cause: gsup.Congestion},
	} {
		for _, end := range []string{"\x00", ""} {
			m.IMSI, m.Source, m.Destination = stranger, "MSC-A"+end, "2nd-MSC"+end
			message := append(m.Append(nil), 0xf7, 3, 1, 2, 3) // an element that nobody knows
			if a.frame(0xee, append([]byte{5}, message...)); !bytes.Equal(b.payload(), message) {
				t.Errorf("%+v is changed on its way", m)
			}
		}
	}
}

func TestWhatCannotBeRelayed(t *testing.T) {
	r := start(t)
	a, b := connect(t, r, "MSC-A").ready(), connect(t, r, "MSC-B").ready()
	connect(t, r, "MSC-C").ready()
	for what, m := range map[string]gsup.Message{
		"to a node that is away":         {Type: mtForwardSM, Source: "MSC-A", Destination: "MSC-Z"},
		"without a source":               {Type: mtForwardSM, Destination: "MSC-B"},
		"a handover with no names":       {Type: prepareHandover, Class: gsup.InterMSC},
		"to what is no name":             {Type: mtForwardSM, Source: "MSC-A", Destination: "\x00"},
		"from what is no name":           {Type: mtForwardSM, Source: "\x01", Destination: "MSC-B"},
		"in a connected node's name":     {Type: mtForwardSM, Source: "MSC-C", Destination: "MSC-B"},
		"a cancel that is not the HLR's": {Type: gsup.LocationCancel, Source: "MSC-A", Destination: "MSC-B"},
	} {
		m.IMSI, m.Reference = imsi, "\x07"
		if got := a.ask(m); got.Type != gsup.RoutingError || got.Source != m.Destination || got.Destination != m.Source || got.Reference != m.Reference {
			t.Errorf("%s: got %+v", what, got)
		}
	}
	// Two nodes would otherwise exchange Routing Errors for ever.
	a.send(gsup.Message{Type: gsup.RoutingError, IMSI: imsi, Source: "MSC-A", Destination: "MSC-Z"})
	a.ready()
	b.ready()
}

// updateFor plays a proxy, and returns the last answer.
func (n node) updateFor(source string, m gsup.Message) gsup.Message {
	n.t.Helper()
	m.Type, m.Source = gsup.UpdateLocation, source
	got := n.ask(m)
	if got.Type == gsup.InsertData && got.Destination == source {
		got = n.ask(got.Result())
	}
	if got.Destination != source {
		n.t.Errorf("for %q comes %+v", source, got)
	}
	return got
}

func TestNodesBehindAProxy(t *testing.T) {
	const far = "MSC-far\x00"
	r := start(t)
	r.Put(imsi, api.Subscription{MSISDN: msisdn})
	proxy, near := connect(t, r, "proxy"), connect(t, r, "MSC-near").ready()
	proxy.updateFor(far, gsup.Message{IMSI: imsi, Domain: cs})
	r.Recorded(imsi, &events.LocationUpdated{Domain: cs, Node: "MSC-far"})

	proxy.send(gsup.Message{Type: gsup.CheckIMEI, IMSI: imsi, IMEI: "00000000000001", Source: far})
	dialled := inSession("us-1", gsup.SessionBegin, invoke(59, textOf("*#101#")))
	checked := proxy.receive()
	dialled.Source = far
	if told := proxy.ask(dialled); checked.Destination != far || told.Destination != far || textIn(told.Facility) != "Your IMSI is "+imsi {
		t.Errorf("got %+v and %+v", checked, told)
	}
	near.send(gsup.Message{Type: prepareHandover, IMSI: imsi, Class: gsup.InterMSC, Source: "MSC-near\x00", Destination: far})
	if got := proxy.receive(); got.Type != prepareHandover {
		t.Errorf("got %+v", got)
	}

	// The cancel waits until the node is heard of on the proxy's next connection.
	proxy.Close()
	testenv.Await(t, "the proxy and its node to be gone", func() bool { return nodesAt(t, r.API.URL) == 1 })
	near.update(cs)
	proxy = connect(t, r, "proxy")
	proxy.send(gsup.Message{Type: gsup.AuthFailReport, IMSI: stranger, Source: far})
	cancel := proxy.receive()
	if proxy.send(cancel.Result()); cancel.Type != gsup.LocationCancel || cancel.Destination != far {
		t.Errorf("got %+v", cancel)
	}
	r.Recorded(imsi, &events.VLRCancelled{Node: "MSC-far"})

	// The node's own connection replaces the proxy, which stays for others.
	connect(t, r, "MSC-far").ready()
	if got := proxy.updateFor(far, gsup.Message{IMSI: imsi}); got.Type != gsup.RoutingError {
		t.Errorf("got %+v", got)
	}
}

func TestAnswersThroughAProxyFindTheirRequests(t *testing.T) {
	r := start(t)
	r.Put(imsi, api.Subscription{})
	proxy := connect(t, r, "proxy")
	toMSC := proxy.ask(gsup.Message{Type: gsup.UpdateLocation, IMSI: imsi, Domain: cs, Source: "MSC"})
	toSGSN := proxy.ask(gsup.Message{Type: gsup.UpdateLocation, IMSI: imsi, Domain: ps, Source: "SGSN"})
	refused, accepted := proxy.ask(toSGSN.Refusal(gsup.Congestion)), proxy.ask(toMSC.Result())
	if refused.Destination != "SGSN" || !refused.Type.IsError() || accepted.Destination != "MSC" || accepted.Type.IsError() {
		t.Errorf("got %+v, then %+v", refused, accepted)
	}
}

func TestAProxySpeaksOnlyForListedNames(t *testing.T) {
	peers := make([]server.GSUPPeer, 2)
	must.Do(t, peers[0].UnmarshalText([]byte("127.0.0.1=proxy")))
	must.Do(t, peers[1].UnmarshalText([]byte("127.0.0.1=MSC-1")))
	r := start(t, peers...)
	r.Put(imsi, api.Subscription{})
	proxy := connect(t, r, "proxy")
	if listed, other := proxy.updateFor("MSC-1", gsup.Message{IMSI: imsi}), proxy.updateFor("MSC-2", gsup.Message{IMSI: imsi}); listed.Type != gsup.UpdateLocation+2 || other.Type != gsup.RoutingError {
		t.Errorf("got %+v and %+v", listed, other)
	}
}

func TestNodesBehindProxiesAreBounded(t *testing.T) {
	const limit = 1024
	proxy := connect(t, start(t), "proxy")
	for i := range limit + 1 {
		got := proxy.ask(gsup.Message{Type: gsup.PurgeMS, IMSI: imsi, Source: fmt.Sprint("MSC-", i)})
		if (got.Type == gsup.RoutingError) != (i == limit) {
			t.Fatalf("node %d gets %+v", i+1, got)
		}
	}
}
