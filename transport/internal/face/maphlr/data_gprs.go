package maphlr

import (
	"cmp"
	"net/netip"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// addContexts marks the first operation if the contexts are all that there are.
func addContexts(b *insertions, apns []subscriber.APN, node subscriber.Features, all bool) {
	addEach(b, apns, func(arg *insertion, apn subscriber.APN) {
		data := made(&arg.GPRSSubscriptionData)
		data.CompleteDataListIncluded = data.CompleteDataListIncluded || all && apn.ID == apns[0].ID
		data.GPRSDataList = append(data.GPRSDataList, pdpContext(apn, node))
	})
}

func apnOf(name subscriber.APNName) gsmmap.APN {
	apn, _ := gsmmap.NewAPN(string(name)) // a complete profile has none that fails
	return apn
}

// bestEffort is a quality of service of TS 24.008, 10.5.6.5: delay class 4,
// reliability class 3, peak class 9, normal precedence, best-effort mean.
var bestEffort = []byte{4<<3 | 3, 9<<4 | 2, 31}

func pdpContext(apn subscriber.APN, node subscriber.Features) gsmmap.PDPContext {
	c := gsmmap.PDPContext{
		PDPContextID: apn.ID, PDPType: gsmmap.PDPTypeIPv4, PDPAddress: pdpAddress(cmp.Or(apn.IPv4, apn.IPv6)),
		QoSSubscribed: bestEffort, VPLMNAddressAllowed: apn.VisitedGateway, APN: apnOf(apn.Name),
		PDPChargingCharacteristics: chargingOf(apn.ChargingCharacteristics),
	}
	switch {
	case apn.Type == subscriber.PPP:
		c.PDPType = gsmmap.PDPTypePPP
	case apn.Type == subscriber.IPv6, apn.IPv4 == "" && apn.IPv6 != "":
		c.PDPType = gsmmap.PDPTypeIPv6
	case apn.IPv4 != "":
		c.ExtPDPAddress = pdpAddress(apn.IPv6)
	}
	if apn.Type == subscriber.IPv4v6 {
		c.ExtPDPType = gsmmap.PDPTypeIPv4v6
	}
	if apn.QoS != nil {
		if c.QoSSubscribed = release97QoS(apn.QoS); node.Has(subscriber.GPRSEnhancements) {
			setRelease99QoS(&c, apn.QoS)
		}
	}
	return c
}

func pdpAddress(ip subscriber.IP) []byte {
	if ip == "" {
		return nil
	}
	address, _ := netip.ParseAddr(string(ip)) // a complete profile has none that fails
	return address.AsSlice()
}

// release97QoS derives octets 3 to 5 of TS 24.008, 10.5.6.5 (TS 23.107, 9.1.2.3).
func release97QoS(q *subscriber.QoS) []byte {
	const reliability, bestEffortMean, highestPeak = 3, 31, 9
	delay := cmp.Or(flagIf(q.Class == subscriber.Background, 4), q.HandlingPriority, 1)
	peak := 1 // 8 kbit/s, and twice as much with each class
	for peak < highestPeak && max(q.MaxUplinkKbps, q.MaxDownlinkKbps) >= 8<<peak {
		peak++
	}
	return []byte{byte(delay<<3 | reliability), byte(peak<<4 | q.Priority), bestEffortMean}
}

// setRelease99QoS writes the priority and octets 6 to 18, as far as they say anything.
func setRelease99QoS(c *gsmmap.PDPContext, q *subscriber.QoS) {
	const (
		unorderedWithoutErroneousSDUs = 2<<3 | 3
		sduOf1500Octets               = 150
		errorRatios                   = 7<<4 | 4 // of bits 1e-5, of SDUs 1e-4
		signalling                    = 0x10
	)
	maxUp, maxUpExt := bitRate(q.MaxUplinkKbps)
	maxDown, maxDownExt := bitRate(q.MaxDownlinkKbps)
	up, upExt := bitRate(q.GuaranteedUplinkKbps)
	down, downExt := bitRate(q.GuaranteedDownlinkKbps)
	// Zero is reserved even where the class has no use for a value.
	delay, handling := transferDelay(cmp.Or(q.TransferDelayMs, 4000)), byte(cmp.Or(q.HandlingPriority, 3))
	c.ExtQoSSubscribed = []byte{
		byte(q.Priority), q.Class.Code()<<5 | unorderedWithoutErroneousSDUs, sduOf1500Octets,
		maxUp, maxDown, errorRatios, delay<<2 | handling, up, down,
	}
	if maxUpExt != 0 {
		c.Ext3QoSSubscribed = []byte{maxUpExt, upExt}
	}
	if maxUpExt != 0 || maxDownExt != 0 || q.Signalling {
		c.Ext2QoSSubscribed = []byte{flagIf[byte](q.Signalling, signalling), maxDownExt, downExt}
	}
}

// bitRate returns the octet for a rate, and the extended one for above 8640 kbit/s.
func bitRate(kbps int) (octet, extended byte) {
	const highest, none = 254, 255
	switch {
	case kbps == 0:
		return none, 0
	case kbps < 64:
		return byte(kbps), 0
	case kbps < 576:
		return byte(64 + (kbps-64)/8), 0
	case kbps < 8700:
		return byte(128 + (kbps-576)/64), 0
	case kbps <= 16000:
		return highest, byte((kbps - 8600) / 100)
	case kbps <= 128000:
		return highest, byte(74 + (kbps-16000)/1000)
	}
	return highest, byte(186 + (kbps-128000)/2000)
}

func transferDelay(ms int) byte {
	switch {
	case ms < 200:
		return byte(min(ms/10, 15))
	case ms < 1000:
		return byte(16 + (ms-200)/50)
	}
	return byte(32 + (ms-1000)/100)
}
