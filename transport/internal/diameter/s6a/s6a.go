// Package s6a describes the messages between an MME and an HSS (TS 29.272, whose
// clauses the comments cite) as the tagged structs of package diameter. A struct has
// the AVPs that roamlog reads or writes, without those of the [diameter.Envelope].
package s6a

import (
	"errors"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/diameter"
)

// ApplicationID is that of S6a and S6d (7.1.8).
const ApplicationID = 16777251

// Application returns what a node on S6a advertises.
func Application() diameter.Application {
	return diameter.Application{Vendor: diameter.Vendor3GPP, ID: ApplicationID}
}

// The commands (7.2.2).
const (
	UpdateLocation            diameter.Command = 316
	CancelLocation            diameter.Command = 317
	AuthenticationInformation diameter.Command = 318
	InsertSubscriberData      diameter.Command = 319
	DeleteSubscriberData      diameter.Command = 320
	PurgeUE                   diameter.Command = 321
	Reset                     diameter.Command = 322
	Notify                    diameter.Command = 323
)

// The experimental results (7.4).
//
//nolint:errname // they have the names of the specification
const (
	AuthenticationDataUnavailable = diameter.Experimental3GPP + 4181
	UserUnknown                   = diameter.Experimental3GPP + 5001
	RoamingNotAllowed             = diameter.Experimental3GPP + 5004
	UnknownEPSSubscription        = diameter.Experimental3GPP + 5420
	RATNotAllowed                 = diameter.Experimental3GPP + 5421
	UnknownServingNode            = diameter.Experimental3GPP + 5423
)

// Unmarshal reads the AVPs of a request that is to be served. It refuses one that has
// the M bit and is no part of S6a, and skips those of S6a that the struct lacks.
func Unmarshal[Request any](avps []byte, r *Request) error {
	return diameter.UnmarshalStrictly(avps, r, isKnown)
}

func isKnown(id diameter.AVPID) bool {
	const first, last = 1400, 1799 // the codes of TS 29.272, and those of TS 29.273 among them
	return id.Vendor == diameter.Vendor3GPP && id.Code >= first && id.Code <= last || borrowed[id] != ""
}

// borrowed has the AVPs that the requests take from other specifications.
var borrowed = map[diameter.AVPID]string{
	{Code: 301}: "DRMP",
	{Code: 486}: "MIP6-Agent-Info",
	{Code: 493}: "Service-Selection",
	{Code: 621}: "OC-Supported-Features",

	{Code: 600, Vendor: diameter.Vendor3GPP}:  "Visited-Network-Identifier",
	{Code: 628, Vendor: diameter.Vendor3GPP}:  "Supported-Features",
	{Code: 2405, Vendor: diameter.Vendor3GPP}: "GMLC-Address",
	{Code: 3142, Vendor: diameter.Vendor3GPP}: "Monitoring-Event-Config-Status",
	{Code: 3143, Vendor: diameter.Vendor3GPP}: "Supported-Services",
	{Code: 3329, Vendor: diameter.Vendor3GPP}: "Maximum-UE-Availability-Time",
}

// An IMSI is what User-Name holds.
type IMSI subscriber.IMSI

// Check is called as the AVP is read.
func (i IMSI) Check() error {
	_, err := subscriber.ParseIMSI(string(i))
	return err
}

// A PLMN is an MCC and an MNC, in the three octets of TS 24.008 (7.3.9).
type PLMN [3]byte

// Check is called as the AVP is read.
func (p PLMN) Check() error {
	const filler = 0xf // in place of the third digit of an MNC that has two
	for i, octet := range p {
		if high := octet >> 4; octet&0xf > 9 || high > 9 && (i != 1 || high != filler) {
			return errors.New("an MCC and an MNC have only decimal digits")
		}
	}
	return nil
}

// SupportedFeatures is one list of the optional features that a node has (7.3.10).
type SupportedFeatures struct {
	Vendor uint32 `avp:"266"`
	ListID uint32 `avp:"629,3gpp,plain"`
	List   uint32 `avp:"630,3gpp,plain"`
}

// TerminalInformation identifies a device (7.3.3).
type TerminalInformation struct {
	IMEI            string `avp:"1402,3gpp"`
	SoftwareVersion string `avp:"1403,3gpp"`
}

// Device returns the IMEISV, or else the IMEI, or "" if neither is well formed. An
// attach must not fail for what a handset says of itself.
func (t TerminalInformation) Device() subscriber.IMEI {
	const withoutCheckDigit = 14
	imei, err := subscriber.ParseIMEI(t.IMEI)
	if err == nil && len(t.SoftwareVersion) == 2 {
		if imeisv, err := subscriber.ParseIMEI(t.IMEI[:withoutCheckDigit] + t.SoftwareVersion); err == nil {
			return imeisv
		}
	}
	return imei
}
