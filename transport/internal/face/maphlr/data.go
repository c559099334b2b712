package maphlr

import (
	"encoding/binary"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/visitdata"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// addData adds every field that is set in some of a node's data, except the
// operator's barring (TS 29.002, 8.8.1.3). The PDP contexts may be all of them.
func addData(b *insertions, p *subscriber.Profile, a subscriber.Audience, allContexts bool) {
	b.add(func(arg *insertion) { setSingleValues(arg, p) })
	if len(p.Teleservices) > 0 {
		b.add(func(arg *insertion) { arg.TeleserviceList = convert(p.Teleservices, teleserviceCode) })
	}
	addEach(b, p.BearerServices, func(arg *insertion, s subscriber.BearerService) {
		arg.BearerServiceList = append(arg.BearerServiceList, bearerCodes(s)...)
	})
	addSupplementary(b, p)
	addEach(b, p.Regions, func(arg *insertion, r subscriber.Region) { arg.RegionalSubscriptionData = convert(r.Zones, zoneCode) })
	addWhole(b, p.BroadcastGroups, addBroadcastGroup)
	addWhole(b, p.VoiceGroups, addVoiceGroup)
	addCAMEL(b, p.CAMEL, a.Domain)
	addContexts(b, p.APNs, a.Features, allContexts)
	addLSA(b, p.LSA)
	addLCS(b, p.LCS)
	addWhole(b, p.CSGs, addCSG)
}

func setSingleValues(arg *insertion, p *subscriber.Profile) {
	arg.LMUIndicator, arg.ISTAlertTimer = p.LMU, p.ISTAlertMinutes
	arg.NAEAPreferredCI, arg.ChargingCharacteristics = carrierOf(p.PreferredCarrier), chargingOf(p.ChargingCharacteristics)
	if p.Category != "" {
		arg.Category = new(gsmmap.Category(p.Category.Code()))
	}
	if p.NetworkAccessMode != "" {
		arg.NetworkAccessMode = accessMode(p.NetworkAccessMode)
	}
	if p.CSPriority != 0 {
		arg.CSAllocationRetentionPriority = new(uint8(p.CSPriority))
	}
	if p.PeriodicLAUSeconds != 0 {
		arg.SubscribedPeriodicLAUTimer = new(uint32(p.PeriodicLAUSeconds))
	}
	if p.PeriodicRAUSeconds != 0 {
		arg.SubscribedPeriodicRAUTAUTimer = new(uint32(p.PeriodicRAUSeconds))
	}
	for _, access := range p.AccessRestrictions {
		arg.AccessRestrictionData = arg.AccessRestrictionData.With(gsmmap.AccessRestriction(access.Code()))
	}
}

// setOperatorBarring gives the status, and with it the state of every category.
func setOperatorBarring(arg *insertion, barrings []subscriber.OperatorBarring) {
	arg.SubscriberStatus = new(flagIf(len(barrings) > 0, gsmmap.OperatorDeterminedBarring))
	if len(barrings) == 0 {
		return
	}
	odb := &gsmmap.ODBData{ODBGeneralData: ber.BitsOf[gsmmap.GeneralBarring]()}
	for _, barring := range barrings {
		if code := barring.Code(); code < subscriber.FirstHomeBarring {
			odb.ODBGeneralData = odb.ODBGeneralData.With(gsmmap.GeneralBarring(code))
		} else {
			odb.ODBHPLMNData = odb.ODBHPLMNData.With(gsmmap.HPLMNBarring(code - subscriber.FirstHomeBarring))
		}
	}
	arg.ODBData = odb
}

func accessMode(mode subscriber.NetworkAccessMode) *gsmmap.NetworkAccessMode {
	return new(flagIf(mode == subscriber.OnlyCircuit, gsmmap.OnlyCircuit) | flagIf(mode == subscriber.OnlyPacket, gsmmap.OnlyPacket))
}

func teleserviceCode(t subscriber.Teleservice) gsmmap.TeleserviceCode {
	return gsmmap.TeleserviceCode(t.Code())
}

func bearerCodes(s subscriber.BearerService) []gsmmap.BearerServiceCode {
	return convert(s.Codes(), func(code byte) gsmmap.BearerServiceCode { return gsmmap.BearerServiceCode(code) })
}

func zoneCode(zone int) gsmmap.ZoneCode { return binary.BigEndian.AppendUint16(nil, uint16(zone)) }

func chargingOf(characteristics *int) []byte {
	if characteristics == nil {
		return nil
	}
	return binary.BigEndian.AppendUint16(nil, uint16(*characteristics))
}

// carrierOf writes ANSI ISUP's carrier identification: a national network, the
// plan of three or of four digits, and those with the first in the low half.
func carrierOf(c subscriber.Carrier) *gsmmap.NAEAPreferredCI {
	if c == "" {
		return nil
	}
	const national = 0x20
	cic := []byte{national | byte(len(c)-2), 0, 0}
	for i := range len(c) {
		cic[1+i/2] |= (c[i] - '0') << (i % 2 * 4)
	}
	return &gsmmap.NAEAPreferredCI{NAEAPreferredCIC: cic}
}

func groupIDs(id subscriber.GroupID) (gsmmap.GroupID, gsmmap.LongGroupID) {
	if id.Long() {
		return "", gsmmap.LongGroupID(id)
	}
	return gsmmap.GroupID(id), ""
}

func addBroadcastGroup(arg *insertion, g subscriber.BroadcastGroup) {
	data := gsmmap.VoiceBroadcastData{BroadcastInitEntitlement: g.MayInitiate}
	data.GroupID, data.LongGroupID = groupIDs(g.ID)
	arg.VBSSubscriptionData = append(arg.VBSSubscriptionData, data)
}

func addVoiceGroup(arg *insertion, g subscriber.VoiceGroup) {
	var data gsmmap.VoiceGroupCallData
	data.GroupID, data.LongGroupID = groupIDs(g.ID)
	for bit, set := range [...]bool{
		gsmmap.PrivilegedUplinkRequest: g.PrivilegedUplink, gsmmap.EmergencyUplinkRequest: g.EmergencyUplink, gsmmap.EmergencyReset: g.EmergencyReset,
	} {
		if set {
			data.AdditionalSubscriptions = data.AdditionalSubscriptions.With(gsmmap.AdditionalSubscription(bit))
		}
	}
	arg.VGCSSubscriptionData = append(arg.VGCSSubscriptionData, data)
}

// addLSA adds the entire information, which only its first part says.
func addLSA(b *insertions, lsa *subscriber.LSA) {
	if lsa == nil {
		return
	}
	b.add(func(arg *insertion) {
		arg.LSAInformation = &gsmmap.LSAInformation{
			CompleteDataListIncluded: true, LSAOnlyAccessIndicator: new(flagIf(lsa.Only, gsmmap.AccessOutsideLSAsRestricted)),
		}
	})
	addEach(b, lsa.Areas, func(arg *insertion, area subscriber.ServiceArea) {
		const preferential, activeMode uint8 = 0x10, 0x20 // TS 48.008, LSA Information
		info := made(&arg.LSAInformation)
		info.LSADataList = append(info.LSADataList, gsmmap.LSAData{
			LSAIdentity:            binary.BigEndian.AppendUint32(nil, uint32(area.ID))[1:],
			LSAAttributes:          uint8(area.Priority) | flagIf(area.PreferentialAccess, preferential) | flagIf(area.ActiveModeSupport, activeMode),
			LSAActiveModeIndicator: area.ActiveModeIndication,
		})
	})
}

func addCSG(arg *insertion, c subscriber.CSGMembership) {
	arg.CSGSubscriptionDataList = append(arg.CSGSubscriptionDataList, visitdata.CSGData(c))
}
