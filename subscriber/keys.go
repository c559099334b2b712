package subscriber

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
)

// A Key is a 128-bit secret of a SIM. It prints and marshals as "(secret)", so
// that no log line or error can show it by accident.
type Key [16]byte

// ParseKey reads 32 hexadecimal digits. Its errors do not quote s.
func ParseKey(s string) (Key, error) {
	var k Key
	if len(s) != hex.EncodedLen(len(k)) {
		return Key{}, fmt.Errorf("a key has 32 hexadecimal digits, not %d characters", len(s))
	}
	if _, err := hex.Decode(k[:], []byte(s)); err != nil {
		return Key{}, errors.New("a key has only hexadecimal digits")
	}
	return k, nil
}

const redacted = "(secret)"

// Format implements [fmt.Formatter].
func (Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// MarshalText implements [encoding.TextMarshaler].
func (Key) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// Keys are what the register shares with a SIM (TS 35.206).
type Keys struct {
	K   Key
	OPc Key
}

// An SQN is the 48-bit sequence number of a challenge (TS 33.102, 6.3.2).
type SQN uint64

// An AMF is the authentication management field (TS 33.102, annex H).
type AMF uint16

// An SQN is a counter, SEQ, followed by five bits of IND, which picks the slot
// of the SIM's array that SEQ is compared with (TS 33.102, C.1.1.1 and C.3.2).
const (
	indBits = 5
	// INDs is how many values IND has.
	INDs = 1 << indBits
	// MaxSQN is the largest SQN.
	MaxSQN SQN = 1<<48 - 1
)

// NewSQN joins a SEQ and an IND.
func NewSQN(seq, ind uint64) SQN { return SQN(seq<<indBits | ind) }

// SEQ returns the counter.
func (s SQN) SEQ() uint64 { return uint64(s >> indBits) }

// IND returns the index.
func (s SQN) IND() uint64 { return uint64(s % INDs) }

// A RAND is the random part of a challenge.
type RAND [16]byte

// An AUTS is how a SIM that has refused a challenge tells its own SQN
// (TS 33.102, 6.3.3).
type AUTS [14]byte
