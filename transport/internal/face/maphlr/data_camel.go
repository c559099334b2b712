package maphlr

import (
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// addCAMEL cuts no CSI but the D-CSI (17.7.1).
func addCAMEL(b *insertions, c *subscriber.CAMEL, domain subscriber.Domain) {
	switch {
	case c == nil:
	case domain == subscriber.CS:
		addVLRCAMEL(b, c)
	default:
		addSGSNCAMEL(b, c)
	}
}

// addVLRCAMEL keeps all in one dialogue, in which data adds up (8.8.1.3).
func addVLRCAMEL(b *insertions, c *subscriber.CAMEL) {
	type info = gsmmap.VLRCamelSubscriptionInfo
	var parts []func(*info)
	add := func(present bool, set func(*info)) {
		if present {
			parts = append(parts, set)
		}
	}
	add(c.O != nil, func(i *info) { i.OCSI = oCSI(c.O) })
	for _, criteria := range oCriteria(c.O) {
		add(true, func(i *info) { i.OBCSMCamelTDPCriteriaList = append(i.OBCSMCamelTDPCriteriaList, criteria) })
	}
	add(c.SS != nil, func(i *info) {
		i.SSCSI = &gsmmap.SSCSI{SSCamelData: gsmmap.SSCamelData{SSEventList: convert(c.SS.Services, ssCode), GSMSCFAddress: optionalAddress(c.SS.SCF)}}
	})
	add(c.TIF, func(i *info) { i.TIFCSI = true })
	add(c.M != nil, func(i *info) { i.MCSI = mobilityCSI(c.M) })
	add(c.MOSMS != nil, func(i *info) { i.MOSMSCSI = smsCSI(c.MOSMS) })
	add(c.VT != nil, func(i *info) { i.VTCSI, i.TBCSMCamelTDPCriteriaList = tCSI(c.VT), tCriteria(c.VT) })
	add(c.MTSMS != nil, func(i *info) { i.MTSMSCSI, i.MTSMSCamelTDPCriteriaList = smsCSI(c.MTSMS), smsCriteria(c.MTSMS) })
	for n, t := range triggersOf(c.D) {
		add(true, func(i *info) {
			csi := made(&i.DCSI)
			csi.CamelCapabilityHandling |= flagIf(n == 0, c.D.Phase) // only in the first segment
			csi.DPAnalysedInfoCriteriaList = append(csi.DPAnalysedInfoCriteriaList, dialledService(t))
		})
	}
	addWhole(b, parts, func(arg *insertion, set func(*info)) { set(made(&arg.VLRCamelSubscriptionInfo)) })
}

func addSGSNCAMEL(b *insertions, c *subscriber.CAMEL) {
	type info = gsmmap.SGSNCAMELSubscriptionInfo
	add := func(present bool, set func(*info)) {
		if present {
			b.add(func(arg *insertion) { set(made(&arg.SGSNCAMELSubscriptionInfo)) })
		}
	}
	add(c.GPRS != nil, func(i *info) { i.GPRSCSI = gprsCSI(c.GPRS) })
	add(c.MOSMS != nil, func(i *info) { i.MOSMSCSI = smsCSI(c.MOSMS) })
	add(c.MTSMS != nil, func(i *info) { i.MTSMSCSI, i.MTSMSCamelTDPCriteriaList = smsCSI(c.MTSMS), smsCriteria(c.MTSMS) })
	add(c.MG != nil, func(i *info) { i.MGCSI = mobilityCSI(c.MG) })
}

func triggersOf(c *subscriber.CSI) []subscriber.Trigger {
	if c == nil {
		return nil
	}
	return c.Triggers
}

// criteriaOf converts those triggers of a CSI, which may be nil, that have criteria.
func criteriaOf[T any](c *subscriber.CSI, one func(subscriber.Trigger) T) (list []T) {
	for _, t := range triggersOf(c) {
		if t.HasCriteria() {
			list = append(list, one(t))
		}
	}
	return list
}

func callService(t subscriber.Trigger) gsmmap.CallService {
	return gsmmap.CallService{
		ServiceKey: gsmmap.ServiceKey(t.ServiceKey), GSMSCFAddress: optionalAddress(t.SCF), DefaultCallHandling: flagIf(t.Release, gsmmap.ReleaseCall),
	}
}

func dialledService(t subscriber.Trigger) gsmmap.DPAnalysedInfoCriterium {
	s := callService(t)
	return gsmmap.DPAnalysedInfoCriterium{
		DialledNumber: optionalAddress(t.Dialled), ServiceKey: s.ServiceKey, GSMSCFAddress: s.GSMSCFAddress, DefaultCallHandling: s.DefaultCallHandling,
	}
}

func oCSI(c *subscriber.CSI) *gsmmap.OCSI {
	list := convert(c.Triggers, func(t subscriber.Trigger) gsmmap.OBCSMCamelTDPData {
		return gsmmap.OBCSMCamelTDPData{OBCSMTriggerDetectionPoint: gsmmap.OBCSMTriggerDetectionPoint(t.Point.Code()), CallService: callService(t)}
	})
	return &gsmmap.OCSI{OBCSMCamelTDPDataList: list, CallCSIOptions: gsmmap.CallCSIOptions{CamelCapabilityHandling: c.Phase}}
}

func tCSI(c *subscriber.CSI) *gsmmap.TCSI {
	csi := &gsmmap.TCSI{CallCSIOptions: gsmmap.CallCSIOptions{CamelCapabilityHandling: c.Phase}}
	for _, t := range c.Triggers {
		point := gsmmap.TBCSMTriggerDetectionPoint(t.Point.Code())
		csi.TBCSMCamelTDPDataList = append(csi.TBCSMCamelTDPDataList, gsmmap.TBCSMCamelTDPData{TBCSMTriggerDetectionPoint: point, CallService: callService(t)})
	}
	return csi
}

func causeValue(cause int) gsmmap.CauseValue { return gsmmap.CauseValue(cause) }

func oCriteria(c *subscriber.CSI) []gsmmap.OBCSMCamelTDPCriteria {
	return criteriaOf(c, func(t subscriber.Trigger) gsmmap.OBCSMCamelTDPCriteria {
		criteria := gsmmap.OBCSMCamelTDPCriteria{
			OBCSMTriggerDetectionPoint: gsmmap.OBCSMTriggerDetectionPoint(t.Point.Code()),
			BasicServiceCriteria:       convert(t.Groups, groupCode), OCauseValueCriteria: convert(t.Causes, causeValue),
		}
		if t.Numbers != nil || t.Lengths != nil {
			criteria.DestinationNumberCriteria = &gsmmap.DestinationNumberCriteria{
				MatchType: flagIf(!t.Inhibit, gsmmap.Enabling), DestinationNumberList: convert(t.Numbers, optionalAddress),
				DestinationNumberLengthList: convert(t.Lengths, func(n int) gsmmap.NumberLength { return gsmmap.NumberLength(n) }),
			}
		}
		if t.Forwarded != nil {
			criteria.CallTypeCriteria = new(flagIf(!*t.Forwarded, gsmmap.NotForwarded))
		}
		return criteria
	})
}

func tCriteria(c *subscriber.CSI) []gsmmap.TBCSMCamelTDPCriteria {
	return criteriaOf(c, func(t subscriber.Trigger) gsmmap.TBCSMCamelTDPCriteria {
		return gsmmap.TBCSMCamelTDPCriteria{
			TBCSMTriggerDetectionPoint: gsmmap.TBCSMTriggerDetectionPoint(t.Point.Code()),
			BasicServiceCriteria:       convert(t.Groups, groupCode), TCauseValueCriteria: convert(t.Causes, causeValue),
		}
	})
}

func smsCSI(c *subscriber.CSI) *gsmmap.SMSCSI {
	list := convert(c.Triggers, func(t subscriber.Trigger) gsmmap.SMSCamelTDPData {
		return gsmmap.SMSCamelTDPData{
			SMSTriggerDetectionPoint: gsmmap.SMSTriggerDetectionPoint(t.Point.Code()), ServiceKey: gsmmap.ServiceKey(t.ServiceKey),
			GSMSCFAddress: optionalAddress(t.SCF), DefaultSMSHandling: flagIf(t.Release, gsmmap.ReleaseTransaction),
		}
	})
	return &gsmmap.SMSCSI{SMSCamelTDPDataList: list, CSIOptions: gsmmap.CSIOptions{CamelCapabilityHandling: c.Phase}}
}

func smsCriteria(c *subscriber.CSI) []gsmmap.MTSMSCamelTDPCriteria {
	return criteriaOf(c, func(t subscriber.Trigger) gsmmap.MTSMSCamelTDPCriteria {
		types := convert(t.TPDUs, func(t subscriber.TPDUType) gsmmap.MTSMSTPDUType { return gsmmap.MTSMSTPDUType(t.Code()) })
		return gsmmap.MTSMSCamelTDPCriteria{SMSTriggerDetectionPoint: gsmmap.SMSDeliveryRequest, TPDUTypeCriterion: types}
	})
}

func gprsCSI(c *subscriber.CSI) *gsmmap.GPRSCSI {
	csi := &gsmmap.GPRSCSI{CSIOptions: gsmmap.CSIOptions{CamelCapabilityHandling: c.Phase}}
	for _, t := range c.Triggers {
		csi.GPRSCamelTDPDataList = append(csi.GPRSCamelTDPDataList, gsmmap.GPRSCamelTDPData{
			GPRSTriggerDetectionPoint: gsmmap.GPRSTriggerDetectionPoint(t.Point.Code()), ServiceKey: gsmmap.ServiceKey(t.ServiceKey),
			GSMSCFAddress: optionalAddress(t.SCF), DefaultSessionHandling: flagIf(t.Release, gsmmap.ReleaseTransaction),
		})
	}
	return csi
}

func mobilityCSI(m *subscriber.MobilityCSI) *gsmmap.MCSI {
	triggers := convert(m.Events, func(e subscriber.MobilityEvent) gsmmap.MMCode { return gsmmap.MMCode(e.Code()) })
	return &gsmmap.MCSI{MobilityTriggers: triggers, ServiceKey: gsmmap.ServiceKey(m.ServiceKey), GSMSCFAddress: optionalAddress(m.SCF)}
}
