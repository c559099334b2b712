package maphlr_test

import (
	"encoding/hex"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

func TestVectorsOfOtherKinds(t *testing.T) {
	n := startWithCard(t)
	askVectors(n.sgsn, gsmmap.SendAuthenticationInfoArg{
		IMSI: imsi, NumberOfRequestedVectors: 1, RequestingNodeType: new(gsmmap.RequestingMME), RequestingPLMNID: gsmmap.PLMNID{0x00, 0xf1, 0x10},
	}).Succeed()
	n.Put(imsi, api.Subscription{Auth: &api.Auth{K: withCard.Auth.K, Algorithm: subscriber.COMP128v2}})
	askVectors(n.vlr, gsmmap.SendAuthenticationInfoArg{IMSI: imsi, NumberOfRequestedVectors: 1}).Succeed()
	// These quintuplets are longer, since their XRES has 16 octets.
	n.Put(imsi, api.Subscription{Auth: &api.Auth{K: withCard.Auth.K, Algorithm: subscriber.XOR3G}})
	long := fetchRounds(t, askVectors(n.vlr, gsmmap.SendAuthenticationInfoArg{IMSI: imsi, NumberOfRequestedVectors: 5}))

	const prefix = "gsm_map.ms."
	frames := n.Sent("sccp.message_type", prefix+"rand", prefix+"autn", prefix+"kasme", prefix+"sres", prefix+"kc", prefix+"xres")
	octets := func(text string) []byte { return must.Get(hex.DecodeString(text)) }
	eps, triplet := frames[0], frames[1]
	want := testenv.AucGen(t, cardKeys.K[:], cardKeys.OPc[:], octets(eps[prefix+"rand"]), "--sqn", "32", "--amf", "8000")
	v := subscriber.Vector{CK: [16]byte(octets(want["CK"])), IK: [16]byte(octets(want["IK"])), AUTN: [16]byte(octets(want["AUTN"]))}
	if kasme := v.KASME([3]byte{0x00, 0xf1, 0x10}); eps[prefix+"autn"] != want["AUTN"] || eps[prefix+"kasme"] != hex.EncodeToString(kasme[:]) {
		t.Errorf("the EPS vector is %v, and osmo-auc-gen's %v", eps, want)
	}
	want = testenv.AucGenOf(t, "COMP128v2", cardKeys.K[:], octets(triplet[prefix+"rand"]), "--2g")
	if triplet[prefix+"sres"] != want["SRES"] || triplet[prefix+"kc"] != want["Kc"] {
		t.Errorf("the triplet is %v, and osmo-auc-gen's %v", triplet, want)
	}
	if got, want := frames[2][prefix+"xres"], testenv.AucGenOf(t, "XOR", cardKeys.K[:], long[0][0])["RES"]; got[:32] != want {
		t.Errorf("XRES is %s, want %s", got, want)
	}
	for _, f := range frames {
		if f["sccp.message_type"] != "0x09" {
			t.Errorf("a result is not one UDT: %v", f)
		}
	}
}
