package s6a

import (
	"math"
	"net/netip"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/diameter"
)

// An InsertSubscriberDataRequest adds to an MME's data, or replaces parts of them (7.2.9).
type InsertSubscriberDataRequest struct {
	UserName IMSI             `avp:"1,required"`
	Data     SubscriptionData `avp:"1400,3gpp,required"`
}

// A DeleteSubscriberDataRequest withdraws parts of an MME's data (7.2.11).
type DeleteSubscriberDataRequest struct {
	UserName IMSI     `avp:"1,required"`
	DSRFlags DSRFlags `avp:"1421,3gpp,required"`
	Contexts []uint32 `avp:"1423,3gpp"`
}

// DSRFlags name what is withdrawn (7.3.25).
type DSRFlags uint32

// The parts that can be withdrawn.
const (
	WithdrawCharging DSRFlags = 1 << 2
	WithdrawContexts DSRFlags = 1 << 3
	WithdrawTimer    DSRFlags = 1 << 14
)

// SubscriptionData is what an MME holds of a subscription (7.3.2).
type SubscriptionData struct {
	MSISDN             MSISDN      `avp:"701,3gpp"`
	Status             *uint32     `avp:"1424,3gpp"`
	NetworkAccessMode  *uint32     `avp:"1417,3gpp"`
	OperatorBarring    *uint32     `avp:"1425,3gpp"`
	HomeBarring        *uint32     `avp:"1418,3gpp"`
	AccessRestrictions *uint32     `avp:"1426,3gpp"`
	Charging           string      `avp:"13,3gpp"` // four hexadecimal digits
	AMBR               *AMBR       `avp:"1435,3gpp"`
	APNs               *APNProfile `avp:"1429,3gpp"`
	PeriodicTAUSeconds uint32      `avp:"1619,3gpp,plain"`
}

// The values of Status (7.3.29) and of NetworkAccessMode (7.3.21).
const (
	ServiceGranted            = 0
	OperatorDeterminedBarring = 1

	PacketAndCircuit = 0
	OnlyPacket       = 2
)

// AppendSubscriptionData appends a Subscription-Data made of an MSISDN, which may be
// empty, and of the encoding of a [SubscriptionData] without one. That encoding can so
// be shared by all the subscribers with one profile.
func AppendSubscriptionData(dst []byte, number subscriber.Number, rest []byte) []byte {
	const subscriptionData, msisdn = 1400, 701
	var own []byte
	if number != "" {
		own = diameter.AppendGrouped(make([]byte, 0, 20), diameter.AVPID{Code: msisdn, Vendor: diameter.Vendor3GPP}, NewMSISDN(number))
	}
	return diameter.AppendGrouped(dst, diameter.AVPID{Code: subscriptionData, Vendor: diameter.Vendor3GPP}, own, rest)
}

// An MSISDN is an international number with two digits an octet, the first in the low
// half, and no octet for its type (TS 29.329, 6.3.2).
type MSISDN []byte

// NewMSISDN packs a number.
func NewMSISDN(n subscriber.Number) MSISDN {
	packed := make(MSISDN, 0, 8)
	for i, digit := range []byte(n) {
		if i%2 == 0 {
			packed = append(packed, 0xf0|digit&0xf)
		} else {
			packed[i/2] &= digit<<4 | 0xf
		}
	}
	return packed
}

// Number returns the digits, or "" if they are no number.
func (m MSISDN) Number() subscriber.Number {
	digits := make([]byte, 0, 16)
	for _, octet := range m {
		if digits = append(digits, '0'+octet&0xf); octet>>4 != 0xf {
			digits = append(digits, '0'+octet>>4)
		}
	}
	n, _ := subscriber.ParseNumber(string(digits))
	return n
}

// An AMBR is an aggregate maximum bit rate (7.3.41). A rate that 32 bits cannot hold
// is also given in kbit/s.
type AMBR struct {
	Uplink       uint32 `avp:"516,3gpp,required"`
	Downlink     uint32 `avp:"515,3gpp,required"`
	UplinkKbps   uint32 `avp:"555,3gpp,plain"`
	DownlinkKbps uint32 `avp:"554,3gpp,plain"`
}

// NewAMBR takes rates in bit/s.
func NewAMBR(uplink, downlink uint64) *AMBR {
	split := func(rate uint64) (bps, kbps uint32) {
		if rate <= math.MaxUint32 {
			return uint32(rate), 0
		}
		return math.MaxUint32, uint32(min((rate+999)/1000, math.MaxUint32))
	}
	a := new(AMBR)
	a.Uplink, a.UplinkKbps = split(uplink)
	a.Downlink, a.DownlinkKbps = split(downlink)
	return a
}

// An APNProfile lists the APNs (7.3.34). Unless Partial is 1, it replaces the MME's list.
type APNProfile struct {
	Default uint32             `avp:"1423,3gpp,required"`
	Partial uint32             `avp:"1428,3gpp,required"`
	APNs    []APNConfiguration `avp:"1430,3gpp"`
}

// An APNConfiguration is the subscription to one APN (7.3.35).
type APNConfiguration struct {
	Context        uint32       `avp:"1423,3gpp,required"`
	Addresses      []netip.Addr `avp:"848,3gpp"`
	PDNType        PDNType      `avp:"1456,3gpp,required"`
	Name           string       `avp:"493,required"`
	QoS            QoS          `avp:"1431,3gpp"`
	VisitedGateway uint32       `avp:"1432,3gpp"` // 1 if one may be used
	Charging       string       `avp:"13,3gpp"`
	AMBR           *AMBR        `avp:"1435,3gpp"`
}

// A PDNType tells which versions of IP a connection may have (7.3.62).
type PDNType uint32

// The types.
const (
	IPv4 PDNType = iota
	IPv6
	IPv4v6
)

// QoS is that of an APN's default bearer (7.3.37).
type QoS struct {
	QCI uint32 `avp:"1028,3gpp,required"`
	ARP ARP    `avp:"1034,3gpp,plain,required"`
}

// An ARP is an allocation and retention priority (7.3.40). In both the fields on
// pre-emption, 0 means enabled and 1 disabled.
type ARP struct {
	Priority                uint32  `avp:"1046,3gpp,plain,required"`
	PreemptionCapability    *uint32 `avp:"1047,3gpp,plain"`
	PreemptionVulnerability *uint32 `avp:"1048,3gpp,plain"`
}
