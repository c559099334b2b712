package vlr

import (
	"github.com/roamlog/roamlog/subscriber"
)

// NoKey is the key sequence number of a device that has no keys. Those in use are
// lower (TS 24.008, 10.5.1.2).
const NoKey = 7

// A SecurityContext is the keys of the last challenge that a visitor has met, with the
// number under which its SIM has stored them.
type SecurityContext struct {
	// Keys has only CK and IK, or Kc.
	Keys subscriber.Challenge
	CKSN int
}

// resumeContext spares a device the challenge if it names the keys that we have. It then
// proves itself to the MSC, by ciphering with them. Anyone can send an IMSI, so only a
// TMSI will do, and keys of GSM are too weak for UTRAN.
func (v *Register) resumeContext(u *updating) bool {
	if u.CKSN == nil || !u.byTMSI {
		return false
	}
	current, found := v.contexts.get(v.writer.Now(), u.IMSI)
	if u.resumed = found && current.CKSN == *u.CKSN && (current.Keys.UMTS || u.Access != "utran"); u.resumed {
		u.challenge, u.cksn = current.Keys, current.CKSN
	}
	return u.resumed
}

// nextCKSN differs from the number of the keys that the device is known to have.
func (v *Register) nextCKSN(u *updating) int {
	if u.CKSN != nil && *u.CKSN < NoKey {
		return (*u.CKSN + 1) % NoKey
	}
	if current, found := v.contexts.get(v.writer.Now(), u.IMSI); found {
		return (current.CKSN + 1) % NoKey
	}
	return 0
}

// keepContext follows the acceptance that gives the MSC new keys, so a context is never
// one that has not been used (TS 29.002, 8.1.4.3).
func (v *Register) keepContext(u *updating) {
	c := &u.challenge
	v.contexts.put(v.writer.Now(), u.IMSI, SecurityContext{subscriber.Challenge{UMTS: c.UMTS, CK: c.CK, IK: c.IK, Kc: c.Kc}, u.cksn})
}

// dropSecrets forgets a visitor's vectors and keys.
func (v *Register) dropSecrets(imsi subscriber.IMSI) {
	v.vectors.take(v.writer.Now(), imsi)
	v.contexts.take(v.writer.Now(), imsi)
}

// Knows reports whether a VLR is a neighbour or in the pool. Only those are given the keys
// that a visitor is using, which would let anyone listen to its calls, or are sent its calls.
func (p *Policy) Knows(other subscriber.Node) bool {
	for _, member := range p.Pool {
		if member == other {
			return true
		}
	}
	_, neighbour := p.Neighbours[other]
	return neighbour
}
