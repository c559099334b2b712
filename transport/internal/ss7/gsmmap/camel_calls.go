package gsmmap

// OCSI holds the triggers for outgoing calls.
type OCSI struct {
	OBCSMCamelTDPDataList []OBCSMCamelTDPData `ber:"size=1..10"`
	CallCSIOptions
}

// TCSI holds the triggers for incoming calls.
type TCSI struct {
	TBCSMCamelTDPDataList []TBCSMCamelTDPData `ber:"size=1..10"`
	CallCSIOptions
}

// CallCSIOptions are the last fields of both [OCSI] and [TCSI].
type CallCSIOptions struct {
	ExtensionContainer      *ExtensionContainer
	CamelCapabilityHandling int  `ber:"[0],optional,range=1..16"`
	NotificationToCSE       bool `ber:"[1],null"`
	CSIActive               bool `ber:"[2],null"`
}

// OBCSMCamelTDPData is one trigger for outgoing calls.
type OBCSMCamelTDPData struct {
	OBCSMTriggerDetectionPoint OBCSMTriggerDetectionPoint
	CallService
}

// TBCSMCamelTDPData is one trigger for incoming calls.
type TBCSMCamelTDPData struct {
	TBCSMTriggerDetectionPoint TBCSMTriggerDetectionPoint
	CallService
}

// CallService is the service that a trigger for calls starts.
type CallService struct {
	ServiceKey          ServiceKey
	GSMSCFAddress       AddressString       `ber:"[0]"`
	DefaultCallHandling DefaultCallHandling `ber:"[1]"`
	ExtensionContainer  *ExtensionContainer `ber:"[2]"`
}

// OBCSMTriggerDetectionPoint is a step in an outgoing call.
type OBCSMTriggerDetectionPoint int

// The values of OBCSMTriggerDetectionPoint.
const (
	CollectedInfo      OBCSMTriggerDetectionPoint = 2
	RouteSelectFailure OBCSMTriggerDetectionPoint = 4
)

// ASN1 describes the type to package ber.
func (OBCSMTriggerDetectionPoint) ASN1() string { return "enum,range=2..4" }

// TBCSMTriggerDetectionPoint is a step in an incoming call.
type TBCSMTriggerDetectionPoint int

// The values of TBCSMTriggerDetectionPoint.
const (
	TermAttemptAuthorized TBCSMTriggerDetectionPoint = 12
	TBusy                 TBCSMTriggerDetectionPoint = 13
	TNoAnswer             TBCSMTriggerDetectionPoint = 14
)

// ASN1 describes the type to package ber.
func (TBCSMTriggerDetectionPoint) ASN1() string { return "enum,range=12..14" }

// DefaultCallHandling applies to a call when the gsmSCF fails.
type DefaultCallHandling int

// The values of DefaultCallHandling.
const (
	ContinueCall DefaultCallHandling = 0
	ReleaseCall  DefaultCallHandling = 1
)

// ASN1 describes the type to package ber.
func (DefaultCallHandling) ASN1() string { return "enum,range=0..1" }

// OBCSMCamelTDPCriteria narrows a trigger for outgoing calls.
type OBCSMCamelTDPCriteria struct {
	OBCSMTriggerDetectionPoint OBCSMTriggerDetectionPoint
	DestinationNumberCriteria  *DestinationNumberCriteria `ber:"[0],optional"`
	BasicServiceCriteria       []BasicServiceCode         `ber:"[1],optional,size=1..5"`
	CallTypeCriteria           *CallTypeCriteria          `ber:"[2],optional"`
	OCauseValueCriteria        []CauseValue               `ber:"[3],optional,size=1..5"`
	ExtensionContainer         *ExtensionContainer        `ber:"[4]"`
}

// TBCSMCamelTDPCriteria narrows a trigger for incoming calls.
type TBCSMCamelTDPCriteria struct {
	TBCSMTriggerDetectionPoint TBCSMTriggerDetectionPoint
	BasicServiceCriteria       []BasicServiceCode `ber:"[0],optional,size=1..5"`
	TCauseValueCriteria        []CauseValue       `ber:"[1],optional,size=1..5"`
}

// DestinationNumberCriteria matches called numbers by their start or length.
type DestinationNumberCriteria struct {
	MatchType                   MatchType       `ber:"[0]"`
	DestinationNumberList       []AddressString `ber:"[1],optional,size=1..10"`
	DestinationNumberLengthList []NumberLength  `ber:"[2],optional,size=1..3"`
}

// NumberLength is a count of digits.
type NumberLength int

// ASN1 describes the type to package ber.
func (NumberLength) ASN1() string { return "range=1..15" }

// MatchType says whether a match keeps a trigger from firing or lets it fire.
type MatchType int

// The values of MatchType.
const (
	Inhibiting MatchType = 0
	Enabling   MatchType = 1
)

// ASN1 describes the type to package ber.
func (MatchType) ASN1() string { return "enum,range=0..1" }

// CallTypeCriteria tells forwarded calls from others.
type CallTypeCriteria int

// The values of CallTypeCriteria.
const (
	Forwarded    CallTypeCriteria = 0
	NotForwarded CallTypeCriteria = 1
)

// ASN1 describes the type to package ber.
func (CallTypeCriteria) ASN1() string { return "enum,range=0..1" }

// CauseValue is a cause of release (ITU-T Q.850).
type CauseValue uint8

// ASN1 describes the type to package ber.
func (CauseValue) ASN1() string { return "octet" }

// DCSI holds the triggers for dialled numbers.
type DCSI struct {
	DPAnalysedInfoCriteriaList []DPAnalysedInfoCriterium `ber:"[0],optional,size=1..10"`
	CSIOptions
}

// DPAnalysedInfoCriterium is the trigger for one dialled number.
type DPAnalysedInfoCriterium struct {
	DialledNumber       AddressString
	ServiceKey          ServiceKey
	GSMSCFAddress       AddressString
	DefaultCallHandling DefaultCallHandling
	ExtensionContainer  *ExtensionContainer
}
