package milenage

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/subscriber"
)

// Test sets 1 to 5 of TS 35.207, which TS 35.208 repeats. The first line of each
// is K, OP, RAND, SQN and AMF; then come OPc, f1, f1*, f2, and f3, f4, f5, f5*.
var testSets = []string{`
465b5ce8b199b49faa5f0a2ee238a6bc cdc202d5123e20f62b6d676ac72cb318 23553cbe9637a89d218ae64dae47bf35 ff9bb4d0b607 b9b9
cd63cb71954a9f4e48a5994e37a02baf 4a9ffac354dfafb3 01cfaf9ec4e871e9 a54211d5e3ba50bf
b40ba9a3c58b2a05bbf0d987b21bf8cb f769bcd751044604127672711c6d3441 aa689c648370 451e8beca43b`, `
0396eb317b6d1c36f19c1c84cd6ffd16 ff53bade17df5d4e793073ce9d7579fa c00d603103dcee52c4478119494202e8 fd8eef40df7d af17
53c15671c60a4b731c55b4a441c0bde2 5df5b31807e258b0 a8c016e51ef4a343 d3a628ed988620f0
58c433ff7a7082acd424220f2b67c556 21a8c1f929702adb3e738488b9f5c5da c47783995f72 30f1197061c1`, `
fec86ba6eb707ed08905757b1bb44b8f dbc59adcb6f9a0ef735477b7fadf8374 9f7c8d021accf4db213ccff0c7f71a6a 9d0277595ffc 725c
1006020f0a478bf6b699f15c062e42b3 9cabc3e99baf7281 95814ba2b3044324 8011c48c0c214ed2
5dbdbb2954e8f3cde665b046179a5098 59a92d3b476a0443487055cf88b2307b 33484dc2136b deacdd848cc6`, `
9e5944aea94b81165c82fbf9f32db751 223014c5806694c007ca1eeef57f004f ce83dbc54ac0274a157c17f80d017bd6 0b604a81eca8 9e09
a64a507ae1a2a98bb88eb4210135dc87 74a58220cba84c49 ac2cc74a96871837 f365cd683cd92e96
e203edb3971574f5a94b0d61b816345d 0c4524adeac041c4dd830d20854fc46b f0b9c08ad02e 6085a86c6f63`, `
4ab1deb05ca6ceb051fc98e77d026a84 2d16c5cd1fdf6b22383584e3bef2a8d8 74b0cd6031a1c8339b2b6ce2b8c4a186 e880a1b580b6 9f07
dcf07cbd51855290b92a07a9891e523e 49e785dd12626ef2 9e85790336bb3fa2 5860fc1bce351e7e
7657766b373d1c2138f307e3de9242f9 1c42e960d89b8fa99f2744e0708ccb53 31e11a609118 fe2555e54aa9`,
}

func TestConformanceSets(t *testing.T) {
	for i, set := range testSets {
		f := strings.Fields(set)
		in, _ := hex.DecodeString(strings.Join(f[:3], ""))
		sqn, _ := strconv.ParseUint(f[3], 16, 48)
		amf, _ := strconv.ParseUint(f[4], 16, 16)
		k := subscriber.Key(in)
		opc := OPc(k, subscriber.Key(in[16:]))
		s := New(subscriber.Keys{K: k, OPc: opc})
		challenge := subscriber.RAND(in[32:])
		macA, macS := s.F1(challenge, subscriber.SQN(sqn), subscriber.AMF(amf)), s.F1Star(challenge, subscriber.SQN(sqn), subscriber.AMF(amf))
		v, ak := s.F2345(challenge)
		got := fmt.Sprintf("%x %x %x %x %x %x %012x %012x", opc[:], macA, macS, v.XRES, v.CK, v.IK, ak, s.F5Star(challenge))
		if want := strings.Join(f[5:], " "); got != want {
			t.Errorf("set %d:\n got %s\nwant %s", i+1, got, want)
		}
	}
}

func TestAgreesWithOsmocom(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	for range 8 {
		var (
			keys      subscriber.Keys
			challenge subscriber.RAND
		)
		for _, b := range [][]byte{keys.K[:], keys.OPc[:], challenge[:]} {
			_, _ = random.Read(b)
		}
		sqn, amf := subscriber.SQN(random.Uint64())&subscriber.MaxSQN, subscriber.AMF(random.Uint64())
		s := New(keys)
		v := s.Vector(challenge, sqn, amf)
		want := testenv.AucGen(t, keys.K[:], keys.OPc[:], challenge[:], "--sqn", fmt.Sprint(sqn), "--amf", fmt.Sprintf("%04x", amf))
		for name, got := range map[string][]byte{"AUTN": v.AUTN[:], "RES": v.XRES[:], "CK": v.CK[:], "IK": v.IK[:], "SRES": v.SRES[:], "Kc": v.Kc[:]} {
			if hex.EncodeToString(got) != want[name] {
				t.Errorf("%s is %x, want %s", name, got, want[name])
			}
		}

		auts := s.AUTS(challenge, sqn)
		theirs := testenv.AucGen(t, keys.K[:], keys.OPc[:], challenge[:], "--auts", hex.EncodeToString(auts[:]))["SQN.MS"]
		if ours, valid := s.Resynchronise(challenge, auts); !valid || ours != sqn || theirs != fmt.Sprint(sqn) {
			t.Errorf("the AUTS of %d reads as %d (valid: %v), and as %s to osmo-auc-gen", sqn, ours, valid, theirs)
		}
	}
}

func TestEveryBitOfAUTSIsSigned(t *testing.T) {
	s := New(subscriber.Keys{K: subscriber.Key{1}, OPc: subscriber.Key{2}})
	for bit := range 8 * len(subscriber.AUTS{}) {
		auts := s.AUTS(subscriber.RAND{3}, 1000)
		auts[bit/8] ^= 1 << (bit % 8)
		if _, valid := s.Resynchronise(subscriber.RAND{3}, auts); valid {
			t.Errorf("bit %d can be changed", bit)
		}
	}
}

func BenchmarkVector(b *testing.B) {
	s := New(subscriber.Keys{})
	for b.Loop() {
		s.Vector(subscriber.RAND{}, 32, 0)
	}
}
