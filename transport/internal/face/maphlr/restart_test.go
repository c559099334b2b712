package maphlr_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

// startPurged returns a network whose subscriber is at an SGSN, and purged at a VLR.
func startPurged(t *testing.T) *network {
	t.Helper()
	n := start(t, subscriber.Profile{}, func(c *server.Config) { c.Policy.ResetInterval = time.Millisecond })
	update(n.vlr).Succeed()
	updateGPRS(n.sgsn).Succeed()
	wiretest.Begin(n.vlr, gsmmap.MSPurging, gsmmap.V3, gsmmap.PurgeMS, &gsmmap.PurgeMSArg{IMSI: imsi, VLRNumber: n.vlr.Address()}).Succeed()
	return n
}

// shareLink puts the nodes at home behind the only association, by which the
// register reaches those that it has not heard.
func (n *network) shareLink() {
	link := n.Connect()
	n.vlr, n.sgsn = link.Peer(homeVLR, sccp.VLR), link.Peer(homeSGSN, sccp.SGSN)
}

func TestARestoredRegisterRestartsAsTS23007Prescribes(t *testing.T) {
	n := startPurged(t)
	saved := n.Backup()
	n.connect()
	update(n.otherVLR).Succeed() // which is lost
	n.Restore(saved)
	if got := n.Subscriber(imsi).CS; got.VLR != homeVLR || got.Purged {
		t.Errorf("after the restart the subscriber is at %+v", got)
	}

	n.shareLink()
	n.vlr.AcceptFor(n.vlr, n.sgsn)
	n.vlr.AcceptFor(n.vlr, n.sgsn)
	updateGPRS(n.sgsn).Succeed()
	update(n.vlr).Succeed()
	update(n.vlr).Succeed()

	reset := frame{code: "37", contextName: "0.4.0.0.1.0.10.2", numbers: hlrTitle}
	got := n.Sent(code, calledSSN, contextName, numbers)
	slices.SortStableFunc(got[:2], func(a, b frame) int { return strings.Compare(a[calledSSN], b[calledSSN]) })
	want := []frame{
		with(reset, frame{calledSSN: "149"}), with(reset, frame{calledSSN: "7"}),
		{code: "7", calledSSN: "149", contextName: "0.4.0.0.1.0.32.3", numbers: msisdn}, {code: "23", calledSSN: "149", numbers: hlrTitle},
		{code: "7", calledSSN: "7", contextName: "0.4.0.0.1.0.1.3", numbers: msisdn}, {code: "38,2", calledSSN: "7", numbers: hlrTitle},
		{code: "7", calledSSN: "7", contextName: "0.4.0.0.1.0.1.3", numbers: msisdn}, {code: "2", calledSSN: "7", numbers: hlrTitle},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("what tshark reads (-want +got):\n%s", diff)
	}
}

// Wireshark reads version 1's argument only if told to treat all as version 1,
// so here it is compared with an encoding by hand of GSM 09.02's ResetArg.
func TestResetFallsBackToVersion1(t *testing.T) {
	n := start(t, subscriber.Profile{})
	update(n.vlr).Succeed()
	n.Restore(n.Backup())
	n.shareLink()
	n.vlr.Accept().Send(tcap.Message{Type: tcap.Abort}) // as a TCAP does that knows no dialogue portion
	const resourceHLR, hlrNumber = "\x0a\x01\x01", "\x04\x07\x91\x99\x09\x01\x00\x00\x10"
	if got := n.vlr.Accept().Last.Components[0].Parameter; string(got) != "\x30\x0c"+resourceHLR+hlrNumber {
		t.Errorf("the argument is %x", got)
	}
	if err := n.Close(); err != nil {
		t.Fatal(err)
	}
	var contexts []string
	for _, f := range testenv.ReadForeignCapture(t, n.Config.Pcap, code, contextName) {
		if f[code] == "37" {
			contexts = append(contexts, f[contextName])
		}
	}
	if want := []string{"0.4.0.0.1.0.10.2", ""}; !slices.Equal(contexts, want) {
		t.Errorf("tshark reads Resets in the contexts %q, want %q", contexts, want)
	}
}

func TestAPlainRestartTellsTheNetworkNothing(t *testing.T) {
	n := startPurged(t)
	before, err := n.API.Journal(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	n.Restart()
	// A Reset is owed only by an event, so none can follow later either.
	if after, err := n.API.Journal(t.Context()); err != nil || after.Last != before.Last {
		t.Errorf("the journal went from %+v to %+v: %v", before, after, err)
	}
	if !n.Subscriber(imsi).CS.Purged {
		t.Error("the purged flag is reset")
	}
	n.shareLink()
	update(n.vlr).Succeed()
	n.SentExactly(frame{code: "7"}, frame{code: "2"})
}
