package mapvlr_test

import (
	"encoding/hex"
	"net/http"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/face/facility"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/server"
)

func TestTheVLRPassesOnSupplementaryServices(t *testing.T) {
	hlr := start(t, func(*server.Config) {})
	_, _, err := hlr.Put(t.Context(), imsi, api.Subscription{MSISDN: msisdn, Profile: subscriber.Profile{Barring: []subscriber.CallBarring{{Service: subscriber.BAOC, Inactive: true}}}})
	must.Do(t, err)
	must.Do(t, hlr.SetBarringPassword(t.Context(), imsi, "1234"))
	vlr := start(t, asVLR(hlr.Endpoints().M3UA[0], nil))
	const activateBAOC, ownNumber = "a10b02010102010c3003040192", "a11302010102013b300b04010f0406aa510c061b01"
	if _, err := vlr.PassOn(t.Context(), api.Facility{IMSI: imsi, Component: activateBAOC}); statusOf(err) != http.StatusNotFound {
		t.Errorf("for one who is no visitor: %v", err)
	}
	vlr.attach(imsi)

	asked := must.Get(vlr.PassOn(t.Context(), api.Facility{IMSI: imsi, Component: activateBAOC}))
	if asked.Component != "a1090201020201120a0100" || asked.Procedure == "" {
		t.Fatalf("want Get Password, got %+v", asked)
	}
	asked.Component = "a20e0201023009020112120431323334"
	if done := must.Get(vlr.PassOn(t.Context(), *asked)); !strings.HasPrefix(done.Component, "a2") || done.Procedure != "" {
		t.Errorf("want a result, got %+v", done)
	}
	if _, err := vlr.PassOn(t.Context(), *asked); statusOf(err) != http.StatusNotFound {
		t.Errorf("a second answer: %v", err)
	}
	testenv.Await(t, "the barring to reach the VLR", func() bool { return !vlr.record(imsi).Barring[0].Inactive })

	told := must.Get(vlr.PassOn(t.Context(), api.Facility{IMSI: imsi, Component: ownNumber}))
	res := must.Get(facility.ResultOf(must.Get(facility.Parse(must.Get(hex.DecodeString(told.Component)))), gsmmap.ProcessUnstructuredSSRequest))
	if text := must.Get(ussd.Decode(res.USSDDataCodingScheme, res.USSDString)); !strings.HasSuffix(text, msisdn) {
		t.Errorf("*#100# gives %q", text)
	}
}

// Another HLR may rely on the VLR for this (GSM 03.15, 2.4.2).
func TestTheVLRBarsAccessToSupplementaryServices(t *testing.T) {
	n := newNetwork(t, func(p *dialogue.Provider) {
		serveUpdates(p, gsmmap.InsertSubscriberDataArg{
			SubscriberStatus: new(gsmmap.OperatorDeterminedBarring), ODBData: &gsmmap.ODBData{ODBGeneralData: ber.BitsOf(gsmmap.SSAccessBarred)},
		})
	})
	vlr := n.attach(func(*server.Config) {})
	vlr.attach(imsi)
	const interrogateCFU, callBarredByOperator = "a10b02010102010e3003040121", "a30902010102010d0a0101"
	if got := must.Get(vlr.PassOn(t.Context(), api.Facility{IMSI: imsi, Component: interrogateCFU})); got.Component != callBarredByOperator {
		t.Errorf("the handset gets %+v", got)
	}
}
