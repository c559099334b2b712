package visitdata

import (
	"slices"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// Delete reads a Delete Subscriber Data from an HLR. It ignores codes that the
// VLR does not know, what only an SGSN uses, and the IMSI.
func (r *Receiver) Delete(arg *gsmmap.DeleteSubscriberDataArg) (subscriber.Deletion, *gsmmap.DeleteSubscriberDataRes, error) {
	var p problem
	csi := func(bit gsmmap.SpecificCSI) bool {
		return arg.CamelSubscriptionInfoWithdraw || arg.SpecificCSIWithdraw.Has(bit)
	}
	d := subscriber.Deletion{
		Restriction: arg.RoamingRestrictionDueToUnsupportedFeature, Zones: arg.RegionalSubscriptionIdentifier != nil,
		BroadcastGroups: arg.VBSGroupIndication, VoiceGroups: arg.VGCSGroupIndication, GMLCs: arg.GMLCListWithdraw,
		IST: arg.ISTInformationWithdraw, CSGs: arg.CSGSubscriptionDeleted, PeriodicLAU: arg.SubscribedPeriodicLAUTimerWithdraw,

		OCSI: csi(gsmmap.WithdrawOCSI), SSCSI: csi(gsmmap.WithdrawSSCSI), TIFCSI: csi(gsmmap.WithdrawTIFCSI), DCSI: csi(gsmmap.WithdrawDCSI),
		VTCSI: csi(gsmmap.WithdrawVTCSI), MOSMSCSI: csi(gsmmap.WithdrawMOSMSCSI), MTSMSCSI: csi(gsmmap.WithdrawMTSMSCSI), MCSI: csi(gsmmap.WithdrawMCSI),

		LSA:          arg.LSAInformationWithdraw.AllLSAData,
		ServiceAreas: setOf(arg.LSAInformationWithdraw.LSAIdentityList, func(id gsmmap.LSAIdentity) int { return p.integer("LSA identity", id, 3) }),
	}
	if p.err != nil {
		return subscriber.Deletion{}, nil, p.err
	}
	nameServices(&d, arg)
	res := new(gsmmap.DeleteSubscriberDataRes)
	if d.Zones && !r.supports(subscriber.RegionalService) {
		res.RegionalSubscriptionResponse = new(gsmmap.RegionalSubscNotSupported)
	}
	return d, res, nil
}

// nameServices tries every code, since one in a list may stand for a group.
func nameServices(d *subscriber.Deletion, arg *gsmmap.DeleteSubscriberDataArg) {
	for n := range 256 {
		code := byte(n)
		if slices.ContainsFunc(arg.SSList, func(listed gsmmap.SSCode) bool { return covers(listed, gsmmap.SSCode(code)) }) {
			d.Services = appendNamed(d.Services, ssNames[code])
		}
		for _, listed := range arg.BasicServiceList {
			if t := listed.ExtTeleservice; t != nil && coversTeleservice(*t, code) {
				d.Teleservices = appendNamed(d.Teleservices, teleserviceNames[code])
			}
			if b := listed.ExtBearerService; b != nil && coversBearerService(*b, code) {
				d.BearerServices = appendNamed(d.BearerServices, subscriber.BearerServiceOf(code))
			}
		}
	}
}

func appendNamed[T ~string](list []T, name T) []T {
	if name == "" || slices.Contains(list, name) {
		return list
	}
	return append(list, name)
}

// covers reports whether an SS code is another, or a group that has it (17.7.5).
func covers(group, code gsmmap.SSCode) bool {
	switch group {
	case gsmmap.AllSS:
		return true
	case gsmmap.AllForwardingSS:
		return code&0xf0 == group && code != gsmmap.CD
	case gsmmap.AllLineIdentificationSS, gsmmap.AllNameIdentificationSS, gsmmap.AllCondForwardingSS, gsmmap.BarringOfOutgoingCalls, gsmmap.BarringOfIncomingCalls:
		return code&^7 == group&^7
	default:
		return code == group || code&0xf0 == group
	}
}

func coversTeleservice(group gsmmap.TeleserviceCode, code byte) bool {
	if groups := compoundTeleservices[group]; groups != nil {
		return anyCovers(groups, teleserviceNames[code].Group())
	}
	return code == byte(group) || code&0xf0 == byte(group)
}

func coversBearerService(group gsmmap.BearerServiceCode, code byte) bool {
	if groups := compoundBearerServices[group]; groups != nil {
		return anyCovers(groups, subscriber.BearerGroupOf(code))
	}
	return code == byte(group) || code&^7 == byte(group) || group == gsmmap.AllPLMNSpecificBS && code&0xf0 == byte(group)
}

func anyCovers(groups []subscriber.ServiceGroup, other subscriber.ServiceGroup) bool {
	return slices.ContainsFunc(groups, func(g subscriber.ServiceGroup) bool { return g.Covers(other) })
}
