package commands

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
)

func TestKeyChanges(t *testing.T) {
	r := &Register{config: Config{MasterKey: must.Get(events.NewMasterKey([events.MasterKeySize]byte{}))}}
	key := func(a subscriber.Algorithm, value byte) *subscriber.SIMKey {
		return &subscriber.SIMKey{Algorithm: a, K: bytes.Repeat([]byte{value}, 16), OPc: make([]byte, a.OPcSize())}
	}
	named := func(a subscriber.Algorithm) *subscriber.SIMKey { return &subscriber.SIMKey{Algorithm: a} }
	var stored events.KeysChanged
	change := func(c Provision) string {
		wanted, err := r.sealKeys(&c)
		if err != nil {
			return err.Error()
		}
		keys, err := wanted.apply(stored)
		if err != nil {
			return err.Error()
		}
		stored = keys
		card := must.Get(r.openCard(c.IMSI, keys))
		return fmt.Sprintf("%s %.1x, %s %.1x", card.USIM.Algorithm, []byte(card.USIM.K), card.GSM.Algorithm, []byte(card.GSM.K))
	}
	const milenage, v1 = subscriber.Milenage, subscriber.COMP128v1
	for i, step := range []struct {
		key, key2G *subscriber.SIMKey
		want       string
	}{
		{key(v1, 1), nil, " , comp128v1 01"},
		{nil, named(""), "auth.algorithm_2g: the 2G key is the SIM's only one"},
		{key(milenage, 2), named(v1), "milenage 02, comp128v1 01"},
		{key(milenage, 2), nil, "milenage 02, comp128v1 01"},
		{nil, key(subscriber.XOR2G, 3), "milenage 02, xor-2g 03"},
		{named(milenage), named(subscriber.XOR2G), "milenage 02, xor-2g 03"},
		{named(subscriber.TUAK), nil, "auth.k: the stored key is for milenage"},
		{nil, named(v1), "auth.ki_2g: the register has no 2G key for comp128v1"},
		{nil, key(milenage, 3), "auth.algorithm_2g: expected comp128v1"},
		{key(v1, 1), key(v1, 2), "auth.algorithm_2g: the SIM's key is for comp128v1"},
		{&subscriber.SIMKey{Algorithm: subscriber.TUAK, K: make([]byte, 16), OPc: make([]byte, 16)}, nil, "auth.opc: the OPc or OP of tuak has 64"},
		{key(subscriber.TUAK, 4), nil, "tuak 04,  "},
		{key(subscriber.XOR3G, 5), key(v1, 6), "xor-3g 05, comp128v1 06"},
		{nil, named(""), "xor-3g 05,  "},
		{key(v1, 7), nil, " , comp128v1 07"},
	} {
		if got := change(Provision{IMSI: otherIMSI, Key: step.key, Key2G: step.key2G}); !strings.HasPrefix(got, step.want) {
			t.Errorf("step %d: got %q, want %q", i, got, step.want)
		}
	}
	stored.GSM.Algorithm = subscriber.COMP128v2
	if _, err := r.openCard(otherIMSI, stored); err == nil {
		t.Error("a key opens under another algorithm than it was sealed for")
	}
}
