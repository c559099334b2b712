package events

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/subscriber"
)

const (
	// MasterKeySize is the length of a master key's secret, in bytes.
	MasterKeySize = 32

	nonceSize = 12
	keysSize  = 2 * len(subscriber.Key{})
	tagSize   = 16
)

// SealedKeys are a SIM's keys for Milenage under AES-256-GCM: nonce, K and OPc,
// tag. The zero value means that there are none.
type SealedKeys [nonceSize + keysSize + tagSize]byte

// ErrWrongKey reports that something was sealed under another master key.
var ErrWrongKey = errors.New("sealed under another master key")

// A MasterKey seals the secrets that enter events.
type MasterKey struct {
	aead        cipher.AEAD
	nonceKey    []byte
	fingerprint string
}

// NewMasterKey derives the working keys from a random secret.
func NewMasterKey(secret [MasterKeySize]byte) (*MasterKey, error) {
	derived, err := hkdf.Key(sha256.New, secret[:], nil, "roamlog sealing 1", 72)
	if err != nil {
		return nil, fmt.Errorf("derive keys: %w", err)
	}
	block, err := aes.NewCipher(derived[:32])
	if err != nil {
		return nil, err
	}
	aead, err := cipher.NewGCM(block)
	if err != nil {
		return nil, err
	}
	return &MasterKey{aead: aead, nonceKey: derived[32:64], fingerprint: hex.EncodeToString(derived[64:])}, nil
}

// Fingerprint tells master keys apart without revealing them.
func (m *MasterKey) Fingerprint() string { return m.fingerprint }

// Seal binds keys to one subscriber. The nonce is a keyed hash of both, so
// sealing is pure, and the same keys seal to the same bytes: a repeated
// provisioning is recognised without opening anything.
func (m *MasterKey) Seal(imsi subscriber.IMSI, keys subscriber.Keys) SealedKeys {
	return SealedKeys(m.seal(slices.Concat(keys.K[:], keys.OPc[:]), []byte(imsi)))
}

func (m *MasterKey) seal(plain, boundTo []byte) []byte {
	mac := hmac.New(sha256.New, m.nonceKey)
	mac.Write(plain)
	mac.Write(boundTo)
	nonce := mac.Sum(nil)[:nonceSize]
	return m.aead.Seal(nonce, nonce, plain, boundTo)
}

// Open undoes [MasterKey.Seal], or returns [ErrWrongKey].
func (m *MasterKey) Open(imsi subscriber.IMSI, sealed SealedKeys) (subscriber.Keys, error) {
	plain, err := m.open(sealed[:], []byte(imsi))
	if err != nil {
		return subscriber.Keys{}, err
	}
	return subscriber.Keys{K: subscriber.Key(plain), OPc: subscriber.Key(plain[keysSize/2:])}, nil
}

func (m *MasterKey) open(sealed, boundTo []byte) ([]byte, error) {
	plain, err := m.aead.Open(nil, sealed[:nonceSize], sealed[nonceSize:], boundTo)
	if err != nil {
		return nil, ErrWrongKey
	}
	return plain, nil
}
