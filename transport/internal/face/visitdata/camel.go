package visitdata

import (
	"cmp"
	"slices"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// The detection points of each CSI. A trigger at any other is ignored (17.7.1).
var (
	outgoingPoints = []subscriber.DetectionPoint{"collected_info", "route_select_failure"}
	incomingPoints = []subscriber.DetectionPoint{"terminating_attempt", "busy", "no_answer"}
	moSMSPoints    = []subscriber.DetectionPoint{"sms_collected_info"}
	mtSMSPoints    = []subscriber.DetectionPoint{"sms_delivery_request"}
)

func pointOf[Code ~int](code Code, points []subscriber.DetectionPoint) subscriber.DetectionPoint {
	for _, point := range points {
		if Code(point.Code()) == code {
			return point
		}
	}
	return ""
}

// camelInfo adds to what the dialogue has brought, and gives all of that. A CSI
// of a phase that the VLR lacks is dropped; the result tells the HLR why.
func (r *reading) camelInfo(info *gsmmap.VLRCamelSubscriptionInfo) {
	if info == nil {
		return
	}
	r.res.SupportedCamelPhases, r.res.OfferedCamel4CSIs = r.camelCapability()
	r.callCSIs(info)
	r.dialledServices(info.DCSI)
	r.smsCSI("MO-SMS-CSI", &r.camel.MOSMS, info.MOSMSCSI, 3, moSMSPoints)
	r.smsCSI("MT-SMS-CSI", &r.camel.MTSMS, info.MTSMSCSI, 4, mtSMSPoints)
	r.reports(info)
	r.criteria(info)

	c := r.camel
	c.O = withCriteria(c.O, r.oCriteria)
	for _, csi := range [...]**subscriber.CSI{&c.O, &c.D, &c.VT, &c.MOSMS, &c.MTSMS} {
		if *csi != nil && ((*csi).Triggers == nil || !r.hasPhase((*csi).Phase)) {
			*csi = nil
		}
	}
	r.in.Data.CAMEL, r.in.VTCriteria, r.in.MTSMSCriteria = &c, r.vtCriteria, r.smsCriteria
}

func (r *reading) hasPhase(phase int) bool {
	return r.res.SupportedCamelPhases.Has(gsmmap.CamelPhase(phase - 1))
}

// newCSI takes a phase above 4 as 4, and none as the first that has the CSI.
func (r *reading) newCSI(name string, phase, first int) *subscriber.CSI {
	r.once(name, "")
	return &subscriber.CSI{Phase: min(max(phase, first), 4)}
}

// trigger follows the exception handling of DefaultCallHandling, which that of
// short messages shares.
func (r *reading) trigger(point subscriber.DetectionPoint, key gsmmap.ServiceKey, scf gsmmap.AddressString, handling int) subscriber.Trigger {
	return subscriber.Trigger{Point: point, ServiceKey: int(key), SCF: r.number("gsmSCF address", scf), Release: handling == 1 || handling > 31}
}

func (r *reading) addTrigger(name string, csi *subscriber.CSI, t subscriber.Trigger) {
	if t.Point != "" {
		r.once(name, string(t.Point))
		csi.Triggers = append(csi.Triggers, t)
		slices.SortFunc(csi.Triggers, func(a, b subscriber.Trigger) int { return cmp.Compare(a.Point.Code(), b.Point.Code()) })
	}
}

func (r *reading) callCSIs(info *gsmmap.VLRCamelSubscriptionInfo) {
	trigger := func(point subscriber.DetectionPoint, s gsmmap.CallService) subscriber.Trigger {
		return r.trigger(point, s.ServiceKey, s.GSMSCFAddress, int(s.DefaultCallHandling))
	}
	if o := info.OCSI; o != nil {
		r.camel.O = r.newCSI("O-CSI", o.CamelCapabilityHandling, 1)
		for _, data := range o.OBCSMCamelTDPDataList {
			r.addTrigger("O-CSI", r.camel.O, trigger(pointOf(data.OBCSMTriggerDetectionPoint, outgoingPoints), data.CallService))
		}
	}
	if vt := info.VTCSI; vt != nil {
		r.camel.VT = r.newCSI("VT-CSI", vt.CamelCapabilityHandling, 3)
		for _, data := range vt.TBCSMCamelTDPDataList {
			r.addTrigger("VT-CSI", r.camel.VT, trigger(pointOf(data.TBCSMTriggerDetectionPoint, incomingPoints), data.CallService))
		}
	}
}

// dialledServices reads a CSI that may come in segments, of which the
// first has the phase. Its numbers keep the order in which they are matched.
func (r *reading) dialledServices(d *gsmmap.DCSI) {
	if d == nil {
		return
	}
	if r.camel.D == nil || d.CamelCapabilityHandling != 0 {
		r.camel.D = r.newCSI("D-CSI", d.CamelCapabilityHandling, 3)
		if d.CamelCapabilityHandling == 0 || len(d.DPAnalysedInfoCriteriaList) == 0 {
			r.missing("the phase or the numbers of D-CSI")
		}
	}
	csi := *r.camel.D
	for _, c := range d.DPAnalysedInfoCriteriaList {
		t := r.trigger("analysed_info", c.ServiceKey, c.GSMSCFAddress, int(c.DefaultCallHandling))
		t.Dialled = r.number("dialled number", c.DialledNumber)
		csi.Triggers = append(csi.Triggers, t)
	}
	r.atMost("D-CSI", len(csi.Triggers), maxTriggers)
	r.camel.D = &csi
}

// smsCSI takes a CSI without a phase as a further segment, if there is a first.
func (r *reading) smsCSI(name string, csi **subscriber.CSI, given *gsmmap.SMSCSI, first int, points []subscriber.DetectionPoint) {
	if given == nil {
		return
	}
	if begun := *csi; begun != nil && given.CamelCapabilityHandling == 0 {
		*csi = &subscriber.CSI{Phase: begun.Phase, Triggers: slices.Clone(begun.Triggers)}
	} else {
		*csi = r.newCSI(name, given.CamelCapabilityHandling, first)
	}
	for _, data := range given.SMSCamelTDPDataList {
		r.addTrigger(name, *csi, r.trigger(pointOf(data.SMSTriggerDetectionPoint, points), data.ServiceKey, data.GSMSCFAddress, int(data.DefaultSMSHandling)))
	}
}

// reports reads the CSIs that have no triggers, and so no phase of their own.
func (r *reading) reports(info *gsmmap.VLRCamelSubscriptionInfo) {
	phase3 := r.hasPhase(3) || r.hasPhase(4)
	phase2 := phase3 || r.hasPhase(2)
	if info.TIFCSI && phase2 {
		r.once("TIF-CSI", "")
		r.camel.TIF = true
	}
	if ss := info.SSCSI; ss != nil && phase2 {
		r.once("SS-CSI", "")
		services := namesOf(ss.SSCamelData.SSEventList, reportedService)
		r.camel.SS = &subscriber.SSCSI{Services: services, SCF: r.number("gsmSCF address", ss.SSCamelData.GSMSCFAddress)}
	}
	if m := info.MCSI; m != nil && phase3 {
		r.once("M-CSI", "")
		events := namesOf(m.MobilityTriggers, subscriber.NameOf[subscriber.MobilityEvent])
		r.camel.M = &subscriber.MobilityCSI{Events: events, ServiceKey: int(m.ServiceKey), SCF: r.number("gsmSCF address", m.GSMSCFAddress)}
	}
}

// reportedService names the codes of an SS-CSI that a VLR does not discard (17.7.1).
func reportedService(code int) subscriber.SSName {
	if !slices.Contains([]gsmmap.SSCode{gsmmap.CD, gsmmap.ECT, gsmmap.MultiPTY}, gsmmap.SSCode(code)) { //nolint:misspell // explicit call transfer
		return ""
	}
	return ssNames[code]
}

func (r *reading) criteria(info *gsmmap.VLRCamelSubscriptionInfo) {
	add := func(name string, list *[]subscriber.Trigger, t subscriber.Trigger) {
		if t.Point != "" {
			r.once(name, string(t.Point))
			*list = append(*list, t)
		}
	}
	for _, c := range info.OBCSMCamelTDPCriteriaList {
		add("criteria of O-CSI", &r.oCriteria, r.outgoingCriteria(c))
	}
	for _, c := range info.TBCSMCamelTDPCriteriaList {
		add("criteria of VT-CSI", &r.vtCriteria, callCriteria(pointOf(c.TBCSMTriggerDetectionPoint, incomingPoints), c.BasicServiceCriteria, c.TCauseValueCriteria))
	}
	for _, c := range info.MTSMSCamelTDPCriteriaList {
		add("criteria of MT-SMS-CSI", &r.smsCriteria, subscriber.Trigger{
			Point: pointOf(c.SMSTriggerDetectionPoint, mtSMSPoints), TPDUs: namesOf(c.TPDUTypeCriterion, subscriber.NameOf[subscriber.TPDUType]),
		})
	}
}

func callCriteria(point subscriber.DetectionPoint, services []gsmmap.BasicServiceCode, causes []gsmmap.CauseValue) subscriber.Trigger {
	groups, _ := groupListOf(services)
	return subscriber.Trigger{Point: point, Groups: groups, Causes: setOf(causes, func(c gsmmap.CauseValue) int { return int(c) })}
}

func (r *reading) outgoingCriteria(c gsmmap.OBCSMCamelTDPCriteria) subscriber.Trigger {
	const maxNumbers, maxLengths = 10, 3
	t := callCriteria(pointOf(c.OBCSMTriggerDetectionPoint, outgoingPoints), c.BasicServiceCriteria, c.OCauseValueCriteria)
	if to := c.DestinationNumberCriteria; to != nil {
		r.atMost("destination numbers", len(to.DestinationNumberList), maxNumbers)
		r.atMost("destination number lengths", len(to.DestinationNumberLengthList), maxLengths)
		t.Inhibit = to.MatchType == gsmmap.Inhibiting
		t.Numbers = setOf(to.DestinationNumberList, func(a gsmmap.AddressString) subscriber.Number { return r.number("destination number", a) })
		t.Lengths = setOf(to.DestinationNumberLengthList, func(n gsmmap.NumberLength) int { return int(n) })
	}
	if c.CallTypeCriteria != nil {
		t.Forwarded = new(*c.CallTypeCriteria == gsmmap.Forwarded)
	}
	return t
}

// withCriteria returns a CSI whose triggers have the criteria for their points.
func withCriteria(csi *subscriber.CSI, criteria []subscriber.Trigger) *subscriber.CSI {
	if csi == nil {
		return nil
	}
	joined := &subscriber.CSI{Phase: csi.Phase, Triggers: slices.Clone(csi.Triggers)}
	for i, t := range csi.Triggers {
		for _, c := range criteria {
			if c.Point == t.Point {
				c.ServiceKey, c.SCF, c.Release = t.ServiceKey, t.SCF, t.Release
				joined.Triggers[i] = c
			}
		}
	}
	return joined
}
