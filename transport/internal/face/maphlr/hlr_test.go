package maphlr_test

import (
	"maps"
	"net/netip"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

const (
	imsi     = "001010000000001"
	stranger = "001010000000999"
	msisdn   = "999011000001"
	hlrTitle = "999010000001"

	homeVLR, foreignVLR   = "999010000101", "99902000101"
	homeSGSN, foreignSGSN = "999010000301", "99902000301"

	cs, ps = subscriber.CS, subscriber.PS
)

// Fields of tshark.
const (
	code        = "gsm_old.localValue"
	contextName = "tcap.application_context_name"
	calledTitle = "sccp.called.digits"
	calledSSN   = "sccp.called.ssn"
	numbers     = "e164.msisdn"
	imsiField   = "e212.imsi"
)

type frame = testenv.Frame

// with returns f with more fields.
func with(f frame, more frame) frame {
	f = maps.Clone(f)
	maps.Copy(f, more)
	return f
}

// A network is a register with one subscriber, and a node of each kind at home
// and abroad.
type network struct {
	*wiretest.Register
	vlr, otherVLR, sgsn, otherSGSN *wiretest.Peer
}

func start(t *testing.T, p subscriber.Profile, changes ...func(*server.Config)) *network {
	t.Helper()
	t.Parallel()
	n := &network{Register: wiretest.Start(t, changes...)}
	n.Put(imsi, api.Subscription{MSISDN: msisdn, Profile: p})
	n.connect()
	return n
}

// connect gives each node a link of its own, so that no dialogues mingle.
func (n *network) connect() {
	n.vlr, n.otherVLR = n.Connect().Peer(homeVLR, sccp.VLR), n.Connect().Peer(foreignVLR, sccp.VLR)
	n.sgsn, n.otherSGSN = n.Connect().Peer(homeSGSN, sccp.SGSN), n.Connect().Peer(foreignSGSN, sccp.SGSN)
}

func updateIn(v gsmmap.Version, vlr *wiretest.Peer, changes ...func(*gsmmap.UpdateLocationArg)) *wiretest.Dialogue {
	arg := &gsmmap.UpdateLocationArg{IMSI: imsi, VLRNumber: vlr.Address(), MSCNumber: vlr.Address()}
	for _, change := range changes {
		change(arg)
	}
	return wiretest.Begin(vlr, gsmmap.NetworkLocUp, v, gsmmap.UpdateLocation, arg)
}

func update(vlr *wiretest.Peer, changes ...func(*gsmmap.UpdateLocationArg)) *wiretest.Dialogue {
	return updateIn(gsmmap.V3, vlr, changes...)
}

func updateGPRS(sgsn *wiretest.Peer, changes ...func(*gsmmap.UpdateGprsLocationArg)) *wiretest.Dialogue {
	arg := &gsmmap.UpdateGprsLocationArg{IMSI: imsi, SGSNNumber: sgsn.Address(), SGSNAddress: gsmmap.NewGSNAddress(netip.MustParseAddr("192.0.2.1"))}
	for _, change := range changes {
		change(arg)
	}
	return wiretest.Begin(sgsn, gsmmap.GPRSLocationUpdate, gsmmap.V3, gsmmap.UpdateGprsLocation, arg)
}

func movedTo(vlr, previous subscriber.Node, cancel events.Cancellation) *events.LocationUpdated {
	return &events.LocationUpdated{Domain: cs, Node: vlr, MSC: subscriber.Number(vlr), Previous: previous, Cancel: cancel}
}
