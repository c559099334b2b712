package events

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"

	"github.com/roamlog/roamlog/subscriber"
)

var serviceEvents = []Data{new(BarringPasswordChanged), new(BarringPasswordChecked)}

// An Author is who made a change, if the operator did not.
type Author string

// The values of Author.
const (
	BySubscriber Author = "subscriber"
	ByGSMSCF     Author = "gsm_scf"
)

// A PasswordDigest stands for a barring password. It is keyed, since there are few
// enough passwords to try them all.
type PasswordDigest string

// Digest binds a barring password to one subscriber.
func (m *MasterKey) Digest(imsi subscriber.IMSI, password subscriber.BarringPassword) PasswordDigest {
	const size = 16
	mac := hmac.New(sha256.New, m.nonceKey)
	// The label is longer than a SIM's keys and IMSI, so no nonce has the same input.
	mac.Write([]byte("roamlog barring password, bound to one subscriber: " + string(imsi) + " " + string(password)))
	return PasswordDigest(hex.EncodeToString(mac.Sum(nil)[:size]))
}

// BarringPasswordChanged records a new barring password. The count of wrong attempts starts anew.
// Without a digest there is none, and the operator alone controls barring.
type BarringPasswordChanged struct {
	Digest PasswordDigest `json:"digest,omitempty"`
	MadeBy Author         `json:"made_by,omitempty"`
}

// BarringPasswordChecked records a wrong barring password, or the right one after wrong ones.
type BarringPasswordChecked struct {
	// WrongAttempts counts those since the last right one.
	WrongAttempts int `json:"wrong_attempts"`
}

func (*BarringPasswordChanged) event() {}
func (*BarringPasswordChecked) event() {}
