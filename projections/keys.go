package projections

import (
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// A StoredKey is an [events.SealedKey] whose JSON keeps the sealed bytes, which the
// baseline of a subscriber needs. Records share it, so it is never changed.
type StoredKey struct {
	Algorithm subscriber.Algorithm
	Sealed    events.SealedSecrets
}

// SIMKeys returns all of the SIM's keys, as the event that last set them.
func (s *Subscriber) SIMKeys() events.KeysChanged {
	return events.KeysChanged{Sealed: s.Keys, USIM: (*events.SealedKey)(s.USIMKey), GSM: (*events.SealedKey)(s.GSMKey)}
}

// packSIM has one octet of flags for the ICCID and all kinds of key, so a record
// pays only for those that it has.
func (s *Subscriber) packSIM(p *packed.Packer) {
	milenage, usim, gsm, iccid := s.Keys != events.SealedKeys{}, s.USIMKey != nil, s.GSMKey != nil, s.ICCID != ""
	if p.Flags(&milenage, &usim, &gsm, &iccid); iccid {
		packed.Text(p, &s.ICCID)
	}
	if milenage {
		p.Octets(s.Keys[:])
	}
	if usim {
		s.USIMKey = s.USIMKey.pack(p)
	}
	if gsm {
		s.GSMKey = s.GSMKey.pack(p)
	}
}

// pack works on a copy, since a packer assigns in both directions.
func (k *StoredKey) pack(p *packed.Packer) *StoredKey {
	var key StoredKey
	if k != nil {
		key = *k
	}
	packed.Word(p, &key.Algorithm)
	p.Octets(key.Sealed[:])
	return &key
}
