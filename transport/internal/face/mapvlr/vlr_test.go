package mapvlr_test

import (
	"context"
	"encoding/hex"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/milenage"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/face/nodeerr"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
	"github.com/roamlog/roamlog/transport/server"
)

// realInsertions returns the arguments that were captured from other people's HLRs.
func realInsertions(t *testing.T) map[string]ber.Raw {
	t.Helper()
	found := map[string]ber.Raw{}
	for _, s := range testenv.Samples(t, "params.tsv") {
		if strings.HasPrefix(s.ID, "cap-") && strings.HasPrefix(s.Type, "InsertSubscriberDataArg") {
			found[s.ID] = s.Bytes
		}
	}
	for _, s := range testenv.Samples(t, "tcap.tsv") {
		m, err := tcap.Decode(s.Bytes)
		if !strings.HasPrefix(s.ID, "cap-") || err != nil {
			continue
		}
		for i, c := range m.Components {
			if c.Type == tcap.Invoke && c.Code.Local == int32(gsmmap.InsertSubscriberData.Code) {
				found[fmt.Sprint(s.ID, "/", i)] = c.Parameter
			}
		}
	}
	return found
}

func TestRealSubscriberDataIsAccepted(t *testing.T) {
	samples := realInsertions(t)
	if len(samples) < 3 {
		t.Fatalf("only %d samples", len(samples))
	}
	asCaptured := gsmmap.Operation[ber.Raw, gsmmap.InsertSubscriberDataRes]{Code: gsmmap.InsertSubscriberData.Code, Name: "insertSubscriberData", Timer: gsmmap.TimerM}
	var current atomic.Pointer[ber.Raw]
	vlr := newNetwork(t, func(p *dialogue.Provider) {
		dialogue.Handle(p, gsmmap.NetworkLocUp, all, gsmmap.UpdateLocation, func(ctx context.Context, d *dialogue.Dialogue, _ *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
			_, err := dialogue.Call(ctx, d, asCaptured, current.Load())
			return &gsmmap.UpdateLocationRes{HLRNumber: gsmmap.International(hlrTitle)}, err
		})
	}).attach(nil)
	n := 0
	for id, sample := range samples {
		n++
		who := subscriber.IMSI(fmt.Sprintf("00101%010d", n))
		current.Store(&sample)
		var sent gsmmap.InsertSubscriberDataArg
		must.Do(t, gsmmap.InsertSubscriberData.ParseArg(sample, gsmmap.V3, &sent))
		if result := vlr.attach(who); result.Result != api.Accepted {
			t.Errorf("%s: %+v", id, result)
		} else if got := vlr.record(who); string(got.MSISDN) != sent.MSISDN.Digits || len(sent.TeleserviceList) > 0 && len(got.Teleservices) == 0 {
			t.Errorf("%s is held as %+v", id, got.Subscription)
		}
	}
	t.Log(n, "samples")
}

func TestAFailingHLRChangesNothing(t *testing.T) {
	refusals := map[gsmmap.IMSI]error{
		"001010000000002": &gsmmap.UserError{Code: gsmmap.UnknownSubscriber},
		"001010000000003": &gsmmap.UserError{Code: gsmmap.RoamingNotAllowed, Param: &gsmmap.RoamingNotAllowedParam{}},
		"001010000000004": &gsmmap.UserError{Code: gsmmap.SystemFailure},
	}
	n := newNetwork(t, func(p *dialogue.Provider) {
		dialogue.Handle(p, gsmmap.NetworkLocUp, all, gsmmap.UpdateLocation, func(ctx context.Context, _ *dialogue.Dialogue, arg *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
			if refusals[arg.IMSI] == nil {
				<-ctx.Done()
			}
			return nil, refusals[arg.IMSI]
		})
	})
	expect := func(vlr *register, causes map[subscriber.IMSI]int) {
		t.Helper()
		for who, want := range causes {
			if result := vlr.attach(who); result.Result != api.Rejected || result.Cause != want {
				t.Errorf("%s: %+v, want cause %d", who, result, want)
			}
			for e, err := range vlr.History(t.Context(), who, api.HistoryFilter{}) {
				if statusOf(err) != http.StatusNotFound {
					t.Errorf("%s has a history: %v, %v", who, e, err)
				}
			}
		}
		must.Do(t, vlr.Close())
	}
	expect(n.attach(nil), map[subscriber.IMSI]int{"001010000000002": 2, "001010000000003": 11, "001010000000004": 17, "002020000000001": 11})
	hurried := func(c *server.Config) { c.VLR.Patience = 200 * time.Millisecond }
	expect(n.attach(hurried), map[subscriber.IMSI]int{imsi: 17})
	expect(n.attach(func(c *server.Config) { hurried(c); c.M3UAConnect = nil }), map[subscriber.IMSI]int{imsi: 17})
}

func TestBadRequestsNameTheirField(t *testing.T) {
	vlr := start(t, func(c *server.Config) {
		c.Role = server.VLRRole
		must.Do(t, c.VLR.Areas.UnmarshalText([]byte(area)))
	})
	by := func(id api.VisitorID, lai subscriber.LocationArea) api.LocationUpdate {
		return api.LocationUpdate{VisitorID: id, Cell: api.Cell{LAI: lai}}
	}
	who := api.VisitorID{IMSI: imsi}
	for want, update := range map[string]api.LocationUpdate{
		"imsi: give either":            by(api.VisitorID{}, area),
		"tmsi: a TMSI has":             by(api.VisitorID{TMSI: "12"}, area),
		"lai: this field is required":  by(who, ""),
		"lai: a location area is":      by(who, "1"),
		"lai: 001-01-2 is no location": by(who, "001-01-2"),
		"type: expected value":         {VisitorID: who, Type: "other"},
		"procedure: no update waits":   {Procedure: "x", RES: "01020304"},
		"procedure: the answer to":     {VisitorID: who, RES: "01020304"},
		"auts: it has 28":              {Procedure: "x", AUTS: "0102"},
	} {
		if _, err := vlr.UpdateLocation(t.Context(), update); !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("%v, want %s", err, want)
		}
	}
	if _, _, err := vlr.Put(t.Context(), imsi, api.Subscription{}); statusOf(err) != http.StatusConflict {
		t.Error("provisioning a VLR:", err)
	}
	if err := vlr.Detach(t.Context(), api.Detach{VisitorID: who}); statusOf(err) != http.StatusNotFound {
		t.Error("detaching nobody:", err)
	}
}

func TestACallRestoresDataAndFindsItsVisitor(t *testing.T) {
	n := newNetwork(t, func(p *dialogue.Provider) { serveUpdates(p, gsmmap.InsertSubscriberDataArg{}) })
	vlr := n.attach(func(c *server.Config) { c.VLR.FirstRoamingNumber, c.VLR.RoamingNumbers = "999029000000", 1 })
	call := func() (*gsmmap.ProvideRoamingNumberRes, error) {
		return ask(n, gsmmap.RoamingNumberEnquiry, gsmmap.ProvideRoamingNumber, &gsmmap.ProvideRoamingNumberArg{IMSI: imsi, MSCNumber: gsmmap.International(vlrTitle)})
	}
	info := func() gsmmap.SubscriberInfo {
		res, err := ask(n, gsmmap.SubscriberInfoEnquiry, gsmmap.ProvideSubscriberInfo,
			&gsmmap.ProvideSubscriberInfoArg{IMSI: imsi, RequestedInfo: gsmmap.RequestedInfo{LocationInformation: true, SubscriberState: true}})
		must.Do(t, err)
		return res.SubscriberInfo
	}
	res, err := call()
	must.Do(t, err)
	testenv.Await(t, "Restore Data", func() bool { return vlr.record(imsi) != nil })
	if v := vlr.record(imsi).Visitor; !v.DataConfirmedByHLR || v.ConfirmedByRadioContact || !info().SubscriberState.NotProvidedFromVLR {
		t.Errorf("restored as %+v", v)
	}
	if _, err := call(); !nodeerr.Is(err, gsmmap.NoRoamingNumberAvailable) {
		t.Error("with the pool empty:", err)
	}
	vlr.attach(imsi)
	incoming, err := vlr.IncomingCall(t.Context(), subscriber.Number(res.RoamingNumber.Digits))
	if must.Do(t, err); incoming.IMSI != imsi || !slices.Equal(incoming.Page, []subscriber.LocationArea{area}) || !info().SubscriberState.AssumedIdle {
		t.Errorf("the call is for %+v", incoming)
	}

	must.Do(t, vlr.Detach(t.Context(), api.Detach{VisitorID: api.VisitorID{IMSI: imsi}}))
	if _, err := call(); !nodeerr.Is(err, gsmmap.AbsentSubscriber) || info().SubscriberState.NetDetNotReachable == nil {
		t.Error("after a detach:", err)
	}
	vlr.attach(imsi)
	_, err = call()
	must.Do(t, err)
	_, err = ask(n, gsmmap.LocationCancellation, gsmmap.CancelLocation, &gsmmap.CancelLocationArg{Identity: gsmmap.Identity{IMSI: imsi}})
	must.Do(t, err)
	if incoming, err = vlr.IncomingCall(t.Context(), "999029000000"); err != nil || !incoming.RoamingRetry || vlr.record(imsi) != nil {
		t.Errorf("after a cancel: %+v, %v", incoming, err)
	}
	if areas := n.dissect(vlr, "gsm_map.laiFixedLength"); !slices.Contains(areas, "00f1100001") {
		t.Error("tshark reads the areas", areas)
	}
}

func TestSendIdentificationIsRelayedByNRI(t *testing.T) {
	const member = "999020000002"
	hops := make(chan int, 2)
	n := newNetwork(t, func(p *dialogue.Provider) {
		serveUpdates(p, gsmmap.InsertSubscriberDataArg{})
		dialogue.Handle(p, gsmmap.InterVLRInfoRetrieval, all, gsmmap.SendIdentification, func(_ context.Context, _ *dialogue.Dialogue, arg *gsmmap.SendIdentificationArg) (*gsmmap.SendIdentificationRes, error) {
			hops <- *arg.HopCounter
			return &gsmmap.SendIdentificationRes{IMSI: "001010000000002"}, nil
		})
	})
	vlr := n.attach(func(c *server.Config) {
		c.VLR.NRI, c.VLR.NRIBits, c.VLR.Pool = 1, 4, map[int]subscriber.Node{2: member}
	})
	identify := func(tmsi subscriber.TMSI, hops int) string {
		octets, _ := hex.DecodeString(string(tmsi))
		res, err := ask(n, gsmmap.InterVLRInfoRetrieval, gsmmap.SendIdentification, &gsmmap.SendIdentificationArg{TMSI: octets, NumberOfRequestedVectors: 1, HopCounter: &hops})
		if nodeerr.Is(err, gsmmap.UnidentifiedSubscriber) {
			return "nobody"
		}
		must.Do(t, err)
		return string(res.IMSI)
	}
	if own := vlr.attach(imsi).TMSI; identify(own, 0) != imsi || !vlr.record(imsi).Visitor.Dormant {
		t.Errorf("%s is not handed over", own)
	}
	if got := identify("00200001", 2); got != "001010000000002" || <-hops != 1 {
		t.Error("relayed:", got)
	}
	if spent, stray := identify("00200001", 0), identify("00300001", 2); spent != "nobody" || stray != "nobody" || len(hops) > 0 {
		t.Error("without hops, and without a member:", spent, stray)
	}
	result, err := vlr.UpdateLocation(t.Context(), api.LocationUpdate{VisitorID: api.VisitorID{TMSI: "00200001"}, Cell: api.Cell{LAI: area}})
	if must.Do(t, err); result.IMSI != "001010000000002" || result.TMSI.NRI(4) != 1 {
		t.Errorf("a TMSI from the pool: %+v", result)
	}
	if titles := n.dissect(vlr, "sccp.called.digits"); !slices.Contains(titles, member) || !slices.Contains(titles, "999010000000001") {
		t.Error("the member or the mobile title is not among", titles)
	}
}

func TestMobilityIsReportedToTheSCF(t *testing.T) {
	reports := make(chan gsmmap.MMCode, 2)
	n := newNetwork(t, func(p *dialogue.Provider) {
		serveUpdates(p, gsmmap.InsertSubscriberDataArg{VLRCamelSubscriptionInfo: &gsmmap.VLRCamelSubscriptionInfo{
			MCSI: &gsmmap.MCSI{MobilityTriggers: []gsmmap.MMCode{1, 3}, ServiceKey: 9, GSMSCFAddress: gsmmap.International("999010000401")},
		}})
		dialogue.Handle(p, gsmmap.MMEventReporting, all, gsmmap.NoteMMEvent, func(_ context.Context, _ *dialogue.Dialogue, arg *gsmmap.NoteMMEventArg) (*gsmmap.Extensions, error) {
			reports <- arg.EventMet
			return nil, nil
		})
	})
	vlr := n.attach(nil)
	vlr.attach(imsi)
	must.Do(t, vlr.Detach(t.Context(), api.Detach{VisitorID: api.VisitorID{IMSI: imsi}}))
	testenv.Await(t, "both reports", func() bool { return len(vlr.record(imsi).Owed) == 0 })
	if got := n.dissect(vlr, "gsm_map.ms.eventMet"); !slices.Equal(got, []string{"01", "03"}) || len(reports) != 2 {
		t.Error("tshark reads", got)
	}
}

// withHLR starts a real HLR with one subscriber, and a VLR on it.
func withHLR(t *testing.T, s api.Subscription, change func(*server.Config)) (hlr, vlr *register) {
	t.Helper()
	hlr = start(t, func(*server.Config) {})
	_, _, err := hlr.Put(t.Context(), imsi, s)
	must.Do(t, err)
	return hlr, start(t, asVLR(hlr.Endpoints().M3UA[0], change))
}

func TestChangesAndTracesReachTheVLR(t *testing.T) {
	hlr, vlr := withHLR(t, api.Subscription{}, func(c *server.Config) { c.GT = "999010000002" })
	vlr.attach(imsi)
	changed := api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{Teleservices: []subscriber.Teleservice{subscriber.Telephony}, AccessRestrictions: []subscriber.Access{"utran"}}}
	for id := range 50 { // too many for one operation
		changed.CSGs = append(changed.CSGs, subscriber.CSGMembership{ID: id, Expires: "2099-01-01T00:00:00Z"})
	}
	_, _, err := hlr.Put(t.Context(), imsi, changed)
	must.Do(t, err)
	_, err = hlr.StartTrace(t.Context(), imsi, subscriber.Trace{Reference: 7})
	must.Do(t, err)
	testenv.Await(t, "the pending operations", func() bool { return len(hlr.record(imsi).Owed) == 0 })
	if got := vlr.record(imsi); got.MSISDN != msisdn || len(got.Teleservices) != 1 || len(got.CSGs) != 50 || vlr.attach(imsi).Trace == nil {
		t.Errorf("the VLR has %+v", got)
	}
	result, err := vlr.UpdateLocation(t.Context(), api.LocationUpdate{VisitorID: api.VisitorID{IMSI: imsi}, Cell: api.Cell{LAI: area, Access: "utran"}})
	if must.Do(t, err); result.Cause != 15 {
		t.Errorf("on UTRAN: %+v", result)
	}
	must.Do(t, hlr.StopTrace(t.Context(), imsi))
	testenv.Await(t, "the trace's end", func() bool { return vlr.record(imsi).Trace == nil })
	before := time.Now()
	must.Do(t, hlr.Delete(t.Context(), imsi))
	testenv.Await(t, "the cancel", func() bool { return vlr.record(imsi) == nil })
	for holder, err := range vlr.Subscribers(t.Context(), msisdn) {
		t.Error("the number is still held:", holder, err)
	}
	if then, err := vlr.Subscriber(t.Context(), imsi, before); err != nil || then.LAI != area {
		t.Errorf("the past: %+v, %v", then, err)
	}
}

func TestASecondVLROnDefaultsTakesOver(t *testing.T) {
	hlr, first := withHLR(t, api.Subscription{MSISDN: msisdn}, nil)
	second := start(t, asVLR(hlr.Endpoints().M3UA[0], func(c *server.Config) { c.GT = "999020000002" }))
	moved := api.LocationUpdate{VisitorID: api.VisitorID{TMSI: first.attach(imsi).TMSI}, Cell: api.Cell{LAI: "001-01-2"}, PreviousLAI: area}
	asked, err := second.UpdateLocation(t.Context(), moved)
	must.Do(t, err)
	result, err := second.UpdateLocation(t.Context(), api.LocationUpdate{Procedure: asked.Procedure, VisitorID: api.VisitorID{IMSI: imsi}})
	if must.Do(t, err); asked.Identity != "imsi" || result.Result != api.Accepted {
		t.Fatalf("%+v, then %+v", asked, result)
	}
	testenv.Await(t, "the cancel", func() bool { return first.record(imsi) == nil })
	must.Do(t, second.Purge(t.Context(), api.VisitorID{TMSI: result.TMSI}))
	testenv.Await(t, "the purge", func() bool { return hlr.record(imsi).CS.Purged })
	var ends []string
	for _, vlr := range []*register{first, second} {
		for stay, err := range vlr.Stays(t.Context(), api.Subject{MSISDN: msisdn}, api.Period{}) {
			must.Do(t, err)
			ends = append(ends, fmt.Sprint(stay.Node, " ", stay.Ended))
		}
	}
	if !slices.Equal(ends, []string{vlrTitle + " moved", "999020000002 purged"}) {
		t.Error("the stays end", ends)
	}
}

func TestTheHLRResynchronisesAndHearsOfFailures(t *testing.T) {
	keys := subscriber.Keys{K: subscriber.Key{1}, OPc: subscriber.Key{2}}
	secret := func(octets []byte) api.Secret { return api.Secret(hex.EncodeToString(octets)) }
	hlr, vlr := withHLR(t, api.Subscription{Auth: &api.Auth{K: secret(keys.K[:]), OPc: secret(keys.OPc[:])}}, func(c *server.Config) { c.VLR.Authenticate = true })
	sim := milenage.New(keys)
	var rand subscriber.RAND
	send := func(u api.LocationUpdate) *api.UpdateResult {
		result, err := vlr.UpdateLocation(t.Context(), u)
		must.Do(t, err)
		_, err = hex.Decode(rand[:], []byte(result.RAND))
		must.Do(t, err)
		return result
	}
	asked := send(api.LocationUpdate{VisitorID: api.VisitorID{IMSI: imsi}, Cell: api.Cell{LAI: area, Access: "geran"}})
	auts := sim.AUTS(rand, 1<<20)
	asked = send(api.LocationUpdate{Procedure: asked.Procedure, AUTS: string(secret(auts[:]))})
	vector := sim.Vector(rand, 0, 0)
	if result := send(api.LocationUpdate{Procedure: asked.Procedure, RES: secret(vector.SRES[:])}); result.Kc != secret(vector.Kc[:]) || hlr.record(imsi).Authentication.SQN <= 1<<20 {
		t.Errorf("after a resynchronisation: %+v", result)
	}
	if result := send(api.LocationUpdate{Procedure: vlr.attach(imsi).Procedure, RES: "0102030405060708"}); result.Cause != 3 {
		t.Errorf("a wrong response: %+v", result)
	}
	testenv.Await(t, "the failure report", func() bool {
		for _, err := range hlr.History(t.Context(), imsi, api.HistoryFilter{Types: []events.Type{"AuthenticationFailed"}}) {
			return err == nil
		}
		return false
	})
}

func TestSuperChargerSparesDownloadsAndPurges(t *testing.T) {
	hlr, vlr := withHLR(t, api.Subscription{MSISDN: msisdn}, func(c *server.Config) { c.VLR.SuperCharger = true })
	vlr.attach(imsi)
	back, err := vlr.UpdateLocation(t.Context(), api.LocationUpdate{VisitorID: api.VisitorID{IMSI: imsi}, Cell: api.Cell{LAI: area}, PreviousLAI: "001-02-1"})
	must.Do(t, err)
	var retained []bool
	for e, err := range hlr.History(t.Context(), imsi, api.HistoryFilter{Types: []events.Type{"LocationUpdated"}}) {
		must.Do(t, err)
		retained = append(retained, e.Data.(*events.LocationUpdated).DataRetained)
	}
	if !slices.Equal(retained, []bool{false, true}) || back.Result != api.Accepted || vlr.record(imsi).MSISDN != msisdn {
		t.Errorf("retained %v, and %+v", retained, back)
	}
	must.Do(t, vlr.Purge(t.Context(), api.VisitorID{IMSI: imsi}))
	for e, err := range vlr.History(t.Context(), imsi, api.HistoryFilter{Types: []events.Type{"VisitorRemoved"}}) {
		if must.Do(t, err); e.Data.(*events.VisitorRemoved).Purge != "" {
			t.Error("a purge is owed")
		}
	}
}

func TestTheCSSServesAndExpiresAnEmptySubscription(t *testing.T) {
	cancelled := make(chan gsmmap.IMSI, 1)
	n := newNetwork(t, func(p *dialogue.Provider) {
		dialogue.Handle(p, gsmmap.VCSGLocationCancel, all, gsmmap.CancelVCSGLocation, func(_ context.Context, _ *dialogue.Dialogue, arg *gsmmap.CancelVCSGLocationArg) (*gsmmap.Extensions, error) {
			cancelled <- arg.Identity.IMSI
			return nil, nil
		})
		dialogue.Handle(p, gsmmap.SubscriberDataMngt, all, gsmmap.InsertSubscriberData, func(context.Context, *dialogue.Dialogue, *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
			return nil, &gsmmap.UserError{Code: gsmmap.UnidentifiedSubscriber}
		})
	})
	css := n.attach(func(c *server.Config) {
		c.Role, c.CSS = server.CSSRole, server.CSS{MaxEmpty: 1, EmptyFor: time.Millisecond}
	})
	inserted := 0
	update := func(who gsmmap.IMSI) (empty bool) {
		open := towards(gsmmap.VCSGLocationUpdate, sccp.CSS)
		open.Services = []dialogue.Service{dialogue.Serve(gsmmap.InsertSubscriberData, func(_ context.Context, _ *dialogue.Dialogue, arg *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
			inserted += len(arg.VPLMNCSGSubscriptionDataList)
			return nil, nil
		})}
		res, err := dialogue.Request(t.Context(), n.Provider, open, gsmmap.UpdateVCSGLocation, &gsmmap.UpdateVCSGLocationArg{IMSI: who, VLRNumber: gsmmap.International(hlrTitle)})
		must.Do(t, err)
		return res.TemporaryEmptySubscriptionDataIndicator
	}
	var groups []subscriber.CSGMembership
	for id := range 50 {
		groups = append(groups, subscriber.CSGMembership{ID: id})
	}
	must.Do(t, css.PutGroups(t.Context(), imsi, groups))
	if update(imsi) || inserted != 50 || !update("001010000000002") {
		t.Errorf("%d groups were inserted, or the indicator is wrong", inserted)
	}
	must.Do(t, css.PutGroups(t.Context(), imsi, groups[:1]))
	testenv.Await(t, "a VLR that does not know the subscriber to be forgotten", func() bool { return css.record(imsi).CS.VLR == "" })
	testenv.Await(t, "the cancel", func() bool { return len(cancelled) > 0 })
	if who := <-cancelled; who != "001010000000002" || len(n.dissect(css, "gsm_map.ms.csg_Id")) < 3 {
		t.Error("cancelled", who)
	}
}
