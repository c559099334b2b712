package subscriber

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// An AMBR bounds the sum of the rates of all bearers without a guaranteed rate: those of
// a subscriber, or those to one APN (TS 23.401, 4.7.3).
type AMBR struct {
	UplinkKbps   int `json:"uplink_kbps" minimum:"1" maximum:"1000000000"`
	DownlinkKbps int `json:"downlink_kbps" minimum:"1" maximum:"1000000000"`
}

// An ARP is the allocation and retention priority of a bearer (TS 23.401, 4.7.3).
type ARP struct {
	Priority   int  `json:"priority" minimum:"1" maximum:"15" doc:"1 is the highest."`
	MayPreempt bool `json:"may_preempt,omitempty" doc:"It may take the resources of a bearer with a lower priority."`
	Protected  bool `json:"protected,omitempty" doc:"No bearer may take its resources."`
}

// What an MME is sent where the subscription says nothing.
const (
	defaultAMBRKbps    = 1_000_000
	defaultARPPriority = 8
	bestEffortQCI      = 9
)

// forMME is inDomain for EPS. An MME has no defaults of its own, so each is filled in.
// The default APN comes first, since an MME may keep only the first few.
func (p *Profile) forMME(a Audience) Profile {
	d := Profile{
		NetworkAccessMode: p.NetworkAccessMode, OperatorBarring: p.operatorBarringFor(a), AccessRestrictions: p.AccessRestrictions,
		ChargingCharacteristics: p.ChargingCharacteristics, PeriodicRAUSeconds: p.PeriodicRAUSeconds,
		AMBR: cmp.Or(p.AMBR, &AMBR{defaultAMBRKbps, defaultAMBRKbps}),
	}
	for i, apn := range p.APNs {
		if apn.Type == PPP { // which EPS lacks
			continue
		}
		apn.ID = cmp.Or(apn.ID, i+1)
		if same := slices.IndexFunc(d.APNs, func(b APN) bool { return strings.EqualFold(string(b.Name), string(apn.Name)) }); same >= 0 {
			d.APNs[same].join(&apn)
		} else {
			d.APNs = append(d.APNs, apn.withBearer(d.AMBR))
		}
	}
	d.APNs = defaultFirst(d.APNs, a.DefaultAPN)
	return d
}

// HasEPSAPN reports whether the subscription has an APN that an MME can use.
func (p *Profile) HasEPSAPN() bool {
	return slices.ContainsFunc(p.APNs, func(a APN) bool { return a.Type != PPP })
}

// withBearer settles the default bearer. What is not stated follows from the QoS of GPRS.
func (a APN) withBearer(subscribed *AMBR) APN {
	if q := a.QoS; q != nil {
		a.QCI, a.AMBR = cmp.Or(a.QCI, q.qci()), cmp.Or(a.AMBR, &AMBR{q.MaxUplinkKbps, q.MaxDownlinkKbps})
	}
	a.QoS, a.QCI, a.AMBR, a.ARP = nil, cmp.Or(a.QCI, bestEffortQCI), cmp.Or(a.AMBR, subscribed), cmp.Or(a.ARP, &ARP{Priority: defaultARPPriority})
	return a
}

// qci maps a class as TS 23.401, annex E, does. A default bearer has no guaranteed rate,
// so the real-time classes get best effort.
func (q *QoS) qci() int {
	const signallingQCI = 5
	switch {
	case q.Class != Interactive:
		return bestEffortQCI
	case q.Signalling && q.HandlingPriority == 1:
		return signallingQCI
	default:
		return signallingQCI + q.HandlingPriority
	}
}

// join adds a further context of the same name. GPRS may have one for each version of
// IP, where EPS has one for the APN.
func (a *APN) join(other *APN) {
	if a.Type != other.Type {
		a.Type = IPv4v6
	}
	a.IPv4, a.IPv6, a.Default = cmp.Or(a.IPv4, other.IPv4), cmp.Or(a.IPv6, other.IPv6), a.Default || other.Default
}

// defaultFirst moves the default APN to the front: the one that is marked, or else the
// first with a name. The wildcard cannot be the default, so if it is alone, a copy of it
// is given the fallback's name.
func defaultFirst(apns []APN, fallback APNName) []APN {
	i := slices.IndexFunc(apns, func(a APN) bool { return a.Default })
	if i < 0 {
		i = slices.IndexFunc(apns, func(a APN) bool { return a.Name != AnyAPN })
	}
	if i < 0 && len(apns) > 0 {
		named := apns[0]
		named.Name, named.ID = cmp.Or(fallback, Internet), 1+when(named.ID == 1, 1)
		apns[0].IPv4, apns[0].IPv6 = "", "" // an address belongs to one network
		apns, i = append(apns, named), 1
	}
	if i < 0 {
		return nil
	}
	apns[i].Default = true
	return slices.Concat(apns[i:i+1], apns[:i], apns[i+1:])
}

// A Realm is the administrative domain of a Diameter node, by which requests are routed
// to it (RFC 6733, 2.7).
type Realm string

// ParseRealm checks that s is a realm, and puts it in lower case.
func ParseRealm(s string) (Realm, error) {
	s, err := parseDiameterIdentity("a realm", s)
	return Realm(s), err
}

// ParseHost checks that s is the name of a Diameter node, and puts it in lower case.
func ParseHost(s string) (Node, error) {
	s, err := parseDiameterIdentity("a Diameter host", s)
	return Node(s), err
}

// parseDiameterIdentity takes a domain name (RFC 6733, 4.3.1). It allows underscores,
// which the names of containers often have.
func parseDiameterIdentity(what, s string) (string, error) {
	const longest = 255
	if s == "" || len(s) > longest {
		return "", fmt.Errorf("%s has 1 to %d characters, not %d", what, longest, len(s))
	}
	for _, c := range s {
		if c != '.' && c != '-' && c != '_' && (c < '0' || c > '9') && (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') {
			return "", fmt.Errorf("%s has only letters, digits, dots, hyphens and underscores, not %q", what, c)
		}
	}
	return strings.ToLower(s), nil
}

// checkOneDefault refuses a second default APN.
func checkOneDefault(apns []APN) error {
	seen := false
	for i, apn := range apns {
		if apn.Default && seen {
			return inItem(i, inField("default", errors.New("an earlier APN is the default")))
		}
		seen = seen || apn.Default
	}
	return nil
}
