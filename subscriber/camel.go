package subscriber

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// CAMEL holds a subscriber's CAMEL subscription information (TS 23.078).
type CAMEL struct {
	O     *CSI         `json:"o_csi,omitempty" doc:"Outgoing calls."`
	D     *CSI         `json:"d_csi,omitempty" doc:"Dialled numbers."`
	T     *CSI         `json:"t_csi,omitempty" doc:"Incoming calls, at the GMSC."`
	VT    *CSI         `json:"vt_csi,omitempty" doc:"Incoming calls, at the serving MSC."`
	MOSMS *CSI         `json:"mo_sms_csi,omitempty" doc:"Outgoing short messages."`
	MTSMS *CSI         `json:"mt_sms_csi,omitempty" doc:"Incoming short messages."`
	GPRS  *CSI         `json:"gprs_csi,omitempty" doc:"Packet sessions."`
	SS    *SSCSI       `json:"ss_csi,omitempty" doc:"Reports of supplementary services."`
	M     *MobilityCSI `json:"m_csi,omitempty" doc:"Reports of mobility, from a VLR."`
	MG    *MobilityCSI `json:"mg_csi,omitempty" doc:"Reports of mobility, from an SGSN."`
	TIF   bool         `json:"tif_csi,omitempty" doc:"Forwarded-to numbers are not checked."`

	TLocation bool `json:"t_csi_location,omitempty" doc:"The GMSC gets the subscriber's location with the T-CSI."`
	TState    bool `json:"t_csi_state,omitempty" doc:"The GMSC gets the subscriber's state with the T-CSI."`
}

func (c *CAMEL) normalise() error {
	incoming := []DetectionPoint{terminatingAttempt, "busy", "no_answer"}
	return cmp.Or(
		inField("o_csi", c.O.confine(collectedInfo, routeSelectFailure)),
		inField("d_csi", c.D.confine(analysedInfo)),
		inField("t_csi", c.T.confine(incoming...)),
		inField("vt_csi", c.VT.confine(incoming...)),
		inField("vt_csi", c.VT.needs(3)),
		inField("mo_sms_csi", c.MOSMS.confine("sms_collected_info")),
		inField("mt_sms_csi", c.MTSMS.confine(smsDeliveryRequest)),
		inField("gprs_csi", c.GPRS.confine("attach", "attach_change_of_position", "context_establishment", "context_acknowledgement", "context_change_of_position")),
		inField("o_csi", c.O.needs(1)),
		inField("t_csi", c.T.needs(1)),
		inField("d_csi", c.D.needs(3)),
		inField("mo_sms_csi", c.MOSMS.needs(3)),
		inField("mt_sms_csi", c.MTSMS.needs(4)),
		inField("gprs_csi", c.GPRS.needs(3)),
		onlyFor("t_csi_location", c.TLocation, c.T != nil, "a t_csi"),
		onlyFor("t_csi_state", c.TState, c.T != nil, "a t_csi"),
		inField("m_csi", c.M.confine(csMobility)),
		inField("mg_csi", c.MG.confine(psMobility)),
	)
}

// Phases lists the phase of each CSI that has one.
func (c *CAMEL) Phases() (phases []int) {
	for _, csi := range [...]*CSI{c.O, c.D, c.T, c.VT, c.MOSMS, c.MTSMS, c.GPRS} {
		if csi != nil {
			phases = append(phases, csi.Phase)
		}
	}
	return phases
}

// A CSI is a list of triggers.
type CSI struct {
	Phase    int       `json:"phase,omitempty" minimum:"1" maximum:"4" doc:"The CAMEL phase of the service. Default: the lowest that has the triggers, but at least 2."`
	Triggers []Trigger `json:"triggers" minItems:"1" maxItems:"10"`
}

// confine checks the detection points, and sorts by them. Dialled numbers keep
// their order, in which they are matched.
func (c *CSI) confine(points ...DetectionPoint) error {
	if c == nil {
		return nil
	}
	for i, t := range c.Triggers {
		if err := checkOneOf(t.Point, points...); err != nil {
			return inField("triggers", inItem(i, inField("point", err)))
		}
	}
	if points[0] == analysedInfo {
		return nil
	}
	return inField("triggers", sortUnique(c.Triggers, func(t Trigger) byte { return t.Point.Code() }))
}

// needs settles the phase, given the first one that has this kind of CSI.
func (c *CSI) needs(phase int) error {
	if c == nil {
		return nil
	}
	for _, t := range c.Triggers {
		phase = max(phase, t.firstPhase())
	}
	if c.Phase = cmp.Or(c.Phase, max(phase, 2)); c.Phase < phase {
		return inField("phase", fmt.Errorf("these triggers need phase %d", phase))
	}
	return nil
}

// InPhase returns the CSI for a node: in the highest phase that is no higher
// than the service's and that the node has, with the triggers of that phase.
// It returns nil if there are none, or c is nil.
func (c *CSI) InPhase(has func(phase int) bool) *CSI {
	if c == nil {
		return nil
	}
	for phase := c.Phase; phase > 0; phase-- {
		if triggers := only(c.Triggers, func(t Trigger) bool { return t.firstPhase() <= phase }); triggers != nil && has(phase) {
			return &CSI{phase, triggers}
		}
	}
	return nil
}

// A Trigger starts a service in a gsmSCF. Its other fields are criteria, all
// of which must hold.
type Trigger struct {
	Point      DetectionPoint `json:"point"`
	ServiceKey int            `json:"service_key" minimum:"0" maximum:"2147483647"`
	SCF        Number         `json:"scf" doc:"The gsmSCF's number."`
	Release    bool           `json:"release,omitempty" doc:"Release, and do not continue, when the gsmSCF fails."`

	Dialled   Number         `json:"dialled,omitempty" doc:"At analysed_info: the number."`
	Numbers   []Number       `json:"numbers,omitempty" maxItems:"10" doc:"At collected_info: the first digits of called numbers."`
	Lengths   []int          `json:"lengths,omitempty" maxItems:"3" minimum:"1" maximum:"15" doc:"At collected_info: the lengths of called numbers."`
	Inhibit   bool           `json:"inhibit,omitempty" doc:"A match of number or length keeps the trigger from firing."`
	Groups    []ServiceGroup `json:"groups,omitempty" maxItems:"5" doc:"At collected_info and terminating_attempt."`
	Forwarded *bool          `json:"forwarded,omitempty" doc:"At collected_info: only calls that are, or are not, forwarded."`
	Causes    []int          `json:"causes,omitempty" maxItems:"5" minimum:"1" maximum:"127" doc:"At route_select_failure, busy and no_answer: causes of Q.850."`
	TPDUs     []TPDUType     `json:"tpdus,omitempty" maxItems:"2" doc:"At sms_delivery_request: deliver, status_report."`
}

// HasCriteria reports whether the trigger has criteria, other than a dialled number.
func (t Trigger) HasCriteria() bool {
	return t.Forwarded != nil || len(t.Numbers)+len(t.Lengths)+len(t.Groups)+len(t.Causes)+len(t.TPDUs) > 0
}

func (t Trigger) firstPhase() int {
	switch {
	case t.Point == smsDeliveryRequest:
		return 4
	case t.Point != collectedInfo && t.Point != terminatingAttempt:
		return 3
	case t.HasCriteria():
		return 2
	}
	return 1
}

func (t *Trigger) normalise() error {
	t.Numbers, t.Lengths, t.Groups = sortedSet(t.Numbers), sortedSet(t.Lengths), sortedSet(t.Groups)
	t.Causes, t.TPDUs = sortedSet(t.Causes), byCode(t.TPDUs)
	at := func(field string, given bool, points ...DetectionPoint) error {
		return onlyFor(field, given, slices.Contains(points, t.Point), fmt.Sprint(points))
	}
	if t.Point == analysedInfo && t.Dialled == "" {
		return inField("dialled", errors.New("analysed_info needs a number"))
	}
	return cmp.Or(
		at("dialled", t.Dialled != "", analysedInfo),
		at("numbers", t.Numbers != nil, collectedInfo),
		at("lengths", t.Lengths != nil, collectedInfo),
		onlyFor("inhibit", t.Inhibit, t.Numbers != nil || t.Lengths != nil, "numbers and lengths"),
		at("groups", t.Groups != nil, collectedInfo, terminatingAttempt),
		at("forwarded", t.Forwarded != nil, collectedInfo),
		at("causes", t.Causes != nil, routeSelectFailure, "busy", "no_answer"),
		at("tpdus", t.TPDUs != nil, smsDeliveryRequest),
	)
}

// A DetectionPoint is a step of a call, a short message or a packet session.
type DetectionPoint string

const (
	collectedInfo      DetectionPoint = "collected_info"
	analysedInfo       DetectionPoint = "analysed_info"
	routeSelectFailure DetectionPoint = "route_select_failure"
	terminatingAttempt DetectionPoint = "terminating_attempt"
	smsDeliveryRequest DetectionPoint = "sms_delivery_request"
)

var detectionPoints = codes[DetectionPoint]{
	collectedInfo: 2, analysedInfo: 3, routeSelectFailure: 4, terminatingAttempt: 12, "busy": 13, "no_answer": 14,
	"sms_collected_info": 1, smsDeliveryRequest: 2,
	"attach": 1, "attach_change_of_position": 2, "context_establishment": 11, "context_acknowledgement": 12, "context_change_of_position": 14,
}

// Code returns the point's value in the enumeration of its kind of CSI.
func (p DetectionPoint) Code() byte { return detectionPoints[p] }

func (p DetectionPoint) normalise() error { return detectionPoints.check(p) }

// A TPDUType is a kind of incoming short message.
type TPDUType string

var tpduTypes = codes[TPDUType]{"deliver": 0, "status_report": 2}

// Code returns the value of MT-SMS-TPDU-Type.
func (t TPDUType) Code() byte { return tpduTypes[t] }

func (t TPDUType) normalise() error { return tpduTypes.check(t) }

// An SSCSI reports the use of supplementary services to a gsmSCF.
type SSCSI struct {
	Services []SSName `json:"services" minItems:"1" maxItems:"3" doc:"Call deflection, call transfer and multiparty, by their names in services."`
	SCF      Number   `json:"scf"`
}

func (s *SSCSI) normalise() error {
	for i, service := range s.Services {
		if err := checkOneOf(service, "cd", "ect", "mpty"); err != nil { //nolint:misspell // explicit call transfer
			return inField("services", inItem(i, err))
		}
	}
	s.Services = byCode(s.Services)
	return nil
}

// A MobilityCSI reports mobility events to a gsmSCF.
type MobilityCSI struct {
	Events     []MobilityEvent `json:"events" minItems:"1" maxItems:"10"`
	ServiceKey int             `json:"service_key" minimum:"0" maximum:"2147483647"`
	SCF        Number          `json:"scf"`
}

func (m *MobilityCSI) confine(events codes[MobilityEvent]) error {
	if m == nil {
		return nil
	}
	for i, e := range m.Events {
		if err := events.check(e); err != nil {
			return inField("events", inItem(i, err))
		}
	}
	m.Events = byCode(m.Events)
	return nil
}

// A MobilityEvent is something that a [MobilityCSI] reports.
type MobilityEvent string

var (
	csMobility = codes[MobilityEvent]{"update_same_vlr": 0, "update_other_vlr": 1, "imsi_attach": 2, "imsi_detach": 3, "network_imsi_detach": 4}
	psMobility = codes[MobilityEvent]{
		"update_same_sgsn": 0x80, "update_from_other_sgsn": 0x81, "update_to_other_sgsn": 0x82,
		"gprs_attach": 0x83, "gprs_detach": 0x84, "network_gprs_detach": 0x85, "not_reachable": 0x86,
	}
)

// Code returns the MM-Code.
func (e MobilityEvent) Code() byte { return csMobility[e] | psMobility[e] }

// forNode keeps the CSIs of a node's domain and phases (TS 29.002, 8.8.1.3).
func (c *CAMEL) forNode(a Audience) *CAMEL {
	if c == nil {
		return nil
	}
	f := a.Features
	if a.Domain == CS && !f.NamesCAMEL() {
		f |= FeaturesOf(CAMEL1) // a VLR need not announce the first phase (8.1.2.3)
	}
	from := func(first int, offer Feature) func(int) bool {
		return func(phase int) bool {
			return phase >= first && f.Has(CAMELPhase(phase)) && (phase < 4 || offer == "" || f.Has(offer))
		}
	}
	phase3 := f.Has(CAMEL3) || f.Has(CAMEL4)
	kept := CAMEL{MOSMS: c.MOSMS.InPhase(from(3, "")), MTSMS: c.MTSMS.InPhase(from(4, OfferedMTSMSCSI))}
	switch a.Domain {
	case PS:
		kept.GPRS, kept.MG = c.GPRS.InPhase(from(3, "")), when(f.Has(CAMEL4) && f.Has(OfferedMGCSI), c.MG)
	case CS, "":
		kept.O, kept.D, kept.VT = c.O.InPhase(from(1, OfferedOCSI)), c.D.InPhase(from(3, OfferedDCSI)), c.VT.InPhase(from(3, OfferedVTCSI))
		phase2 := phase3 || f.Has(CAMEL2)
		kept.SS, kept.TIF, kept.M = when(phase2, c.SS), phase2 && c.TIF, when(phase3, c.M)
	default: // no other node has CAMEL
		return nil
	}
	return when(kept != CAMEL{}, &kept)
}
