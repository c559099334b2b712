package mapvlr_test

import (
	"errors"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/server"
)

func TestWhatIsMeantForAnotherVLRIsReturned(t *testing.T) {
	const another, alias = "999020000002", "999020000003"
	n := newNetwork(t, func(p *dialogue.Provider) { serveUpdates(p, gsmmap.InsertSubscriberDataArg{}) })
	vlr := n.attach(func(c *server.Config) { c.VLR.Aliases = []subscriber.Number{alias} })
	translated, national := sccp.E164(another, sccp.VLR), sccp.E164("020000001", sccp.VLR)
	translated.RouteOnSSN, national.Title.Nature = true, 3
	for called, want := range map[sccp.Address]error{
		sccp.E164(another, sccp.VLR): dialogue.ErrUndeliverable,
		sccp.E164(alias, sccp.VLR):   nil,
		translated:                   nil,
		national:                     nil,
	} {
		vlr.attach(imsi)
		open := towards(gsmmap.LocationCancellation, sccp.VLR)
		open.Remote = called
		_, err := dialogue.Request(t.Context(), n.Provider, open, gsmmap.CancelLocation, &gsmmap.CancelLocationArg{Identity: gsmmap.Identity{IMSI: imsi}})
		if kept := vlr.record(imsi) != nil; !errors.Is(err, want) || kept != (want != nil) {
			t.Errorf("a cancel to %v: %v, and the record is kept: %t", called, err, kept)
		}
	}
}

func TestAResetThatMeetsTheWrongVLRIsSentAgain(t *testing.T) {
	const late = "999020000002"
	hlr, first := withHLR(t, api.Subscription{}, nil)
	first.attach(imsi)
	_, err := hlr.Reset(t.Context(), api.Resets{VLRs: []subscriber.Node{late}})
	must.Do(t, err)
	testenv.Await(t, "the Reset to be returned", func() bool { return first.counts(`cause="misrouted"`) })

	second := start(t, asVLR(hlr.Endpoints().M3UA[0], func(c *server.Config) { c.GT, c.PointCode = late, 3 }))
	testenv.Await(t, "the Reset to arrive", func() bool {
		if record := second.record(imsi); record != nil {
			return !record.Visitor.LocationConfirmedInHLR
		}
		second.attach(imsi)
		return false
	})
}

func TestAResetFromTheCSSHasVisitorsRegisteredAgain(t *testing.T) {
	const cssTitle = "999020000009"
	hlr := start(t, func(*server.Config) {})
	_, _, err := hlr.Put(t.Context(), imsi, api.Subscription{})
	must.Do(t, err)
	css := start(t, func(c *server.Config) { c.Role, c.GT, c.PointCode = server.CSSRole, cssTitle, 4 })
	must.Do(t, css.PutGroups(t.Context(), imsi, []subscriber.CSGMembership{{ID: 7}}))
	toHLR, toCSS := hlr.Endpoints().M3UA[0]+"?name=hlr", css.Endpoints().M3UA[0]+"?name=css"
	vlr := start(t, asVLR(toHLR, func(c *server.Config) {
		c.PointCode, c.M3UAConnect, c.VLR.CSS = 2, []string{toHLR, toCSS}, cssTitle
		c.Routes = []server.Route{{PointCode: 1, Via: "hlr"}, {Prefix: cssTitle, PointCode: 4, Via: "css"}}
	}))
	if vlr.attach(imsi); !vlr.record(imsi).Visitor.CSSRegistered {
		t.Fatal("the visitor is not registered")
	}
	_, err = css.Reset(t.Context(), api.Resets{All: true})
	must.Do(t, err)
	testenv.Await(t, "the Reset", func() bool { return !vlr.record(imsi).Visitor.CSSRegistered })
	if v := vlr.record(imsi).Visitor; !v.LocationConfirmedInHLR || len(v.CSGs) != 1 {
		t.Errorf("more than the registration is in doubt: %+v", v)
	}
	result, err := vlr.RadioContact(t.Context(), api.RadioContact{VisitorID: api.VisitorID{IMSI: imsi}, Cell: api.Cell{CSG: new(7)}})
	must.Do(t, err)
	if result.Result != api.Accepted || !vlr.record(imsi).Visitor.CSSRegistered {
		t.Errorf("%+v, and the CSS was not asked", result)
	}
}
