package auc

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/aka"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
)

func octets(text string) []byte { return must.Get(hex.DecodeString(text)) }

// Test sets 1, 2, 4 and 5 of TS 35.233. The first line of each is K, TOP, RAND, SQN
// and AMF. Then come TOPc, f1, f1*, f2, f3, f4, f5 and f5*, with a dash where the
// set has other lengths than ours.
var tuakSets = []string{`
abababababababababababababababab 5555555555555555555555555555555555555555555555555555555555555555 42424242424242424242424242424242 111111111111 ffff
bd04d9530e87513c5d837ac2ad954623a8e2330c115305a73eb45d1f40cccbff f9a54e6aeaa8618d e94b4dc6c7297df3 - - - - e7af6b3d0e38`, `
fffefdfcfbfaf9f8f7f6f5f4f3f2f1f0efeeedecebeae9e8e7e6e5e4e3e2e1e0 808182838485868788898a8b8c8d8e8f909192939495969798999a9b9c9d9e9f 0123456789abcdef0123456789abcdef 0123456789ab abcd
305425427e18c503c8a4b294ea72c95d0c36c6c6b29d0c65de5974d5977f8524 - - e9d749dc4eea0035 a4cb6f6529ab17f8337f27baa8234d47 2274155ccf4199d5e2abcbf621907f90 480a9345cc1e f84eb338848c`, `
b8da837a50652d6ac7c97da14f6acc61 0952be13556c32ebc58195d9dd930493e12a9003669988ffde5fa1f0fe35cc01 6887e55425a966bd86c9661a5fa72be8 0dea2ee2c5af df1e
2bc16eb657a68e1f446f08f57c0efb1d493527a2e652ce281eb6ca0e4487760a - - - - - - 45e617d77fe5`, `
1574ca56881d05c189c82880f789c9cd4244955f4426aa2b69c29f15770e5aa5 e59f6eb10ea406813f4991b0b9e02f181edf4c7e17b480f66d34da35ee88c95e c570aac68cde651fb1e3088322498bef c89bb71f3a41 297d
3c6052e41532a28a47aa3cbb89f223e8f3aaa976aecd48bc3e7d6165a55eff62 d7340dad02b4cb01 c6021e2e66accb15 - - - - ca9655264986`,
}

func TestTUAKConformanceSets(t *testing.T) {
	for i, set := range tuakSets {
		f := strings.Fields(set)
		key := subscriber.SIMKey{Algorithm: subscriber.TUAK, K: octets(f[0]), OPc: octets(f[1])}
		must.Do(t, key.Check())
		key.OPc = OPc(key)
		challenge, sqn, amf := subscriber.RAND(octets(f[2])), aka.SQNOf(octets(f[3])), subscriber.AMF(aka.SQNOf(octets("00000000"+f[4])))
		u := USIM(key)
		v, ak := u.F2345(challenge)
		got := strings.Fields(fmt.Sprintf("%x %x %x %x %x %x %012x %012x",
			[]byte(key.OPc), u.F1(challenge, sqn, amf), u.F1Star(challenge, sqn, amf), v.Response(), v.CK, v.IK, ak, u.F5Star(challenge)))
		for n, want := range f[5:] {
			if want != "-" && got[n] != want {
				t.Errorf("set %d, value %d: got %s, want %s", i, n, got[n], want)
			}
		}
	}
}

// The result is that of libosmocore's tests, since Debian's osmo-auc-gen lacks XOR-2G.
func TestXOR2G(t *testing.T) {
	card := Card{GSM: subscriber.SIMKey{Algorithm: subscriber.XOR2G, K: octets("000102030405060708090a0b0c0d0e0f")}}
	v := card.Vectors(subscriber.Quintuplets, []subscriber.RAND{{}}, 0, 0)[0]
	if got := fmt.Sprintf("%x %x", v.SRES, v.Kc); got != "00010203 0405060708090a0b" || !v.IsTriplet() {
		t.Errorf("got %s", got)
	}
}

// The vector is that of srsRAN's tests, for the network 001-01.
func TestKASME(t *testing.T) {
	v := subscriber.Vector{CK: [16]byte(octets("7bc15d69309cf3ec5d324404edd6f0f9")), IK: [16]byte(octets("c15d69309cf3ec5d324404edd6f0f97b"))}
	concealed := aka.Join(0x12d9^0x5d69309cf3ec, 0x8000)
	copy(v.AUTN[:], concealed[:])
	if got := fmt.Sprintf("%x", v.KASME([3]byte{0x00, 0xf1, 0x10})); got != "d5ef4d8f33266902295d42f322a2f2cf11fb2ccc124c09b4d88d361597037990" {
		t.Errorf("got %s", got)
	}
}

func TestAgreesWithOsmocom(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	draw := func() (b [16]byte) {
		must.Get(random.Read(b[:]))
		return b
	}
	for range 6 {
		k, ki, challenge := draw(), draw(), subscriber.RAND(draw())
		agree := func(name string, want map[string]string, got map[string][]byte) {
			for part, value := range got {
				if hex.EncodeToString(value) != want[part] {
					t.Errorf("%s: %s is %x, want %s", name, part, value, want[part])
				}
			}
		}
		usim := subscriber.SIMKey{Algorithm: subscriber.XOR3G, K: k[:]}
		// osmo-auc-gen steps its SQN back by one SEQ, and for XOR does not step it on again.
		quintuplet := testenv.AucGenOf(t, "XOR", k[:], challenge[:], "--sqn", "64", "--amf", "1234")
		v := Card{USIM: usim}.Vectors(subscriber.Quintuplets, []subscriber.RAND{challenge}, 32, 0x9234)[0]
		agree("XOR", quintuplet, map[string][]byte{"AUTN": v.AUTN[:], "RES": v.Response(), "CK": v.CK[:], "IK": v.IK[:], "SRES": v.SRES[:], "Kc": v.Kc[:]})
		auts := USIM(usim).AUTS(challenge, 4711)
		if got := testenv.AucGenOf(t, "XOR", k[:], challenge[:], "--auts", hex.EncodeToString(auts[:]))["SQN.MS"]; got != "4711" {
			t.Errorf("osmo-auc-gen reads the AUTS as %s", got)
		}

		for algorithm, name := range map[subscriber.Algorithm]string{
			subscriber.COMP128v1: "COMP128v1", subscriber.COMP128v2: "COMP128v2", subscriber.COMP128v3: "COMP128v3", subscriber.XOR3G: "XOR",
		} {
			v := Card{USIM: usim, GSM: subscriber.SIMKey{Algorithm: algorithm, K: ki[:]}}.Vectors(subscriber.Quintuplets, []subscriber.RAND{challenge}, 32, 0x1234)[0]
			agree(name, testenv.AucGenOf(t, name, ki[:], challenge[:], "--2g"), map[string][]byte{"SRES": v.SRES[:], "Kc": v.Kc[:]})
			agree("beside "+name, quintuplet, map[string][]byte{"AUTN": v.AUTN[:], "RES": v.Response()})
		}
	}
}

func TestEachUSIMResynchronises(t *testing.T) {
	for _, key := range []subscriber.SIMKey{
		{Algorithm: subscriber.TUAK, K: make([]byte, 32), OPc: make([]byte, 32)},
		{Algorithm: subscriber.XOR3G, K: make([]byte, 16)},
	} {
		auts := USIM(key).AUTS(subscriber.RAND{3}, 1000)
		if sqn, valid := USIM(key).Resynchronise(subscriber.RAND{3}, auts); !valid || sqn != 1000 {
			t.Errorf("%s: got %d, valid: %v", key.Algorithm, sqn, valid)
		}
		auts[0] ^= 1
		if _, valid := USIM(key).Resynchronise(subscriber.RAND{3}, auts); valid {
			t.Errorf("%s: a changed AUTS is valid", key.Algorithm)
		}
	}
}
