package commands

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/auc"
	"github.com/roamlog/roamlog/subscriber"
)

// A keyChange is what a [Provision] asks of a SIM's keys, with the secrets sealed.
type keyChange struct {
	// given has the keys that were given whole.
	given events.KeysChanged
	// only2G is set if the SIM's one key is the 2G key in given.
	only2G bool
	// algorithm and algorithm2G were named without secrets.
	algorithm, algorithm2G subscriber.Algorithm
	remove2G               bool
}

func authFault(field, format string, args ...any) error {
	return &subscriber.FieldError{Field: "auth." + field, Err: fmt.Errorf(format, args...)}
}

// sealKeys returns nil if c leaves the keys alone.
func (r *Register) sealKeys(c *Provision) (*keyChange, error) {
	key, change := c.Key, new(keyChange)
	if c.Keys != nil {
		key = new(c.Keys.SIMKey())
	}
	switch {
	case key == nil && c.Key2G == nil:
		return nil, nil
	case key == nil:
	case key.K == nil && key.OPc == nil:
		change.algorithm = key.Algorithm
	default:
		if fault, wrong := errors.AsType[*subscriber.FieldError](key.Check()); wrong {
			return nil, authFault(fault.Field, "%w", fault.Err)
		}
		switch change.only2G = !key.Algorithm.ForUSIM(); {
		case change.only2G:
			change.given.GSM = r.config.MasterKey.SealKey(c.IMSI, *key)
		case key.Algorithm == subscriber.Milenage:
			change.given.Sealed = r.config.MasterKey.Seal(c.IMSI, subscriber.Keys{K: subscriber.Key(key.K), OPc: subscriber.Key(key.OPc)})
		default:
			change.given.USIM = r.config.MasterKey.SealKey(c.IMSI, *key)
		}
	}
	if c.Key2G == nil {
		return change, nil
	}
	return change, r.sealKey2G(c.IMSI, *c.Key2G, change)
}

func (r *Register) sealKey2G(imsi subscriber.IMSI, key subscriber.SIMKey, change *keyChange) error {
	switch {
	case change.only2G:
		return authFault("algorithm_2g", "the SIM's key is for %s, so it has no other 2G key", change.given.GSM.Algorithm)
	case key.K == nil:
		change.algorithm2G, change.remove2G = key.Algorithm, key.Algorithm == ""
	case key.Algorithm.Check() != nil || key.Algorithm.OPcSize() > 0:
		return authFault("algorithm_2g", "expected comp128v1, comp128v2, comp128v3, xor-2g or xor-3g")
	case key.Check() != nil:
		return authFault("ki_2g", "a 2G key has 32 hexadecimal digits")
	default:
		change.given.GSM = r.config.MasterKey.SealKey(imsi, key)
	}
	return nil
}

// apply returns the keys that a SIM has after the change. A new USIM key means
// another card, so the old card's 2G key does not stay beside it unless it is named.
func (c *keyChange) apply(stored events.KeysChanged) (events.KeysChanged, error) {
	keys := stored
	if usim, _ := c.given.Algorithms(); usim != "" || c.only2G {
		keys.Sealed, keys.USIM = c.given.Sealed, c.given.USIM
		if !sameKeys(keys, stored) && c.algorithm2G == "" {
			keys.GSM = nil
		}
	}
	keys.GSM = cmp.Or(c.given.GSM, keys.GSM)
	usim, gsm := keys.Algorithms()
	switch main := cmp.Or(usim, gsm); {
	case c.remove2G && usim == "" && gsm != "":
		return keys, authFault("algorithm_2g", "the 2G key is the SIM's only one: it can be replaced, but not removed")
	case c.remove2G:
		keys.GSM = nil
	case c.algorithm2G != "" && main != "" && c.algorithm2G != gsm:
		return keys, authFault("ki_2g", "the register has no 2G key for %s: give it", c.algorithm2G)
	}
	if main := cmp.Or(usim, gsm); c.algorithm != "" && main != "" && c.algorithm != main {
		return keys, authFault("k", "the stored key is for %s: give the key for %s", main, c.algorithm)
	}
	return keys, nil
}

// sameKeys needs to open nothing, since the same keys seal to the same bytes.
func sameKeys(a, b events.KeysChanged) bool {
	return a.Sealed == b.Sealed && reflect.DeepEqual(a.USIM, b.USIM) && reflect.DeepEqual(a.GSM, b.GSM)
}

func (r *Register) openCard(imsi subscriber.IMSI, sealed events.KeysChanged) (card auc.Card, err error) {
	if sealed.USIM != nil {
		card.USIM, err = r.config.MasterKey.OpenKey(imsi, sealed.USIM)
	} else if sealed.Sealed != (events.SealedKeys{}) {
		var keys subscriber.Keys
		keys, err = r.config.MasterKey.Open(imsi, sealed.Sealed)
		card.USIM = keys.SIMKey()
	}
	if err == nil && sealed.GSM != nil {
		card.GSM, err = r.config.MasterKey.OpenKey(imsi, sealed.GSM)
	}
	if err != nil {
		return auc.Card{}, fmt.Errorf("keys of %s: %w", imsi, err)
	}
	return card, nil
}
