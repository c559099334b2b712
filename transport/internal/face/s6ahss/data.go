package s6ahss

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/roamlog/roamlog/internal/memo"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/diameter"
	"github.com/roamlog/roamlog/transport/internal/diameter/s6a"
)

// A dataCache spares each move the conversion and encoding of its profile, which never changes.
type dataCache struct{ memo.Table[dataKey, []byte] }

type dataKey struct {
	profile  *subscriber.Profile
	audience subscriber.Audience
}

// of returns the members of Subscription-Data, without the MSISDN.
func (c *dataCache) of(profile *subscriber.Profile, a subscriber.Audience) []byte {
	a.Node = "" // an MME's data depend on its network, and not on its name
	key := dataKey{profile, a}
	encoded := c.Get(key)
	if encoded == nil {
		encoded = new(diameter.Append(nil, subscriptionData(profile.For(a).Profile)))
		c.Put(key, encoded)
	}
	return *encoded
}

// subscriptionData states the status and the restrictions even if there are none, since an
// MME keeps what an Insert-Subscriber-Data leaves out (5.2.2.1.2).
func subscriptionData(p subscriber.Profile) *s6a.SubscriptionData {
	var restrictions uint32
	for _, access := range p.AccessRestrictions {
		restrictions |= 1 << access.Code()
	}
	data := &s6a.SubscriptionData{
		Status: new(uint32(s6a.ServiceGranted)), NetworkAccessMode: new(uint32(s6a.PacketAndCircuit)), AccessRestrictions: &restrictions,
		Charging: charging(p.ChargingCharacteristics), AMBR: ambr(p.AMBR), PeriodicTAUSeconds: uint32(p.PeriodicRAUSeconds),
	}
	if p.NetworkAccessMode == subscriber.OnlyPacket {
		*data.NetworkAccessMode = s6a.OnlyPacket
	}
	if general, home := barring(p.OperatorBarring); general|home != 0 {
		*data.Status, data.OperatorBarring, data.HomeBarring = s6a.OperatorDeterminedBarring, &general, &home
	}
	if len(p.APNs) > 0 {
		data.APNs = &s6a.APNProfile{Default: uint32(p.APNs[0].ID)}
	}
	for i := range p.APNs {
		data.APNs.APNs = append(data.APNs.APNs, apnConfiguration(&p.APNs[i]))
	}
	return data
}

// barringBits has, for each bit of Operator-Determined-Barring, the category's code on
// MAP: three on packet services, and then those on outgoing calls (7.3.30).
var barringBits = [...]byte{15, 16, 17, 0, 1, 2, 6, 7, 8}

func barring(categories []subscriber.OperatorBarring) (general, home uint32) {
	for _, category := range categories {
		if code := category.Code(); code >= subscriber.FirstHomeBarring {
			home |= 1 << (code - subscriber.FirstHomeBarring)
		} else if bit := slices.Index(barringBits[:], code); bit >= 0 {
			general |= 1 << bit
		}
	}
	return general, home
}

var pdnTypes = map[subscriber.PDPType]s6a.PDNType{subscriber.IPv4: s6a.IPv4, subscriber.IPv6: s6a.IPv6, subscriber.IPv4v6: s6a.IPv4v6}

func apnConfiguration(apn *subscriber.APN) s6a.APNConfiguration {
	c := s6a.APNConfiguration{
		Context: uint32(apn.ID), PDNType: pdnTypes[apn.Type], Name: string(apn.Name), VisitedGateway: oneIf(apn.VisitedGateway),
		Charging: charging(apn.ChargingCharacteristics), AMBR: ambr(apn.AMBR),
		QoS: s6a.QoS{QCI: uint32(apn.QCI), ARP: s6a.ARP{
			Priority: uint32(apn.ARP.Priority), PreemptionCapability: new(oneIf(!apn.ARP.MayPreempt)), PreemptionVulnerability: new(oneIf(apn.ARP.Protected)),
		}},
	}
	for _, static := range [...]subscriber.IP{apn.IPv4, apn.IPv6} {
		if address, err := netip.ParseAddr(string(static)); err == nil {
			c.Addresses = append(c.Addresses, address)
		}
	}
	return c
}

func ambr(a *subscriber.AMBR) *s6a.AMBR {
	if a == nil {
		return nil
	}
	return s6a.NewAMBR(1000*uint64(a.UplinkKbps), 1000*uint64(a.DownlinkKbps))
}

func charging(characteristics *int) string {
	if characteristics == nil {
		return ""
	}
	return fmt.Sprintf("%04X", *characteristics)
}

func oneIf(condition bool) uint32 {
	if condition {
		return 1
	}
	return 0
}

// withdrawal returns what an MME held before a change, and is not sent after it.
func withdrawal(before, after subscriber.Profile) (r s6a.DeleteSubscriberDataRequest) {
	for _, old := range before.APNs {
		if !slices.ContainsFunc(after.APNs, func(apn subscriber.APN) bool { return apn.ID == old.ID }) {
			r.DSRFlags, r.Contexts = s6a.WithdrawContexts, append(r.Contexts, uint32(old.ID))
		}
	}
	if before.ChargingCharacteristics != nil && after.ChargingCharacteristics == nil {
		r.DSRFlags |= s6a.WithdrawCharging
	}
	if before.PeriodicRAUSeconds != 0 && after.PeriodicRAUSeconds == 0 {
		r.DSRFlags |= s6a.WithdrawTimer
	}
	return r
}
