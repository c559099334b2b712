package gsmmap

// VLRCamelSubscriptionInfo holds the CAMEL triggers for a VLR (TS 23.078).
type VLRCamelSubscriptionInfo struct {
	OCSI                      *OCSI                   `ber:"[0],optional"`
	ExtensionContainer        *ExtensionContainer     `ber:"[1]"`
	SSCSI                     *SSCSI                  `ber:"[2],optional"`
	OBCSMCamelTDPCriteriaList []OBCSMCamelTDPCriteria `ber:"[4],optional,size=1..10"`
	TIFCSI                    bool                    `ber:"[3],null"`
	MCSI                      *MCSI                   `ber:"[5],optional"`
	MOSMSCSI                  *SMSCSI                 `ber:"[6],optional"`
	VTCSI                     *TCSI                   `ber:"[7],optional"`
	TBCSMCamelTDPCriteriaList []TBCSMCamelTDPCriteria `ber:"[8],optional,size=1..10"`
	DCSI                      *DCSI                   `ber:"[9],optional"`
	MTSMSCSI                  *SMSCSI                 `ber:"[10],optional"`
	MTSMSCamelTDPCriteriaList []MTSMSCamelTDPCriteria `ber:"[11],optional,size=1..10"`
}

// SGSNCAMELSubscriptionInfo holds the CAMEL triggers for an SGSN.
type SGSNCAMELSubscriptionInfo struct {
	GPRSCSI                   *GPRSCSI                `ber:"[0],optional"`
	MOSMSCSI                  *SMSCSI                 `ber:"[1],optional"`
	ExtensionContainer        *ExtensionContainer     `ber:"[2]"`
	MTSMSCSI                  *SMSCSI                 `ber:"[3],optional"`
	MTSMSCamelTDPCriteriaList []MTSMSCamelTDPCriteria `ber:"[4],optional,size=1..10"`
	MGCSI                     *MCSI                   `ber:"[5],optional"`
}

// ServiceKey tells the gsmSCF which service to run.
type ServiceKey int32

// ASN1 describes the type to package ber.
func (ServiceKey) ASN1() string { return "range=0.." }

// CSIOptions are the last fields of [DCSI], [SMSCSI] and [GPRSCSI].
type CSIOptions struct {
	CamelCapabilityHandling int                 `ber:"[1],optional,range=1..16"`
	ExtensionContainer      *ExtensionContainer `ber:"[2]"`
	NotificationToCSE       bool                `ber:"[3],null"`
	CSIActive               bool                `ber:"[4],null"`
}

// SSCSI reports the use of supplementary services.
type SSCSI struct {
	SSCamelData        SSCamelData
	ExtensionContainer *ExtensionContainer
	NotificationToCSE  bool `ber:"[0],null"`
	CSIActive          bool `ber:"[1],null"`
}

// SSCamelData says which supplementary services are reported, and to whom.
type SSCamelData struct {
	SSEventList        []SSCode `ber:"size=1..10"`
	GSMSCFAddress      AddressString
	ExtensionContainer *ExtensionContainer `ber:"[0]"`
}

// MCSI reports mobility events. It is M-CSI for a VLR and MG-CSI for an SGSN.
type MCSI struct {
	MobilityTriggers   []MMCode `ber:"size=1..10"`
	ServiceKey         ServiceKey
	GSMSCFAddress      AddressString       `ber:"[0]"`
	ExtensionContainer *ExtensionContainer `ber:"[1]"`
	NotificationToCSE  bool                `ber:"[2],null"`
	CSIActive          bool                `ber:"[3],null"`
}

// MMCode is a mobility event.
type MMCode uint8

// The values of MMCode.
const (
	LocationUpdateInSameVLR                MMCode = 0x00
	LocationUpdateToOtherVLR               MMCode = 0x01
	IMSIAttach                             MMCode = 0x02
	MSInitiatedIMSIDetach                  MMCode = 0x03
	NetworkInitiatedIMSIDetach             MMCode = 0x04
	RouteingAreaUpdateInSameSGSN           MMCode = 0x80
	RouteingAreaUpdateFromNewSGSN          MMCode = 0x81
	RouteingAreaUpdateDisconnectByDetach   MMCode = 0x82
	GPRSAttach                             MMCode = 0x83
	MSInitiatedGPRSDetach                  MMCode = 0x84
	NetworkInitiatedGPRSDetach             MMCode = 0x85
	NetworkInitiatedTransferToNotReachable MMCode = 0x86
)

// ASN1 describes the type to package ber.
func (MMCode) ASN1() string { return "octet" }

// SMSCSI holds the triggers for short messages in one direction.
type SMSCSI struct {
	SMSCamelTDPDataList []SMSCamelTDPData `ber:"[0],optional,size=1..10"`
	CSIOptions
}

// SMSCamelTDPData is one trigger for short messages.
type SMSCamelTDPData struct {
	SMSTriggerDetectionPoint SMSTriggerDetectionPoint   `ber:"[0]"`
	ServiceKey               ServiceKey                 `ber:"[1]"`
	GSMSCFAddress            AddressString              `ber:"[2]"`
	DefaultSMSHandling       DefaultTransactionHandling `ber:"[3]"`
	ExtensionContainer       *ExtensionContainer        `ber:"[4]"`
}

// MTSMSCamelTDPCriteria narrows a trigger for incoming short messages.
type MTSMSCamelTDPCriteria struct {
	SMSTriggerDetectionPoint SMSTriggerDetectionPoint
	TPDUTypeCriterion        []MTSMSTPDUType `ber:"[0],optional,size=1..5"`
}

// SMSTriggerDetectionPoint is a step in the handling of a short message.
type SMSTriggerDetectionPoint int

// The values of SMSTriggerDetectionPoint.
const (
	SMSCollectedInfo   SMSTriggerDetectionPoint = 1
	SMSDeliveryRequest SMSTriggerDetectionPoint = 2
)

// ASN1 describes the type to package ber.
func (SMSTriggerDetectionPoint) ASN1() string { return "enum,range=1..2" }

// MTSMSTPDUType is a kind of incoming short message.
type MTSMSTPDUType int

// The values of MTSMSTPDUType.
const (
	SMSDeliver      MTSMSTPDUType = 0
	SMSSubmitReport MTSMSTPDUType = 1
	SMSStatusReport MTSMSTPDUType = 2
)

// ASN1 describes the type to package ber.
func (MTSMSTPDUType) ASN1() string { return "enum,range=0..2" }

// DefaultTransactionHandling applies to a message or session when the gsmSCF fails.
type DefaultTransactionHandling int

// The values of DefaultTransactionHandling.
const (
	ContinueTransaction DefaultTransactionHandling = 0
	ReleaseTransaction  DefaultTransactionHandling = 1
)

// ASN1 describes the type to package ber.
func (DefaultTransactionHandling) ASN1() string { return "enum,range=0..1" }

// GPRSCSI holds the triggers for packet sessions.
type GPRSCSI struct {
	GPRSCamelTDPDataList []GPRSCamelTDPData `ber:"[0],optional,size=1..10"`
	CSIOptions
}

// GPRSCamelTDPData is one trigger for packet sessions.
type GPRSCamelTDPData struct {
	GPRSTriggerDetectionPoint GPRSTriggerDetectionPoint  `ber:"[0]"`
	ServiceKey                ServiceKey                 `ber:"[1]"`
	GSMSCFAddress             AddressString              `ber:"[2]"`
	DefaultSessionHandling    DefaultTransactionHandling `ber:"[3]"`
	ExtensionContainer        *ExtensionContainer        `ber:"[4]"`
}

// GPRSTriggerDetectionPoint is a step in a packet session.
type GPRSTriggerDetectionPoint int

// The values of GPRSTriggerDetectionPoint.
const (
	Attach                                 GPRSTriggerDetectionPoint = 1
	AttachChangeOfPosition                 GPRSTriggerDetectionPoint = 2
	PDPContextEstablishment                GPRSTriggerDetectionPoint = 11
	PDPContextEstablishmentAcknowledgement GPRSTriggerDetectionPoint = 12
	PDPContextChangeOfPosition             GPRSTriggerDetectionPoint = 14
)

// ASN1 describes the type to package ber.
func (GPRSTriggerDetectionPoint) ASN1() string { return "enum,range=1..14" }
