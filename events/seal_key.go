package events

import (
	"slices"

	"github.com/roamlog/roamlog/subscriber"
)

// longestSecret is the length of TUAK's K and TOPc.
const longestSecret = 32

// SealedSecrets are K and OPc of any algorithm under AES-256-GCM: the nonce, the
// length of K, both secrets padded to 32 octets, and the tag. The size is fixed, so
// that an extract can be verified without them.
type SealedSecrets [nonceSize + 1 + 2*longestSecret + tagSize]byte

// A SealedKey is a [subscriber.SIMKey] as it enters an event.
type SealedKey struct {
	Algorithm subscriber.Algorithm `json:"algorithm"`
	Sealed    SealedSecrets        `json:"-" msgpack:"sealed"`
}

// SealKey is [MasterKey.Seal] for a key that has passed [subscriber.SIMKey.Check].
// It binds the secrets to their algorithm as well.
func (m *MasterKey) SealKey(imsi subscriber.IMSI, key subscriber.SIMKey) *SealedKey {
	plain := make([]byte, 1+2*longestSecret)
	plain[0] = byte(copy(plain[1:], key.K))
	copy(plain[1+longestSecret:], key.OPc)
	return &SealedKey{key.Algorithm, SealedSecrets(m.seal(plain, binding(imsi, key.Algorithm)))}
}

// OpenKey undoes [MasterKey.SealKey], or returns [ErrWrongKey].
func (m *MasterKey) OpenKey(imsi subscriber.IMSI, key *SealedKey) (subscriber.SIMKey, error) {
	plain, err := m.open(key.Sealed[:], binding(imsi, key.Algorithm))
	if err != nil {
		return subscriber.SIMKey{}, err
	}
	return subscriber.SIMKey{Algorithm: key.Algorithm, K: plain[1:][:plain[0]], OPc: plain[1+longestSecret:][:key.Algorithm.OPcSize()]}, nil
}

func binding(imsi subscriber.IMSI, a subscriber.Algorithm) []byte {
	return slices.Concat([]byte(imsi), []byte{' '}, []byte(a))
}

// Algorithms returns that of the USIM, and that of a separate 2G key. Each is "" if
// the SIM has no such key.
func (k *KeysChanged) Algorithms() (usim, gsm subscriber.Algorithm) {
	if k.Sealed != (SealedKeys{}) {
		usim = subscriber.Milenage
	} else if k.USIM != nil {
		usim = k.USIM.Algorithm
	}
	if k.GSM != nil {
		gsm = k.GSM.Algorithm
	}
	return usim, gsm
}

// Secrets returns the sealed bytes of each key, in the order in which they are stored.
func (k *KeysChanged) Secrets() [][]byte {
	secrets := [][]byte{k.Sealed[:]}
	for _, key := range []*SealedKey{k.USIM, k.GSM} {
		if key != nil {
			secrets = append(secrets, key.Sealed[:])
		}
	}
	return secrets
}
