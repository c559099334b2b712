package gsmmap

// LCSInformation says who may locate a subscriber, and how (TS 23.271).
type LCSInformation struct {
	GMLCList                   []AddressString   `ber:"[0],optional,size=1..5"`
	LCSPrivacyExceptionList    []LCSPrivacyClass `ber:"[1],optional,size=1..4"`
	MOLRList                   []MOLRClass       `ber:"[2],optional,size=1..3"`
	AddLCSPrivacyExceptionList []LCSPrivacyClass `ber:"[3],optional,size=1..4"`
}

// LCSPrivacyClass is one class of exceptions to a subscriber's privacy.
type LCSPrivacyClass struct {
	SSCode                SSCode
	SSStatus              SSStatus
	NotificationToMSUser  *NotificationToMSUser `ber:"[0],optional"`
	ExternalClientList    []ExternalClient      `ber:"[1],optional,size=0..5"`
	PLMNClientList        []LCSClientInternalID `ber:"[2],optional,size=1..5"`
	ExtensionContainer    *ExtensionContainer   `ber:"[3]"`
	ExtExternalClientList []ExternalClient      `ber:"[4],optional,size=1..35"`
	ServiceTypeList       []ServiceType         `ber:"[5],optional,size=1..32"`
}

// ExternalClient is an outside party that may locate a subscriber.
type ExternalClient struct {
	ClientIdentity LCSClientExternalID
	LCSConditions
}

// ServiceType is a kind of service for which a subscriber may be located.
type ServiceType struct {
	ServiceTypeIdentity int `ber:"range=0..127"`
	LCSConditions
}

// LCSConditions are the last fields of both [ExternalClient] and [ServiceType].
type LCSConditions struct {
	GMLCRestriction      *GMLCRestriction      `ber:"[0],optional"`
	NotificationToMSUser *NotificationToMSUser `ber:"[1],optional"`
	ExtensionContainer   *ExtensionContainer   `ber:"[2]"`
}

// LCSClientExternalID names an outside party.
type LCSClientExternalID struct {
	ExternalAddress    AddressString       `ber:"[0],optional"`
	ExtensionContainer *ExtensionContainer `ber:"[1]"`
}

// MOLRClass is one class of location requests that a subscriber may make.
type MOLRClass struct {
	SSCode             SSCode
	SSStatus           SSStatus
	ExtensionContainer *ExtensionContainer `ber:"[0]"`
}

// NotificationToMSUser says whether a subscriber is told or asked before being located.
type NotificationToMSUser int

// The values of NotificationToMSUser.
const (
	NotifyLocationAllowed                         NotificationToMSUser = 0
	NotifyAndVerifyLocationAllowedIfNoResponse    NotificationToMSUser = 1
	NotifyAndVerifyLocationNotAllowedIfNoResponse NotificationToMSUser = 2
	LocationNotAllowed                            NotificationToMSUser = 3
)

// ASN1 describes the type to package ber.
func (NotificationToMSUser) ASN1() string { return "enum,range=0..3" }

// GMLCRestriction says which location centres may ask.
type GMLCRestriction int

// The values of GMLCRestriction.
const (
	GMLCInList        GMLCRestriction = 0
	GMLCInHomeCountry GMLCRestriction = 1
)

// ASN1 describes the type to package ber.
func (GMLCRestriction) ASN1() string { return "enum,range=0..1" }

// LCSClientInternalID is a function of the network that may locate a subscriber.
type LCSClientInternalID int

// The values of LCSClientInternalID.
const (
	ClientBroadcastService          LCSClientInternalID = 0
	ClientOAndMHPLMN                LCSClientInternalID = 1
	ClientOAndMVPLMN                LCSClientInternalID = 2
	ClientAnonymousLocation         LCSClientInternalID = 3
	ClientTargetMSSubscribedService LCSClientInternalID = 4
)

// ASN1 describes the type to package ber.
func (LCSClientInternalID) ASN1() string { return "enum,range=0..4" }
