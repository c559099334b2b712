package subscriber

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strings"
)

// An APN is a packet data network that a subscriber may use: one PDP context
// of the subscription, and on LTE one APN configuration (TS 23.008, 2.13).
type APN struct {
	Name                    APNName `json:"name" doc:"Network identifier, such as internet, or * for any."`
	Type                    PDPType `json:"type,omitempty" doc:"ipv4 (default), ipv6, ipv4v6 or ppp."`
	ID                      int     `json:"id,omitempty" minimum:"1" maximum:"50" doc:"Context identifier. Default: the position in the list, from 1."`
	IPv4                    IP      `json:"ipv4,omitempty" doc:"Static address."`
	IPv6                    IP      `json:"ipv6,omitempty" doc:"Static address."`
	VisitedGateway          bool    `json:"visited_gateway,omitempty" doc:"A gateway of the visited network may be used."`
	QoS                     *QoS    `json:"qos,omitempty" doc:"Default: best effort."`
	ChargingCharacteristics *int    `json:"charging_characteristics,omitempty" minimum:"0" maximum:"65535"`

	Default bool  `json:"default,omitempty" doc:"LTE: the APN of a device that asks for none. Default: the first with a name."`
	QCI     int   `json:"qci,omitempty" minimum:"1" maximum:"254" doc:"LTE: the class of the default bearer. Default: as qos implies, or 9."`
	ARP     *ARP  `json:"arp,omitempty" doc:"LTE: its allocation and retention priority. Default: 8."`
	AMBR    *AMBR `json:"ambr,omitempty" doc:"LTE: the most for this APN. Default: the rates of qos, or the subscriber's ambr."`
}

func (a *APN) normalise() error {
	a.Type = cmp.Or(a.Type, IPv4)
	return cmp.Or(
		onlyFor("ipv4", a.IPv4 != "", a.Type == IPv4 || a.Type == IPv4v6, "the types ipv4 and ipv4v6"),
		onlyFor("ipv6", a.IPv6 != "", a.Type == IPv6 || a.Type == IPv4v6, "the types ipv6 and ipv4v6"),
		onlyFor("default", a.Default, a.Name != AnyAPN && a.Type != PPP, "an APN with a name, over IP"),
		inField("ipv4", settleAddress(&a.IPv4, 32)),
		inField("ipv6", settleAddress(&a.IPv6, 128)),
	)
}

func settleAddress(ip *IP, bits int) error {
	if *ip == "" {
		return nil
	}
	address, err := netip.ParseAddr(string(*ip))
	if err != nil || address.BitLen() != bits || address.Zone() != "" {
		return fmt.Errorf("%q is not an address of this version of IP", *ip)
	}
	*ip = IP(address.String())
	return nil
}

// numberContexts checks that identifiers differ, and drops those that are the default.
func numberContexts(apns []APN) error {
	var taken uint64
	for i := range apns {
		id := cmp.Or(apns[i].ID, i+1)
		if taken&(1<<id) != 0 {
			return inItem(i, inField("id", fmt.Errorf("an earlier context has the identifier %d", id)))
		}
		if taken |= 1 << id; id == i+1 {
			apns[i].ID = 0
		}
	}
	return nil
}

// A PDPType is the protocol of a PDP context.
type PDPType string

// The values of PDPType.
const (
	IPv4   PDPType = "ipv4"
	IPv6   PDPType = "ipv6"
	IPv4v6 PDPType = "ipv4v6"
	PPP    PDPType = "ppp"
)

func (t PDPType) normalise() error { return checkOneOf(t, IPv4, IPv6, IPv4v6, PPP) }

// An APNName is an APN network identifier (TS 23.003, 9.1.1).
type APNName string

// AnyAPN is the wild card APN (TS 23.003, 9.2).
const AnyAPN APNName = "*"

// Internet is the usual name of the APN that leads to it.
const Internet APNName = "internet"

// Check tells what is wrong with the name.
func (n APNName) Check() error { return n.normalise() }

// maxAPNName leaves one of the 63 octets for the first label's length.
const maxAPNName = 62

func (n APNName) normalise() error {
	if n == AnyAPN {
		return nil
	}
	if len(n) > maxAPNName {
		return fmt.Errorf("an APN has at most %d characters, not %d", maxAPNName, len(n))
	}
	for label := range strings.SplitSeq(string(n), ".") {
		if label == "" {
			return errors.New("an APN is made of labels joined by dots, and none may be empty")
		}
		for _, c := range label {
			if c != '-' && (c < '0' || c > '9') && (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') {
				return fmt.Errorf("an APN has only letters, digits, hyphens and dots, not %q", c)
			}
		}
	}
	return nil
}
