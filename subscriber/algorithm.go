package subscriber

import (
	"errors"
	"fmt"
	"io"
)

// An Algorithm is the set of authentication functions that a SIM computes.
type Algorithm string

// The algorithms of a USIM, which give quintuplets, and triplets by conversion.
const (
	Milenage Algorithm = "milenage" // TS 35.206
	TUAK     Algorithm = "tuak"     // TS 35.231
	XOR3G    Algorithm = "xor-3g"   // of test SIMs: TS 34.108, 8.1.2
)

// The algorithms of a 2G SIM, which give only triplets.
const (
	COMP128v1 Algorithm = "comp128v1"
	COMP128v2 Algorithm = "comp128v2"
	COMP128v3 Algorithm = "comp128v3"
	XOR2G     Algorithm = "xor-2g" // of test SIMs: TS 51.010-1, annex 4
)

// algorithms gives the octets of each algorithm's longest K, and of its OPc.
var algorithms = map[Algorithm]struct {
	usim         bool
	longestK, op int
}{
	Milenage: {true, 16, 16}, TUAK: {true, 32, 32}, XOR3G: {true, 16, 0},
	COMP128v1: {false, 16, 0}, COMP128v2: {false, 16, 0}, COMP128v3: {false, 16, 0}, XOR2G: {false, 16, 0},
}

// Check returns an error unless a is one of the constants.
func (a Algorithm) Check() error {
	if _, known := algorithms[a]; !known {
		// The value is not quoted, since it may be a key in the wrong field.
		return errors.New("expected milenage, tuak, xor-3g, comp128v1, comp128v2, comp128v3 or xor-2g")
	}
	return nil
}

// ForUSIM reports whether the algorithm gives the vectors of UMTS and EPS.
func (a Algorithm) ForUSIM() bool { return algorithms[a].usim }

// OPcSize returns the octets of the algorithm's OP and OPc, or 0 if it has none.
func (a Algorithm) OPcSize() int { return algorithms[a].op }

// A Secret is key material of any length. Like a [Key], it prints and marshals as
// "(secret)".
type Secret []byte

// Format implements [fmt.Formatter].
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// MarshalText implements [encoding.TextMarshaler].
func (Secret) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// A SIMKey is one algorithm of a SIM with its secrets. A card may have two: one for
// its USIM application, and another for when it is challenged as a 2G SIM.
type SIMKey struct {
	Algorithm Algorithm
	// K is Ki on a 2G SIM, and OPc is TOPc for TUAK.
	K, OPc Secret
}

// SIMKey returns the keys as those of Milenage.
func (k Keys) SIMKey() SIMKey { return SIMKey{Milenage, k.K[:], k.OPc[:]} }

// Check returns a [*FieldError] for "algorithm", "k" or "opc", unless the secrets
// have the lengths that the algorithm needs.
func (k SIMKey) Check() error {
	if err := k.Algorithm.Check(); err != nil {
		return &FieldError{Field: "algorithm", Err: err}
	}
	wrong := func(field, format string, args ...any) error {
		return &FieldError{Field: field, Err: fmt.Errorf(format, args...)}
	}
	switch a := algorithms[k.Algorithm]; {
	case len(k.K) != len(Key{}) && len(k.K) != a.longestK:
		return wrong("k", "a key of %d hexadecimal digits does not fit %s", 2*len(k.K), k.Algorithm)
	case a.op == 0 && len(k.OPc) > 0:
		return wrong("opc", "%s has no OPc or OP", k.Algorithm)
	case len(k.OPc) != a.op:
		return wrong("opc", "the OPc or OP of %s has %d hexadecimal digits, not %d", k.Algorithm, 2*a.op, 2*len(k.OPc))
	}
	return nil
}
