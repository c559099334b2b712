package gsuphlr_test

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/gsup"
)

func TestVectorsOfEachKindOfSIM(t *testing.T) {
	k, opc, ki := bytes.Repeat([]byte{1}, 16), bytes.Repeat([]byte{2}, 16), bytes.Repeat([]byte{3}, 16)
	secret := func(key []byte) api.Secret { return api.Secret(hex.EncodeToString(key)) }
	r := start(t)
	msc := connect(t, r, "MSC")
	ask := func(auth api.Auth, onEUTRAN bool) {
		r.Put(imsi, api.Subscription{Auth: &auth})
		msc.ask(gsup.Message{Type: gsup.SendAuthInfo, IMSI: imsi, Domain: cs, VectorsWanted: 1, OnEUTRAN: onEUTRAN})
	}
	ask(api.Auth{K: secret(ki), Algorithm: subscriber.COMP128v3}, false)
	ask(api.Auth{K: secret(k), OPc: secret(opc), AMF: "8001", Ki2G: secret(ki), Algorithm2G: subscriber.COMP128v1}, false)
	ask(api.Auth{AMF: "0001", Algorithm2G: api.No2GKey}, true)
	ask(api.Auth{K: secret(k), Algorithm: subscriber.XOR3G}, false)

	frames := sent(t, r, "gsup.rand", "gsup.sres", "gsup.kc", "gsup.autn", "gsup.res")
	rand := func(i int) []byte { return must.Get(hex.DecodeString(frames[i]["gsup.rand"])) }
	agree := func(i int, want map[string]string, names ...string) {
		t.Helper()
		for _, name := range names {
			if got := frames[i]["gsup."+strings.ToLower(name)]; got != want[name] {
				t.Errorf("answer %d: %s is %q, want %q", i, name, got, want[name])
			}
		}
	}
	agree(0, testenv.AucGenOf(t, "COMP128v3", ki, rand(0), "--2g"), "SRES", "Kc", "AUTN", "RES")
	agree(1, testenv.AucGenOf(t, "COMP128v1", ki, rand(1), "--2g"), "SRES", "Kc")
	agree(1, testenv.AucGen(t, k, opc, rand(1), "--sqn", "32", "--amf", "0001"), "AUTN", "RES")
	agree(2, testenv.AucGen(t, k, opc, rand(2), "--sqn", "64", "--amf", "8001"), "SRES", "Kc", "AUTN", "RES")
	agree(3, testenv.AucGenOf(t, "XOR", k, rand(3)), "SRES", "Kc", "RES")
}
