package gsmmap

import (
	"fmt"
	"net/netip"
	"strings"
)

// Nature is the nature of address of an [AddressString].
type Nature uint8

// The natures of address (17.7.8).
const (
	NatureUnknown         Nature = 0
	NatureInternational   Nature = 1
	NatureNational        Nature = 2
	NatureNetworkSpecific Nature = 3
	NatureSubscriber      Nature = 4
	NatureAbbreviated     Nature = 6
)

// Plan is the numbering plan of an [AddressString].
type Plan uint8

// The numbering plans (17.7.8).
const (
	PlanUnknown  Plan = 0
	PlanE164     Plan = 1
	PlanX121     Plan = 3
	PlanF69      Plan = 4
	PlanE212     Plan = 6
	PlanNational Plan = 8
	PlanPrivate  Plan = 9
)

// An AddressString is a number with its nature and plan.
type AddressString struct {
	Nature Nature
	Plan   Plan
	Digits string // 0 to 9, *, #, a, b and c; what is read may have none
}

// MaxAddressDigits fill the 20 octets of an AddressString that is no ISDN-AddressString.
const MaxAddressDigits = 38

// International returns the address of an international E.164 number.
func International(digits string) AddressString {
	return AddressString{NatureInternational, PlanE164, digits}
}

// ASN1 gives the size of an ISDN-AddressString, which nearly every address is.
// The other fields state their own.
func (AddressString) ASN1() string { return "size=1..9" }

// AppendContents implements ber.Leaf.
func (a AddressString) AppendContents(dst []byte) ([]byte, error) {
	const noExtension = 0x80
	if a.Nature > 7 || a.Plan > 15 {
		return nil, fmt.Errorf("no address has nature %d and plan %d", a.Nature, a.Plan)
	}
	return appendTBCD(append(dst, noExtension|byte(a.Nature)<<4|byte(a.Plan)), a.Digits, dialledDigits, 0)
}

// ParseContents implements ber.Leaf.
func (a *AddressString) ParseContents(contents []byte) error {
	if len(contents) == 0 {
		return nil
	}
	a.Nature, a.Plan = Nature(contents[0]>>4&7), Plan(contents[0]&0xf)
	return parseTBCD(&a.Digits, contents[1:], dialledDigits)
}

// GSNAddress is the IP address of a node, after an octet for its type and length (TS 23.003, 5.1).
type GSNAddress []byte

// ASN1 describes the type to package ber.
func (GSNAddress) ASN1() string { return "size=5..17" }

// The first octets of a [GSNAddress].
const (
	gsnIPv4 = 0<<6 | 4
	gsnIPv6 = 1<<6 | 16
)

// NewGSNAddress returns the form of addr on the wire, or nil for the zero Addr.
func NewGSNAddress(addr netip.Addr) GSNAddress {
	switch addr = addr.Unmap(); {
	case addr.Is4():
		return append(GSNAddress{gsnIPv4}, addr.AsSlice()...)
	case addr.Is6():
		return append(GSNAddress{gsnIPv6}, addr.AsSlice()...)
	}
	return nil
}

// Addr returns the address, and false if it is neither IPv4 nor IPv6.
func (g GSNAddress) Addr() (netip.Addr, bool) {
	if len(g) == 1+4 && g[0] == gsnIPv4 || len(g) == 1+16 && g[0] == gsnIPv6 {
		return netip.AddrFromSlice(g[1:])
	}
	return netip.Addr{}, false
}

// APN is an access point name as labels, each after its length (TS 23.003, 9.1).
type APN []byte

// ASN1 describes the type to package ber.
func (APN) ASN1() string { return "size=2..63" }

// NewAPN returns the APN for a name such as "internet.example" or "*".
func NewAPN(name string) (APN, error) {
	if len(name) > 62 {
		return nil, fmt.Errorf("APN %q is longer than 62 characters", name)
	}
	apn := make(APN, 0, len(name)+1)
	for label := range strings.SplitSeq(name, ".") {
		if label == "" {
			return nil, fmt.Errorf("APN %q has an empty label", name)
		}
		apn = append(append(apn, byte(len(label))), label...)
	}
	return apn, nil
}

// Name returns the labels joined by dots, and false if a is not a list of labels.
func (a APN) Name() (string, bool) {
	if len(a) == 0 {
		return "", false
	}
	name := []byte(string(a))
	for at := 0; at < len(a); at += 1 + int(a[at]) {
		if a[at] == 0 || at+int(a[at]) >= len(a) {
			return "", false
		}
		name[at] = '.'
	}
	return string(name[1:]), true
}

// LMSI is a VLR's own short key for a subscriber.
type LMSI []byte

// ASN1 describes the type to package ber.
func (LMSI) ASN1() string { return "size=4" }

// PLMNID is a country code and network code, packed as in TS 24.008.
type PLMNID []byte

// ASN1 describes the type to package ber.
func (PLMNID) ASN1() string { return "size=3" }

// DiameterIdentity is the name of a Diameter host or realm.
type DiameterIdentity string

// ASN1 describes the type to package ber.
func (DiameterIdentity) ASN1() string { return "size=9..255" }
