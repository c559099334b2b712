package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// SendRoutingInfoForLCS asks which nodes can locate a subscriber (13A.1).
var SendRoutingInfoForLCS = Operation[RoutingInfoForLCSArg, RoutingInfoForLCSRes]{
	Code: 85, Name: "sendRoutingInfoForLCS", Timer: TimerM,
	errors: errorsIn(V3, SystemFailure, DataMissing, UnexpectedDataValue, FacilityNotSupported, UnknownSubscriber, AbsentSubscriber, UnauthorizedRequestingNetwork),
}

// RoutingInfoForLCSArg is the argument of [SendRoutingInfoForLCS].
type RoutingInfoForLCSArg struct {
	MLCNumber AddressString      `ber:"[0]"`
	TargetMS  SubscriberIdentity `ber:"[1]"`
}

// RoutingInfoForLCSRes is the result of [SendRoutingInfoForLCS].
type RoutingInfoForLCSRes struct {
	TargetMS        SubscriberIdentity `ber:"[0]"`
	LCSLocationInfo LCSLocationInfo    `ber:"[1]"`
}

// LCSLocationInfo names one serving node or two, and what each can do.
type LCSLocationInfo struct {
	NetworkNodeNumber           AddressString
	LMSI                        LMSI                       `ber:"[0],optional"`
	GPRSNodeIndicator           bool                       `ber:"[2],null"`
	AdditionalNumber            *AdditionalNumber          `ber:"[3],optional"`
	SupportedLCSCapabilitySets  ber.Bits[LCSCapabilitySet] `ber:"[4],optional,size=2..16"`
	AdditionalLCSCapabilitySets ber.Bits[LCSCapabilitySet] `ber:"[5],optional,size=2..16"`
}
