package osmocom

import (
	"errors"
	"fmt"
)

// The messages of GPRS mobility management (TS 24.008, 10.4), which follow the octet gmm.
const (
	gmm = 0x08

	attachRequest, attachAccept, attachComplete, attachReject = 0x01, 0x02, 0x03, 0x04
	authRequest, authResponse, authReject                     = 0x12, 0x13, 0x14
	identityRequest, identityResponse                         = 0x15, 0x16
)

// An IdentityType tells what a mobile identity holds.
type IdentityType byte

// The values of IdentityType.
const (
	IMSI   IdentityType = 1
	IMEI   IdentityType = 2
	IMEISV IdentityType = 3
)

// MobileIdentity codes digits as TS 24.008, 10.5.1.4 does.
func MobileIdentity(kind IdentityType, digits string) []byte {
	value := []byte{digits[0]<<4 | byte(len(digits)%2)<<3 | byte(kind)}
	for digits += "?"; len(digits) > 2; digits = digits[2:] { // the lower half of "?" is the filler
		value = append(value, digits[2]<<4|digits[1]&0xf)
	}
	return value
}

// Every handset is the same device.
const imei, imeisv = "001010000000010", "0010100000000101"

// A SIM answers a challenge, whose AUTN is empty unless it is one of UMTS.
type SIM func(rand, autn []byte) (response []byte)

// A Handset can attach, and nothing more.
type Handset struct {
	IMSI string
	SIM  SIM
	// Release99 is set if it can pass a challenge of UMTS to its SIM.
	Release99 bool
}

// A Rejection is the cause in an Attach Reject.
type Rejection byte //nolint:errname // the plain word says more

func (r Rejection) Error() string { return fmt.Sprintf("rejected with cause %d", byte(r)) }

func sized(value []byte) []byte { return append([]byte{byte(len(value))}, value...) }

// Attach switches a handset on in the cell (TS 24.008, 4.7.3.1).
func (c *Cell) Attach(h Handset) error {
	c.tb.Helper()
	c.tlli, c.sent = c.tlli+1, 0
	networkCapability, radioCapability := []byte{0xe4, 0xe0}, []byte{0x13, 0x65, 0x24, 0x80, 0x00}
	if h.Release99 {
		networkCapability[0] |= 1
	}
	const gprsAttachWithoutKey = 0x71
	c.send([]byte{gmm, attachRequest}, sized(networkCapability), []byte{gprsAttachWithoutKey, 0, 0},
		sized(MobileIdentity(IMSI, h.IMSI)), routingArea, sized(radioCapability))
	for {
		switch m := c.receive(); m[1] {
		case identityRequest:
			kind := IdentityType(m[2] & 7)
			digits := map[IdentityType]string{IMSI: h.IMSI, IMEI: imei, IMEISV: imeisv}[kind]
			c.send([]byte{gmm, identityResponse}, sized(MobileIdentity(kind, digits)))
		case authRequest:
			c.send(h.answer(m))
		case attachAccept:
			c.send([]byte{gmm, attachComplete})
			return nil
		case attachReject:
			return Rejection(m[2])
		case authReject:
			return errors.New("the SIM's answer is rejected")
		}
	}
}

// answer reads a request of 9.4.9, and returns the response of 9.4.10.
func (h Handset) answer(request []byte) []byte {
	const tagResponse, tagIMEISV, tagMoreResponse, randAt, autnAt, size = 0x22, 0x23, 0x29, 5, 24, 16
	var autn []byte
	if len(request) >= autnAt+size {
		autn = request[autnAt:][:size]
	}
	response := h.SIM(request[randAt:][:size], autn)
	m := append([]byte{gmm, authResponse, request[3] >> 4, tagResponse}, response[:4]...)
	m = append(append(m, tagIMEISV), sized(MobileIdentity(IMEISV, imeisv))...)
	if len(response) > 4 {
		m = append(append(m, tagMoreResponse), sized(response[4:])...)
	}
	return m
}
