package federation

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
)

const (
	// minSecret is the length of 128 bits in hexadecimal. The key is derived
	// quickly, so a short secret could be guessed from one message.
	minSecret = 32
	// format is the first octet of all that is sealed.
	format = 1
)

// ErrOtherSecret reports what was not sealed under our secret, or was altered.
var ErrOtherSecret = errors.New("it is not sealed under this register's shared secret")

// A sealer hides and authenticates all that registers put on NATS. A message
// opens only for the purpose for which it was sealed.
type sealer struct{ aead cipher.AEAD }

func newSealer(secret string) (sealer, error) {
	if len(secret) < minSecret {
		return sealer{}, fmt.Errorf("the shared secret needs at least %d random characters, not %d", minSecret, len(secret))
	}
	key, err := hkdf.Key(sha256.New, []byte(secret), nil, "roamlog registers", 32)
	if err != nil {
		return sealer{}, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return sealer{}, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	return sealer{aead}, err
}

func (s sealer) seal(purpose string, v any) ([]byte, error) {
	plain, err := json.Marshal(v)
	if err != nil {
		return nil, err
	}
	return s.aead.Seal([]byte{format}, nil, plain, []byte(purpose)), nil
}

func (s sealer) open(purpose string, sealed []byte, v any) error {
	if len(sealed) == 0 {
		return ErrOtherSecret
	}
	if sealed[0] != format {
		return fmt.Errorf("it has format %d, and this version reads format %d", sealed[0], format)
	}
	plain, err := s.aead.Open(nil, nil, sealed[1:], []byte(purpose))
	if err != nil {
		return ErrOtherSecret
	}
	return json.Unmarshal(plain, v)
}
