package subscriber

import (
	"cmp"
	"encoding/json"
	"reflect"
)

// A Profile is what a subscription allows: the parameters of TS 29.002, table
// 8.8/1, and the rules that stay in the HLR. Subscribers with equal profiles
// share one, so a Profile is never changed once the register has it.
type Profile struct {
	Category          Category          `json:"category,omitempty" doc:"Calling party's category. Default: ordinary."`
	Status            Status            `json:"status,omitempty" doc:"service_granted (default), or operator_determined_barring, which adds all_outgoing and all_packet_services to operator_barring."`
	Teleservices      []Teleservice     `json:"teleservices" required:"false" maxItems:"20" doc:"Default: telephony, emergency_calls, short_message_mt, short_message_mo."`
	NetworkAccessMode NetworkAccessMode `json:"network_access_mode,omitempty" doc:"packet_and_circuit (default), only_circuit, only_packet or none."`
	APNs              []APN             `json:"apns" required:"false" maxItems:"50" doc:"Default: any APN, over IPv4."`
	Roaming           *Roaming          `json:"roaming,omitempty" doc:"Default: every network is allowed."`

	BearerServices  []BearerService        `json:"bearer_services,omitempty" maxItems:"50" doc:"Circuit switched data services."`
	Forwarding      []Forwarding           `json:"forwarding,omitempty" maxItems:"32" doc:"Call forwarding."`
	Barring         []CallBarring          `json:"barring,omitempty" maxItems:"40" doc:"The subscriber's own call barring."`
	CUG             *CUG                   `json:"cug,omitempty" doc:"Closed user groups."`
	Services        []SupplementaryService `json:"services,omitempty" maxItems:"40" doc:"Other supplementary services."`
	EMLPP           *EMLPP                 `json:"emlpp,omitempty" doc:"Call priorities."`
	Multicall       *Multicall             `json:"multicall,omitempty" doc:"Several bearers at once."`
	OperatorBarring []OperatorBarring      `json:"operator_barring,omitempty" maxItems:"40" doc:"Categories of operator determined barring."`
	BroadcastGroups []BroadcastGroup       `json:"broadcast_groups,omitempty" maxItems:"50" doc:"Groups of the voice broadcast service."`
	VoiceGroups     []VoiceGroup           `json:"voice_groups,omitempty" maxItems:"50" doc:"Groups of the voice group call service."`
	CAMEL           *CAMEL                 `json:"camel,omitempty" doc:"CAMEL subscription information."`
	LCS             *LCS                   `json:"lcs,omitempty" doc:"Location services."`
	LMU             bool                   `json:"lmu,omitempty" doc:"The subscriber is a location measurement unit."`

	Regions            []Region        `json:"regions,omitempty" maxItems:"100" doc:"Regional subscription."`
	LSA                *LSA            `json:"lsa,omitempty" doc:"Localised service areas."`
	CSGs               []CSGMembership `json:"csgs,omitempty" maxItems:"50" doc:"Closed subscriber groups."`
	AccessRestrictions []Access        `json:"access_restrictions,omitempty" maxItems:"8" doc:"Access technologies that are not allowed."`

	ISTAlertMinutes         int     `json:"ist_alert_minutes,omitempty" minimum:"15" maximum:"255" doc:"Alert timer of immediate service termination."`
	ChargingCharacteristics *int    `json:"charging_characteristics,omitempty" minimum:"0" maximum:"65535" doc:"For packet services (TS 32.251)."`
	CSPriority              int     `json:"cs_priority,omitempty" minimum:"1" maximum:"3" doc:"Allocation and retention priority of calls; 1 is the highest."`
	PreferredCarrier        Carrier `json:"preferred_carrier,omitempty" doc:"North American equal access: a carrier code of 3 or 4 digits."`
	PeriodicLAUSeconds      int     `json:"periodic_lau_seconds,omitempty" minimum:"1" maximum:"2147483647" doc:"Periodic location update timer."`
	PeriodicRAUSeconds      int     `json:"periodic_rau_seconds,omitempty" minimum:"1" maximum:"2147483647" doc:"Periodic routing area update timer."`

	Required []ServiceName `json:"required,omitempty" maxItems:"100" doc:"Services without which a node must not serve the subscriber."`

	AMBR          *AMBR          `json:"ambr,omitempty" doc:"LTE: the most for all APNs together. Default: 1 Gbit/s each way."`
	Notifications []Notification `json:"notifications,omitempty" maxItems:"5" doc:"The gsmSCFs that are told of changes."`
}

// A Status suspends a subscription without touching its categories of barring.
type Status string

// The values of Status (TS 29.002, 7.6.3.7).
const (
	ServiceGranted            Status = "service_granted"
	OperatorDeterminedBarring Status = "operator_determined_barring"
)

func (s Status) normalise() error { return checkOneOf(s, ServiceGranted, OperatorDeterminedBarring) }

// A NetworkAccessMode tells in which domains a subscriber may register.
type NetworkAccessMode string

// The values of NetworkAccessMode (TS 23.008, 2.1.9).
const (
	PacketAndCircuit NetworkAccessMode = "packet_and_circuit"
	OnlyCircuit      NetworkAccessMode = "only_circuit"
	OnlyPacket       NetworkAccessMode = "only_packet"
	// NoNetworkAccess is Osmocom's fourth mode. No node is ever sent it, since none may
	// register the subscriber.
	NoNetworkAccess NetworkAccessMode = "none"
)

func (m NetworkAccessMode) normalise() error {
	return checkOneOf(m, PacketAndCircuit, OnlyCircuit, OnlyPacket, NoNetworkAccess)
}

// A Carrier is a North American carrier identification code.
type Carrier string

func (c Carrier) normalise() error { return checkDigits("a carrier code", string(c), 3, 4) }

// Complete returns a copy of p with defaults in place of what is left out, in
// the one form that equal profiles share. The zero Profile gives voice, SMS
// and data. Teleservices and APNs that are empty but not nil stay empty; any
// other empty list or object becomes nil. The error is a [*FieldError].
func (p Profile) Complete() (*Profile, error) {
	p.Category = cmp.Or(p.Category, "ordinary")
	p.Status = cmp.Or(p.Status, ServiceGranted)
	p.NetworkAccessMode = cmp.Or(p.NetworkAccessMode, PacketAndCircuit)
	if p.Teleservices == nil {
		p.Teleservices = []Teleservice{Telephony, EmergencyCalls, ShortMessageMT, ShortMessageMO}
	}
	if p.APNs == nil {
		p.APNs = []APN{{Name: AnyAPN}}
	}
	if err := normalise(reflect.ValueOf(&p).Elem(), ""); err != nil {
		return nil, err
	}
	return &p, nil
}

// normalise applies the rules that concern a whole list. None spans two fields,
// since each may come from another profile.
func (p *Profile) normalise() error {
	p.Teleservices = byCode(p.Teleservices)
	p.BearerServices = byCode(p.BearerServices)
	p.OperatorBarring = byCode(p.OperatorBarring)
	p.AccessRestrictions = byCode(p.AccessRestrictions)
	p.Required = sortedSet(p.Required)
	return cmp.Or(
		inField("apns", cmp.Or(numberContexts(p.APNs), checkOneDefault(p.APNs))),
		inField("forwarding", sortScoped(p.Forwarding)),
		inField("barring", sortScoped(p.Barring)),
		inField("services", sortUnique(p.Services, func(s SupplementaryService) byte { return s.Service.Code() })),
		inField("broadcast_groups", sortUnique(p.BroadcastGroups, func(g BroadcastGroup) GroupID { return g.ID })),
		inField("voice_groups", sortUnique(p.VoiceGroups, func(g VoiceGroup) GroupID { return g.ID })),
		inField("regions", sortUnique(p.Regions, func(r Region) Number { return r.Network })),
		inField("notifications", sortUnique(p.Notifications, func(n Notification) Number { return n.SCF })),
		inField("csgs", sortUnique(p.CSGs, func(c CSGMembership) int { return c.ID })),
	)
}

// String returns the profile as JSON. Complete profiles are equal exactly when
// their strings are.
func (p *Profile) String() string {
	text, _ := json.Marshal(p) // plain data: it cannot fail
	return string(text)
}
