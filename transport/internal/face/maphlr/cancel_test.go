package maphlr_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

const cancellationType, lmsi = "gsm_map.ms.cancellationType", "gsm_map.lmsi"

// sentCancels compares the Cancel Locations in the trace, whose place among the
// other messages is a matter of chance, in the order of their titles.
func (n *network) sentCancels(t *testing.T, want ...frame) {
	t.Helper()
	got := slices.DeleteFunc(n.Sent(code, calledTitle, calledSSN, contextName, imsiField, lmsi, cancellationType), func(f frame) bool { return f[code] != "3" })
	slices.SortStableFunc(got, func(a, b frame) int { return strings.Compare(a[calledTitle], b[calledTitle]) })
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("what tshark reads (-want +got):\n%s", diff)
	}
}

var (
	cancelV3     = frame{code: "3", contextName: "0.4.0.0.1.0.2.3", imsiField: imsi}
	cancelAtVLR  = with(cancelV3, frame{calledTitle: homeVLR, calledSSN: "7"})
	cancelAtSGSN = with(cancelV3, frame{calledTitle: homeSGSN, calledSSN: "149"})
)

func TestAMoveCancelsThePreviousNode(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr, func(a *gsmmap.UpdateLocationArg) { a.LMSI = gsmmap.LMSI{0, 0, 1, 2} }).Succeed()
	update(n.otherVLR).Succeed() // without waiting for the cancel
	if owed := n.Subscriber(imsi).Owed; len(owed) != 1 || owed[0].Node != homeVLR {
		t.Errorf("owed %+v", owed)
	}
	n.vlr.Accept().Acknowledge(tcap.End)
	n.Recorded(imsi, movedTo(foreignVLR, homeVLR, events.UpdateProcedure), &events.VLRCancelled{Node: homeVLR})

	updateGPRS(n.sgsn).Succeed()
	updateGPRS(n.otherSGSN).Succeed()
	n.sgsn.Accept().Acknowledge(tcap.End)
	n.Recorded(imsi, &events.SGSNCancelled{Node: homeSGSN})
	n.sentCancels(t, with(cancelAtVLR, frame{lmsi: "00000102", cancellationType: "0"}), with(cancelAtSGSN, frame{cancellationType: "0"}))
}

func TestWithdrawalCancelsBothDomains(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr).Succeed()
	updateGPRS(n.sgsn).Succeed()
	if err := n.API.Delete(t.Context(), imsi); err != nil {
		t.Fatal(err)
	}
	n.vlr.Accept().Acknowledge(tcap.End)
	n.Recorded(imsi, &events.SubscriberWithdrawn{MSISDN: msisdn}, &events.VLRCancelled{Node: homeVLR})
	n.sgsn.Accept().Fail(tcap.End, gsmmap.UnexpectedDataValue)
	n.Recorded(imsi, &events.CancelAbandoned{Domain: ps, Node: homeSGSN, Cause: events.Refused})
	withdrawn := frame{cancellationType: "1"}
	n.sentCancels(t, with(cancelAtVLR, withdrawn), with(cancelAtSGSN, withdrawn))
}

func TestCancelFallsBackToThePeersVersionAndRemembersIt(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr).Succeed()
	update(n.otherVLR).Succeed()
	v2 := gsmmap.Context{Name: gsmmap.LocationCancellation, Version: gsmmap.V2}
	n.vlr.Accept().Send(tcap.Message{Type: tcap.Abort, Dialogue: tcap.DialoguePDU{
		Type: tcap.AARE, Context: v2.OID(), Rejected: true, Diagnostic: tcap.ContextNotSupported,
	}})
	n.vlr.Accept().Acknowledge(tcap.End)
	n.Recorded(imsi, &events.VLRCancelled{Node: homeVLR})

	update(n.vlr).Succeed()
	update(n.sgsn).Succeed() // as a third VLR
	n.vlr.Accept().Acknowledge(tcap.End)
	inV2 := with(cancelAtVLR, frame{contextName: "0.4.0.0.1.0.2.2"})
	n.otherVLR.Accept().Acknowledge(tcap.End)
	n.sentCancels(t, with(cancelAtVLR, frame{cancellationType: "0"}), inV2, inV2,
		with(cancelAtVLR, frame{calledTitle: foreignVLR, cancellationType: "0"}))
}

func TestACancelIsRetried(t *testing.T) {
	n := start(t, subscriber.Profile{}, func(c *server.Config) { c.Policy.Attempts, c.Policy.RetryAfter = 2, time.Millisecond })
	update(n.vlr).Succeed()
	update(n.otherVLR).Succeed()
	for range 2 {
		n.vlr.Accept().Send(tcap.Message{Type: tcap.End})
	}
	n.Recorded(imsi, &events.CancelAbandoned{Domain: cs, Node: homeVLR, Cause: events.Aborted})
}

func TestACancelFindsANodeThatCallsFromAnotherTitle(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr.Peer("999010000777", sccp.VLR), func(a *gsmmap.UpdateLocationArg) { a.VLRNumber = n.vlr.Address() }).Succeed()
	update(n.otherVLR).Succeed()
	if got := wiretest.Invoked(n.vlr.Accept(), gsmmap.CancelLocation).Identity.Subscriber(); got != imsi {
		t.Errorf("cancelled %s", got)
	}
}

func TestAnOwedCancelSurvivesARestart(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr).Succeed()
	update(n.otherVLR).Succeed()
	n.vlr.Accept()
	n.Restart()

	n.Connect().Peer(homeVLR, sccp.VLR).Accept().Acknowledge(tcap.End) // by the only association
	n.Recorded(imsi, movedTo(foreignVLR, homeVLR, events.UpdateProcedure), &events.VLRCancelled{Node: homeVLR})
}
