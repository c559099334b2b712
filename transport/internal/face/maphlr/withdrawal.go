package maphlr

import (
	"reflect"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// addDeletions follows TS 29.002, 8.8.2.3.
func (d difference) addDeletions(b *deletions, services []subscriber.SSName) {
	if whole := d.wholeParameters(); !reflect.DeepEqual(whole, deletion{}) {
		b.add(func(arg *deletion) { *arg = whole })
	}
	addEach(b, without(d.held.Teleservices, d.wanted.Teleservices), func(arg *deletion, t subscriber.Teleservice) {
		arg.BasicServiceList = append(arg.BasicServiceList, gsmmap.BasicServiceCode{ExtTeleservice: new(teleserviceCode(t))})
	})
	addEach(b, without(d.held.BearerServices, d.wanted.BearerServices), func(arg *deletion, s subscriber.BearerService) {
		for _, code := range bearerCodes(s) {
			arg.BasicServiceList = append(arg.BasicServiceList, gsmmap.BasicServiceCode{ExtBearerService: &code})
		}
	})
	addEach(b, services, func(arg *deletion, name subscriber.SSName) { arg.SSList = append(arg.SSList, ssCode(name)) })
	if d.wanted.APNs != nil {
		id := func(apn subscriber.APN) gsmmap.ContextID { return gsmmap.ContextID(apn.ID) }
		addEach(b, without(convert(d.held.APNs, id), convert(d.wanted.APNs, id)), func(arg *deletion, id gsmmap.ContextID) {
			arg.GPRSSubscriptionDataWithdraw.ContextIDList = append(arg.GPRSSubscriptionDataWithdraw.ContextIDList, id)
		})
	}
}

// wholeParameters returns the withdrawals that need no list.
func (d difference) wholeParameters() deletion {
	held, wanted := d.held, d.wanted
	gmlcs := func(p *subscriber.Profile) bool { return p.LCS != nil && p.LCS.GMLCs != nil }
	arg := deletion{
		VBSGroupIndication:                    held.BroadcastGroups != nil && wanted.BroadcastGroups == nil,
		VGCSGroupIndication:                   held.VoiceGroups != nil && wanted.VoiceGroups == nil,
		CamelSubscriptionInfoWithdraw:         held.CAMEL != nil && wanted.CAMEL == nil,
		GPRSSubscriptionDataWithdraw:          gsmmap.ContextsWithdraw{AllGPRSData: held.APNs != nil && wanted.APNs == nil},
		LSAInformationWithdraw:                gsmmap.LSAInformationWithdraw{AllLSAData: held.LSA != nil && wanted.LSA == nil},
		GMLCListWithdraw:                      gmlcs(held) && !gmlcs(wanted),
		ISTInformationWithdraw:                held.ISTAlertMinutes != 0 && wanted.ISTAlertMinutes == 0,
		SpecificCSIWithdraw:                   d.withdrawnCSIs(),
		ChargingCharacteristicsWithdraw:       held.ChargingCharacteristics != nil && wanted.ChargingCharacteristics == nil,
		CSGSubscriptionDeleted:                held.CSGs != nil && wanted.CSGs == nil,
		SubscribedPeriodicTAURAUTimerWithdraw: held.PeriodicRAUSeconds != 0 && wanted.PeriodicRAUSeconds == 0,
		SubscribedPeriodicLAUTimerWithdraw:    held.PeriodicLAUSeconds != 0 && wanted.PeriodicLAUSeconds == 0,
	}
	if held.Regions != nil && wanted.Regions == nil {
		arg.RegionalSubscriptionIdentifier = zoneCode(held.Regions[0].Zones[0]) // any one stands for all
	}
	return arg
}

// withdrawnCSIs is for a node of phase 3 or later; an older one drops what the
// next insertion leaves out. Criteria can be withdrawn only with their CSI, so a
// CSI that loses them is deleted and then inserted again.
func (d difference) withdrawnCSIs() (bits ber.Bits[gsmmap.SpecificCSI]) {
	held, wanted, node := d.held.CAMEL, d.wanted.CAMEL, d.audience.Features
	if held == nil || wanted == nil || !node.Has(subscriber.CAMEL3) && !node.Has(subscriber.CAMEL4) {
		return bits
	}
	for bit, gone := range [...]bool{
		gsmmap.WithdrawOCSI:     held.O != nil && wanted.O == nil,
		gsmmap.WithdrawSSCSI:    held.SS != nil && wanted.SS == nil,
		gsmmap.WithdrawTIFCSI:   held.TIF && !wanted.TIF,
		gsmmap.WithdrawDCSI:     held.D != nil && wanted.D == nil,
		gsmmap.WithdrawVTCSI:    held.VT != nil && wanted.VT == nil || tCriteria(held.VT) != nil && tCriteria(wanted.VT) == nil,
		gsmmap.WithdrawMOSMSCSI: held.MOSMS != nil && wanted.MOSMS == nil,
		gsmmap.WithdrawMCSI:     held.M != nil && wanted.M == nil,
		gsmmap.WithdrawGPRSCSI:  held.GPRS != nil && wanted.GPRS == nil,
		gsmmap.WithdrawMTSMSCSI: held.MTSMS != nil && wanted.MTSMS == nil || smsCriteria(held.MTSMS) != nil && smsCriteria(wanted.MTSMS) == nil,
		gsmmap.WithdrawMGCSI:    held.MG != nil && wanted.MG == nil,
	} {
		if gone {
			bits = bits.With(gsmmap.SpecificCSI(bit))
		}
	}
	return bits
}
