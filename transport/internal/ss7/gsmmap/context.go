// Package gsmmap is the abstract syntax of the Mobile Application Part (3GPP TS
// 29.002 V16.3.0, clause 17): contexts, operations, errors and their types.
//
// Each type has the shape of version 3 and the specification's own field names.
// An [Operation] converts to and from the forms of versions 1 and 2 (GSM 09.02).
// Failures match one of the kinds of [ber.Error]: a bad digit string is
// [ber.ErrValue], a parameter of the wrong shape [ber.ErrMistyped]. Decoded
// byte slices share the memory of the input.
package gsmmap

import (
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// A Version is the version of an application context.
type Version uint8

// The versions of the contexts of an HLR.
const (
	V1 Version = 1
	V2 Version = 2
	V3 Version = 3
)

// A ContextName is an application context without its version (17.3.3).
type ContextName uint8

// The contexts that roamlog serves, opens or commonly refuses.
const (
	NetworkLocUp          ContextName = 1
	LocationCancellation  ContextName = 2
	RoamingNumberEnquiry  ContextName = 3
	ISTAlerting           ContextName = 4
	LocationInfoRetrieval ContextName = 5
	ServiceTermination    ContextName = 9
	ResetContext          ContextName = 10
	HandoverControl       ContextName = 11
	EquipmentMngt         ContextName = 13
	InfoRetrieval         ContextName = 14
	InterVLRInfoRetrieval ContextName = 15
	SubscriberDataMngt    ContextName = 16
	Tracing               ContextName = 17
	NetworkFunctionalSS   ContextName = 18
	NetworkUnstructuredSS ContextName = 19
	ShortMsgGateway       ContextName = 20
	ShortMsgRelay         ContextName = 21
	ShortMsgAlert         ContextName = 23
	MWDMngt               ContextName = 24
	ShortMsgMTRelay       ContextName = 25
	IMSIRetrieval         ContextName = 26
	MSPurging             ContextName = 27
	SubscriberInfoEnquiry ContextName = 28
	AnyTimeInfoEnquiry    ContextName = 29
	GPRSLocationUpdate    ContextName = 32

	SubscriberDataModificationNotification ContextName = 22
	LocationSvcGateway                     ContextName = 37
	AuthenticationFailureReportContext     ContextName = 39
	MMEventReporting                       ContextName = 42
	AnyTimeInfoHandling                    ContextName = 43
	VCSGLocationUpdate                     ContextName = 46
	VCSGLocationCancel                     ContextName = 47
)

var contexts = map[ContextName]struct {
	name  string
	first Version
}{
	NetworkLocUp:          {"networkLocUp", V1},
	LocationCancellation:  {"locationCancellation", V1},
	RoamingNumberEnquiry:  {"roamingNumberEnquiry", V1},
	LocationInfoRetrieval: {"locationInfoRetrieval", V1},
	ResetContext:          {"reset", V1},
	HandoverControl:       {"handoverControl", V1},
	EquipmentMngt:         {"equipmentMngt", V1},
	InfoRetrieval:         {"infoRetrieval", V1},
	SubscriberDataMngt:    {"subscriberDataMngt", V1},
	Tracing:               {"tracing", V1},
	NetworkFunctionalSS:   {"networkFunctionalSs", V1},
	ShortMsgGateway:       {"shortMsgGateway", V1},
	ShortMsgRelay:         {"shortMsgRelay", V1},
	ShortMsgAlert:         {"shortMsgAlert", V1},
	MWDMngt:               {"mwdMngt", V1},
	InterVLRInfoRetrieval: {"interVlrInfoRetrieval", V2},
	NetworkUnstructuredSS: {"networkUnstructuredSs", V2},
	ShortMsgMTRelay:       {"shortMsgMT-Relay", V2},
	IMSIRetrieval:         {"imsiRetrieval", V2},
	MSPurging:             {"msPurging", V2},
	SubscriberInfoEnquiry: {"subscriberInfoEnquiry", V3},
	AnyTimeInfoEnquiry:    {"anyTimeInfoEnquiry", V3},
	GPRSLocationUpdate:    {"gprsLocationUpdate", V3},
	ServiceTermination:    {"serviceTermination", V3},
	ISTAlerting:           {"istAlerting", V3},
	LocationSvcGateway:    {"locationSvcGateway", V3},
	AnyTimeInfoHandling:   {"anyTimeInfoHandling", V3},

	SubscriberDataModificationNotification: {"subscriberDataModificationNotification", V3},
	AuthenticationFailureReportContext:     {"authenticationFailureReport", V3},
	MMEventReporting:                       {"mm-EventReporting", V3},
	VCSGLocationUpdate:                     {"vcsgLocationUpdate", V3},
	VCSGLocationCancel:                     {"vcsgLocationCancel", V3},
}

// String returns the specification's name, or the number of an unknown context.
func (n ContextName) String() string {
	if known, ok := contexts[n]; ok {
		return known.name
	}
	return fmt.Sprintf("context%d", uint8(n))
}

// FirstVersion returns the oldest version in which the context exists, below
// which there is nothing to fall back to. It is V3 for an unknown context.
func (n ContextName) FirstVersion() Version {
	if known, ok := contexts[n]; ok {
		return known.first
	}
	return V3
}

// A Context is an application context: what a dialogue is for, in which version.
type Context struct {
	Name    ContextName
	Version Version
}

// contextPrefix is map-ac, 0.4.0.0.1.0.
const contextPrefix = "\x04\x00\x00\x01\x00"

// ContextOf returns the context that an identifier names, known to us or not.
// It reports false for an identifier that is not one of MAP's.
func ContextOf(oid ber.OID) (Context, bool) {
	arcs, ok := strings.CutPrefix(string(oid), contextPrefix)
	if !ok || len(arcs) != 2 || arcs[0] >= 0x80 || arcs[1] >= 0x80 {
		return Context{}, false
	}
	return Context{ContextName(arcs[0]), Version(arcs[1])}, true
}

// OID returns the application-context-name.
func (c Context) OID() ber.OID {
	return ber.NewOID(0, 4, 0, 0, 1, 0, uint64(c.Name), uint64(c.Version))
}

// String returns a name such as "networkLocUp-v3".
func (c Context) String() string { return fmt.Sprintf("%v-v%d", c.Name, c.Version) }

// V1Context returns the context of a dialogue that opens with the operation and
// no dialogue portion (table 15.2/1), and false if there is none.
func V1Context(first OpCode) (Context, bool) {
	name, ok := v1Contexts[first]
	if !ok {
		return Context{}, false
	}
	return Context{name, V1}, true
}

var v1Contexts = map[OpCode]ContextName{
	2:  NetworkLocUp,          // updateLocation
	3:  LocationCancellation,  // cancelLocation
	4:  RoamingNumberEnquiry,  // provideRoamingNumber
	7:  SubscriberDataMngt,    // insertSubscriberData
	8:  SubscriberDataMngt,    // deleteSubscriberData
	9:  InfoRetrieval,         // sendParameters; networkLocUp if it asks for subscriber data
	22: LocationInfoRetrieval, // sendRoutingInfo
	28: HandoverControl,       // performHandover
	37: ResetContext,          // reset
	43: EquipmentMngt,         // checkIMEI
	45: ShortMsgGateway,       // sendRoutingInfoForSM
	46: ShortMsgRelay,         // forwardSM
	47: ShortMsgGateway,       // reportSM-DeliveryStatus
	48: MWDMngt,               // noteSubscriberPresent
	49: ShortMsgAlert,         // alertServiceCentreWithoutResult
	50: Tracing,               // activateTraceMode
	51: Tracing,               // deactivateTraceMode
	54: NetworkFunctionalSS,   // beginSubscriberActivity
}
