package export

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"reflect"
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	// minKeySize is the least length of a key for pseudonyms, in bytes. There
	// are few enough IMSIs to try them all, so only the key protects them.
	minKeySize    = 32
	pseudonymSize = 16
	// deviceDigits of an IMEI name the device, whatever its software version.
	deviceDigits = 14
)

// Pseudonyms replaces whatever may identify a subscriber by its HMAC-SHA-256, so
// one key gives one identifier the same pseudonym in every field and export. It
// is not safe for concurrent use.
//
// It fails closed: it keeps only what harmless.go lists. Any other text gets a
// pseudonym, and any other value is dropped.
type Pseudonyms struct {
	// Strict also replaces a name or a node that seems to hold an identifier. It is for
	// readers who must never get one. Others may rely on those fields to join exports.
	Strict bool

	mac  hash.Hash
	imsi subscriber.IMSI // of the event at hand
}

// NewPseudonyms takes a secret key of at least 32 bytes.
func NewPseudonyms(key []byte) (*Pseudonyms, error) {
	if len(key) < minKeySize {
		return nil, fmt.Errorf("a key needs at least %d bytes, not %d", minKeySize, len(key))
	}
	return &Pseudonyms{mac: hmac.New(sha256.New, key)}, nil
}

// Apply changes e, and all that it points to.
func (p *Pseudonyms) Apply(e *events.Event) {
	p.imsi = e.IMSI
	p.walk(reflect.ValueOf(&e.Header))
	p.walk(reflect.ValueOf(e.Data))
}

func (p *Pseudonyms) walk(v reflect.Value) {
	switch kind := v.Kind(); {
	case p.Strict && kind == reflect.String && p.hidesIdentifier(v):
		v.SetString(p.of(v.Type().Name(), v.String()))
	case kind == reflect.Bool, harmlessTypes[v.Type().String()], v.Type() == reflect.TypeFor[time.Time](), v.IsZero():
	case v.Type() == reflect.TypeFor[subscriber.IMEI]():
		v.SetString(p.of("IMEI", v.String()[:min(v.Len(), deviceDigits)]))
	case kind == reflect.String:
		v.SetString(p.of(v.Type().Name(), v.String()))
	case kind == reflect.Pointer:
		p.walk(v.Elem())
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if f := v.Type().Field(i); f.IsExported() && !harmlessFields[structField{v.Type().Name(), f.Name}] {
				p.walk(v.Field(i))
			}
		}
	case kind == reflect.Slice && v.Type().Elem().Kind() != reflect.Uint8:
		for i := range v.Len() {
			p.walk(v.Index(i))
		}
	case kind == reflect.Map:
		v.Clear()
	default:
		v.SetZero()
	}
}

// hidesIdentifier reports whether text of a harmless type is an exception: a name with
// a number in it, or a global title that was made from the IMSI (E.212 or E.214).
func (p *Pseudonyms) hidesIdentifier(v reflect.Value) bool {
	// Whatever the lengths of the network's codes, such a title has these digits of the IMSI.
	const first, last = 6, 13
	switch text, kind := v.String(), v.Type().String(); {
	case v.Type() == reflect.TypeFor[subscriber.Node]() && isNumber(text):
		return len(text) >= last && len(p.imsi) >= last && strings.Contains(text, string(p.imsi[first:last]))
	case chosenNames[kind]:
		return holdsNumber.MatchString(text)
	default:
		return harmlessTypes[kind] && holdsIMSIOrIMEI.MatchString(text)
	}
}

func isNumber(text string) bool { return strings.Trim(text, "0123456789") == "" }

// of returns a pseudonym such as imsi_3f…, which no program takes for a number.
func (p *Pseudonyms) of(kind, value string) string {
	kind = strings.ToLower(kind) + "_"
	p.mac.Reset()
	p.mac.Write([]byte(kind + value))
	return kind + hex.EncodeToString(p.mac.Sum(nil)[:pseudonymSize])
}
