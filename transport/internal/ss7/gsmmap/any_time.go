package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// AnyTimeSubscriptionInterrogation asks the HLR for a part of a subscription (8.11.3).
var AnyTimeSubscriptionInterrogation = Operation[AnyTimeSubscriptionInterrogationArg, AnyTimeSubscriptionInterrogationRes]{
	Code: 62, Name: "anyTimeSubscriptionInterrogation", Timer: TimerM,
	errors: errorsIn(V3, ATSINotAllowed, DataMissing, UnexpectedDataValue, UnknownSubscriber, BearerServiceNotProvisioned,
		TeleserviceNotProvisioned, CallBarred, IllegalSSOperation, SSNotAvailable, InformationNotAvailable),
}

// AnyTimeSubscriptionInterrogationArg is the argument of [AnyTimeSubscriptionInterrogation].
type AnyTimeSubscriptionInterrogationArg struct {
	SubscriberIdentity        SubscriberIdentity        `ber:"[0]"`
	RequestedSubscriptionInfo RequestedSubscriptionInfo `ber:"[1]"`
	GSMSCFAddress             AddressString             `ber:"[2]"`
}

// RequestedSubscriptionInfo says what is asked for, in the fields that are served.
type RequestedSubscriptionInfo struct {
	RequestedSSInfo                          *SSForBSCode   `ber:"[1],optional"`
	ODB                                      bool           `ber:"[2],null"`
	RequestedCAMELSubscriptionInfo           *RequestedCSI  `ber:"[3],optional"`
	SupportedVLRCAMELPhases                  bool           `ber:"[4],null"`
	SupportedSGSNCAMELPhases                 bool           `ber:"[5],null"`
	AdditionalRequestedCAMELSubscriptionInfo *AdditionalCSI `ber:"[7],optional"`
}

// AdditionalCSI is AdditionalRequestedCAMEL-SubscriptionInfo.
type AdditionalCSI int

// The values of AdditionalCSI outside IMS.
const (
	RequestedMTSMSCSI AdditionalCSI = 0
	RequestedMGCSI    AdditionalCSI = 1
)

// ASN1 describes the type to package ber.
func (AdditionalCSI) ASN1() string { return "enum,range=0..4" }

// RequestedCSI is RequestedCAMEL-SubscriptionInfo.
type RequestedCSI int

// The values of RequestedCSI.
const (
	RequestedOCSI RequestedCSI = iota
	RequestedTCSI
	RequestedVTCSI
	RequestedTIFCSI
	RequestedGPRSCSI
	RequestedMOSMSCSI
	RequestedSSCSI
	RequestedMCSI
	RequestedDCSI
)

// ASN1 describes the type to package ber.
func (RequestedCSI) ASN1() string { return "enum,range=0..8" }

// AnyTimeSubscriptionInterrogationRes is the result of [AnyTimeSubscriptionInterrogation].
type AnyTimeSubscriptionInterrogationRes struct {
	CallForwardingData       *CallForwardingData    `ber:"[1],optional"`
	CallBarringData          *CallBarringData       `ber:"[2],optional"`
	ODBInfo                  *ODBInfo               `ber:"[3],optional"`
	CAMELSubscriptionInfo    *CAMELSubscriptionInfo `ber:"[4],optional"`
	SupportedVLRCAMELPhases  ber.Bits[CamelPhase]   `ber:"[5],optional,size=1..16"`
	SupportedSGSNCAMELPhases ber.Bits[CamelPhase]   `ber:"[6],optional,size=1..16"`
}

// CallForwardingData is the state of one forwarding service.
type CallForwardingData struct {
	ForwardingFeatureList []ForwardingFeature `ber:"size=1..32"`
	NotificationToCSE     bool                `ber:"null"`
}

// CallBarringData is the state of one barring service. It lacks the password, which
// the register does not hold.
type CallBarringData struct {
	CallBarringFeatureList []CallBarringFeature `ber:"size=1..32"`
	NotificationToCSE      bool                 `ber:"null"`
}

// ODBInfo is the state of operator determined barring.
type ODBInfo struct {
	ODBData           ODBData
	NotificationToCSE bool `ber:"null"`
}

// CAMELSubscriptionInfo holds a CSI that was asked for, or that has changed.
type CAMELSubscriptionInfo struct {
	OCSI                       *OCSI                   `ber:"[0],optional"`
	OBCSMCamelTDPCriteriaList  []OBCSMCamelTDPCriteria `ber:"[1],optional,size=1..10"`
	DCSI                       *DCSI                   `ber:"[2],optional"`
	TCSI                       *TCSI                   `ber:"[3],optional"`
	TBCSMCamelTDPCriteriaList  []TBCSMCamelTDPCriteria `ber:"[4],optional,size=1..10"`
	VTCSI                      *TCSI                   `ber:"[5],optional"`
	VTBCSMCamelTDPCriteriaList []TBCSMCamelTDPCriteria `ber:"[6],optional,size=1..10"`
	TIFCSI                     bool                    `ber:"[7],null"`
	TIFCSINotificationToCSE    bool                    `ber:"[8],null"`
	GPRSCSI                    *GPRSCSI                `ber:"[9],optional"`
	MOSMSCSI                   *SMSCSI                 `ber:"[10],optional"`
	SSCSI                      *SSCSI                  `ber:"[11],optional"`
	MCSI                       *MCSI                   `ber:"[12],optional"`
	SpecificCSIDeletedList     ber.Bits[SpecificCSI]   `ber:"[14],optional,size=8..32"`
	MTSMSCSI                   *SMSCSI                 `ber:"[15],optional"`
	MTSMSCamelTDPCriteriaList  []MTSMSCamelTDPCriteria `ber:"[16],optional,size=1..10"`
	MGCSI                      *MCSI                   `ber:"[17],optional"`
}

// AnyTimeModification has the HLR change a part of a subscription (8.11.4).
var AnyTimeModification = Operation[AnyTimeModificationArg, AnyTimeModificationRes]{
	Code: 65, Name: "anyTimeModification", Timer: TimerM,
	errors: errorsIn(V3, ATMNotAllowed, DataMissing, UnexpectedDataValue, UnknownSubscriber, BearerServiceNotProvisioned, TeleserviceNotProvisioned,
		CallBarred, IllegalSSOperation, SSSubscriptionViolation, SSErrorStatus, SSIncompatibility, InformationNotAvailable),
}

// AnyTimeModificationArg is the argument of [AnyTimeModification]. The requests that
// are not served are kept unread, so that they can be refused.
type AnyTimeModificationArg struct {
	SubscriberIdentity SubscriberIdentity      `ber:"[0]"`
	GSMSCFAddress      AddressString           `ber:"[1]"`
	Forwarding         *ForwardingModification `ber:"[2],optional"`
	Barring            *BarringModification    `ber:"[3],optional"`
	CSI                *Unread                 `ber:"[4],optional"`
	ODB                *ODBModification        `ber:"[7],optional"`
	IPSMGW             *Unread                 `ber:"[8],optional"`
	UEReachability     *ber.BitString          `ber:"[9],optional"`
	CSG                *Unread                 `ber:"[10],optional"`
	CW                 *Unread                 `ber:"[11],optional"`
	CLIP               *Unread                 `ber:"[12],optional"`
	CLIR               *Unread                 `ber:"[13],optional"`
	Hold               *Unread                 `ber:"[14],optional"`
	Transfer           *Unread                 `ber:"[15],optional"`
}

// ModificationInstruction switches something on or off.
type ModificationInstruction int

// The values of ModificationInstruction.
const (
	Deactivate ModificationInstruction = 0
	Activate   ModificationInstruction = 1
)

// ASN1 describes the type to package ber.
func (ModificationInstruction) ASN1() string { return "enum,range=0..1" }

// Unread is a SEQUENCE of which only the presence matters.
type Unread = Extensions

// ForwardingModification is ModificationRequestFor-CF-Info.
type ForwardingModification struct {
	SSCode                  SSCode                   `ber:"[0]"`
	BasicService            *BasicServiceCode        `ber:"[1],optional"`
	SSStatus                *SSStatus                `ber:"[2],optional"`
	ForwardedToNumber       AddressString            `ber:"[3],optional,size=1..20"`
	ForwardedToSubaddress   []byte                   `ber:"[4],optional,size=1..21"`
	NoReplyConditionTime    *int                     `ber:"[5],optional,range=1..100"`
	ModifyNotificationToCSE *ModificationInstruction `ber:"[6],optional"`
}

// BarringModification is ModificationRequestFor-CB-Info.
type BarringModification struct {
	SSCode                       SSCode                   `ber:"[0]"`
	BasicService                 *BasicServiceCode        `ber:"[1],optional"`
	SSStatus                     *SSStatus                `ber:"[2],optional"`
	Password                     Password                 `ber:"[3],optional"`
	WrongPasswordAttemptsCounter *int                     `ber:"[4],optional,range=0..4"`
	ModifyNotificationToCSE      *ModificationInstruction `ber:"[5],optional"`
}

// ODBModification is ModificationRequestFor-ODB-data.
type ODBModification struct {
	ODBData                 *ODBData                 `ber:"[0],optional"`
	ModifyNotificationToCSE *ModificationInstruction `ber:"[1],optional"`
}

// AnyTimeModificationRes is the result of [AnyTimeModification].
type AnyTimeModificationRes struct {
	SSInfoForCSE *SSInfoForCSE `ber:"[0],optional"`
	ODBInfo      *ODBInfo      `ber:"[3],optional"`
}

// SSInfoForCSE is the state of the service that was changed.
type SSInfoForCSE struct {
	_          struct{}              `ber:"choice"`
	Forwarding *ForwardingInfoForCSE `ber:"[0]"`
	Barring    *BarringInfoForCSE    `ber:"[1]"`
}

// ForwardingInfoForCSE is Ext-ForwardingInfoFor-CSE.
type ForwardingInfoForCSE struct {
	SSCode                SSCode              `ber:"[0]"`
	ForwardingFeatureList []ForwardingFeature `ber:"[1],size=1..32"`
	NotificationToCSE     bool                `ber:"[2],null"`
}

// BarringInfoForCSE is Ext-CallBarringInfoFor-CSE.
type BarringInfoForCSE struct {
	SSCode                 SSCode               `ber:"[0]"`
	CallBarringFeatureList []CallBarringFeature `ber:"[1],size=1..32"`
	NotificationToCSE      bool                 `ber:"[4],null"`
}
