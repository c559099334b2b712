package maphlr_test

import (
	"bytes"
	"encoding/hex"
	"slices"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
)

// A visit is a Super-Charged update in one domain, presenting an age or none.
type visit func(*wiretest.Peer, *gsmmap.SuperChargerInfo) *wiretest.Dialogue

func visitVLR(p *wiretest.Peer, info *gsmmap.SuperChargerInfo) *wiretest.Dialogue {
	return update(p, func(a *gsmmap.UpdateLocationArg) {
		a.VLRCapability = &gsmmap.VLRCapability{SuperChargerSupportedInServingNetworkEntity: info}
	})
}

func visitSGSN(p *wiretest.Peer, info *gsmmap.SuperChargerInfo) *wiretest.Dialogue {
	return updateGPRS(p, func(a *gsmmap.UpdateGprsLocationArg) {
		a.SGSNCapability = &gsmmap.SGSNCapability{SuperChargerSupportedInServingNetworkEntity: info}
	})
}

// downloaded returns the age that a visit's download brings, and false if there
// is no download.
func (v visit) downloaded(p *wiretest.Peer, stored gsmmap.AgeIndicator) (gsmmap.AgeIndicator, bool) {
	d := v(p, &gsmmap.SuperChargerInfo{SendSubscriberData: stored == nil, SubscriberDataStored: stored}).Receive()
	if d.Last.Type == tcap.End {
		return nil, false
	}
	age := wiretest.Invoked(d, gsmmap.InsertSubscriberData).SuperChargerSupportedInHLR
	d.Acknowledge(tcap.Continue)
	d.Succeed()
	return age, true
}

func TestSuperCharger(t *testing.T) {
	t.Run("VLR", func(t *testing.T) {
		n := start(t, subscriber.Profile{})
		testSuperCharger(t, n, visitVLR, n.vlr, n.otherVLR)
	})
	t.Run("SGSN", func(t *testing.T) {
		n := start(t, subscriber.Profile{})
		testSuperCharger(t, n, visitSGSN, n.sgsn, n.otherSGSN)
	})
}

func testSuperCharger(t *testing.T, n *network, v visit, first, second *wiretest.Peer) {
	t.Helper()
	age, _ := v.downloaded(first, nil)
	v.downloaded(second, nil)
	if _, downloaded := v.downloaded(first, age); downloaded {
		t.Error("a node with the current data got it again")
	}
	both := []subscriber.Node{second.Number, first.Number}
	if s := n.Subscriber(imsi); len(s.Owed) > 0 || !slices.Equal(s.RoamingHistory, both) {
		t.Errorf("owed %v, with the list %v", s.Owed, s.RoamingHistory)
	}

	n.Put(imsi, api.Subscription{MSISDN: "999011000002"})
	if history := n.History(imsi); !slices.ContainsFunc(history, func(e *events.Event) bool { return e.Type == "RoamingHistoryCleared" }) {
		t.Error("the list was not cleared")
	}
	if newAge, downloaded := v.downloaded(second, age); !downloaded || bytes.Equal(newAge, age) {
		t.Errorf("after a change: downloaded %v, with age %x after %x", downloaded, newAge, age)
	}
	const field = "gsm_map.ms.superChargerSupportedInHLR"
	if got := n.Sent(field)[0][field]; len(age) != 6 || got != hex.EncodeToString(age) {
		t.Errorf("tshark reads the age %x as %q", age, got)
	}
}

func TestSuperChargerCanBeTurnedOff(t *testing.T) {
	n := start(t, subscriber.Profile{}, func(c *server.Config) { c.Policy.RoamingHistory = 0 })
	if age, _ := visit(visitVLR).downloaded(n.vlr, nil); age != nil {
		t.Errorf("got the age %x", age)
	}
	visit(visitVLR).downloaded(n.otherVLR, nil)
	n.vlr.Accept().Acknowledge(tcap.End)
	n.Recorded(imsi, &events.VLRCancelled{Node: homeVLR})
}
