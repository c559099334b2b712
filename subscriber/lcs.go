package subscriber

import "cmp"

// LCS tells who may locate a subscriber, and how it may locate itself (TS 23.271).
type LCS struct {
	GMLCs      []Number       `json:"gmlcs,omitempty" maxItems:"5" doc:"Location centres of the home network."`
	Privacy    []PrivacyClass `json:"privacy,omitempty" maxItems:"5" doc:"Exceptions to the subscriber's privacy."`
	Originated []SSName       `json:"originated,omitempty" maxItems:"3" doc:"basic_self_location, autonomous_self_location, transfer_to_third_party."`
}

func (l *LCS) normalise() error {
	for i, class := range l.Originated {
		if err := ownLocation.check(class); err != nil {
			return inField("originated", inItem(i, err))
		}
	}
	l.GMLCs, l.Originated = sortedSet(l.GMLCs), byCode(l.Originated)
	return inField("privacy", sortUnique(l.Privacy, func(c PrivacyClass) byte { return c.Class.Code() }))
}

// The privacy classes with data of their own.
const (
	callRelated      SSName = "call_related"
	callUnrelated    SSName = "call_unrelated"
	plmnOperator     SSName = "plmn_operator"
	serviceTypeClass SSName = "service_type"
)

// A PrivacyClass is one class of exceptions. It must travel in one operation,
// which bounds its lists.
type PrivacyClass struct {
	Class           SSName            `json:"class" doc:"universal, call_related, call_unrelated, plmn_operator or service_type."`
	Notification    LocationNotice    `json:"notification,omitempty" doc:"notify, verify_or_allow, verify_or_deny or deny."`
	Clients         []LocationClient  `json:"clients,omitempty" maxItems:"5"`
	OperatorClients []OperatorClient  `json:"operator_clients,omitempty" maxItems:"5"`
	ServiceTypes    []LocationService `json:"service_types,omitempty" maxItems:"10"`
}

func (c *PrivacyClass) normalise() error {
	const callClasses = "call_related and call_unrelated"
	ofCalls := c.Class == callRelated || c.Class == callUnrelated
	c.OperatorClients = byCode(c.OperatorClients)
	return cmp.Or(
		inField("class", privacyClasses.check(c.Class)),
		onlyFor("notification", c.Notification != "", ofCalls, callClasses),
		onlyFor("clients", c.Clients != nil, ofCalls, callClasses),
		onlyFor("operator_clients", c.OperatorClients != nil, c.Class == plmnOperator, string(plmnOperator)),
		onlyFor("service_types", c.ServiceTypes != nil, c.Class == serviceTypeClass, string(serviceTypeClass)),
		inField("clients", sortUnique(c.Clients, func(l LocationClient) Number { return l.Number })),
		inField("service_types", sortUnique(c.ServiceTypes, func(s LocationService) int { return s.ID })),
	)
}

// A LocationClient is an outside party that may locate a subscriber.
type LocationClient struct {
	Number       Number         `json:"number"`
	Via          GMLCScope      `json:"via,omitempty" doc:"listed_gmlcs or home_country. Default: any GMLC."`
	Notification LocationNotice `json:"notification,omitempty"`
}

// A LocationService is a kind of service for which a subscriber may be located.
type LocationService struct {
	ID           int            `json:"id" minimum:"0" maximum:"127" doc:"LCSServiceTypeID."`
	Via          GMLCScope      `json:"via,omitempty"`
	Notification LocationNotice `json:"notification,omitempty"`
}

// A LocationNotice tells whether a subscriber is told or asked before being located.
type LocationNotice string

var locationNotices = codes[LocationNotice]{"notify": 0, "verify_or_allow": 1, "verify_or_deny": 2, "deny": 3}

// Code returns the value of NotificationToMSUser.
func (n LocationNotice) Code() byte { return locationNotices[n] }

func (n LocationNotice) normalise() error { return locationNotices.check(n) }

// A GMLCScope tells which location centres may ask.
type GMLCScope string

var gmlcScopes = codes[GMLCScope]{"listed_gmlcs": 0, "home_country": 1}

// Code returns the value of GMLC-Restriction.
func (s GMLCScope) Code() byte { return gmlcScopes[s] }

func (s GMLCScope) normalise() error { return gmlcScopes.check(s) }

// An OperatorClient is a function of the network that may locate a subscriber.
type OperatorClient string

var operatorClients = codes[OperatorClient]{
	"broadcast": 0, "home_maintenance": 1, "visited_maintenance": 2, "anonymous": 3, "subscribed_service": 4,
}

// Code returns the value of LCSClientInternalID.
func (c OperatorClient) Code() byte { return operatorClients[c] }

func (c OperatorClient) normalise() error { return operatorClients.check(c) }

// forNode keeps what a node's capability sets have (TS 29.002, 17.7.1).
func (l *LCS) forNode(f Features) *LCS {
	release5 := f.Has(LCSSet3) || f.Has(LCSSet4) || f.Has(LCSSet5)
	release4 := release5 || f.Has(LCSSet2)
	if l == nil || !release4 && !f.Has(LCSSet1) {
		return nil
	}
	kept := &LCS{GMLCs: l.GMLCs, Originated: l.Originated}
	for _, class := range l.Privacy {
		if class.Class == callRelated && !release4 {
			class.Clients = nil
		}
		if class.Class != serviceTypeClass || release5 {
			kept.Privacy = append(kept.Privacy, class)
		}
	}
	return kept
}
