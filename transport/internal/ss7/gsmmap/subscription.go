package gsmmap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// Category is the calling party's category (ITU-T Q.763, 3.11).
type Category uint8

// The values of Category.
const (
	OrdinarySubscriber Category = 0x0a
	PrioritySubscriber Category = 0x0b
	DataCall           Category = 0x0c
	TestCall           Category = 0x0d
	Payphone           Category = 0x0f
)

// ASN1 describes the type to package ber.
func (Category) ASN1() string { return "octet" }

// NetworkAccessMode says which domains a subscriber may use.
type NetworkAccessMode int

// The values of NetworkAccessMode.
const (
	PacketAndCircuit NetworkAccessMode = 0
	OnlyCircuit      NetworkAccessMode = 1
	OnlyPacket       NetworkAccessMode = 2
)

// ASN1 describes the type to package ber.
func (NetworkAccessMode) ASN1() string { return "enum,range=0..2" }

// VoiceBroadcastData is the membership of a voice broadcast group.
type VoiceBroadcastData struct {
	GroupID                  GroupID
	BroadcastInitEntitlement bool `ber:"null"`
	ExtensionContainer       *ExtensionContainer
	LongGroupID              LongGroupID `ber:"[0],optional"`
}

// VoiceGroupCallData is the membership of a voice group.
type VoiceGroupCallData struct {
	GroupID                 GroupID
	ExtensionContainer      *ExtensionContainer
	AdditionalSubscriptions ber.Bits[AdditionalSubscription] `ber:"optional,size=3..8"`
	AdditionalInfo          ber.BitString                    `ber:"[0],optional,size=1..136"`
	LongGroupID             LongGroupID                      `ber:"[1],optional"`
}

// AdditionalSubscription is a privilege in a voice group.
type AdditionalSubscription uint8

// The bits of AdditionalSubscription.
const (
	PrivilegedUplinkRequest AdditionalSubscription = 0
	EmergencyUplinkRequest  AdditionalSubscription = 1
	EmergencyReset          AdditionalSubscription = 2
)

// NAEAPreferredCI is the preferred carrier under North American equal access.
type NAEAPreferredCI struct {
	NAEAPreferredCIC   []byte              `ber:"[0],size=3"`
	ExtensionContainer *ExtensionContainer `ber:"[1]"`
}

// LSAInformation lists a subscriber's localised service areas.
type LSAInformation struct {
	CompleteDataListIncluded bool                    `ber:"null"`
	LSAOnlyAccessIndicator   *LSAOnlyAccessIndicator `ber:"[1],optional"`
	LSADataList              []LSAData               `ber:"[2],optional,size=1..20"`
	ExtensionContainer       *ExtensionContainer     `ber:"[3]"`
}

// LSAOnlyAccessIndicator says whether there is service outside the areas.
type LSAOnlyAccessIndicator int

// The values of LSAOnlyAccessIndicator.
const (
	AccessOutsideLSAsAllowed    LSAOnlyAccessIndicator = 0
	AccessOutsideLSAsRestricted LSAOnlyAccessIndicator = 1
)

// ASN1 describes the type to package ber.
func (LSAOnlyAccessIndicator) ASN1() string { return "enum,range=0..1" }

// LSAData is one localised service area.
type LSAData struct {
	LSAIdentity            []byte              `ber:"[0],size=3"`
	LSAAttributes          uint8               `ber:"[1],octet"`
	LSAActiveModeIndicator bool                `ber:"[2],null"`
	ExtensionContainer     *ExtensionContainer `ber:"[3]"`
}

// CSGSubscriptionData is the membership of a closed subscriber group.
type CSGSubscriptionData struct {
	CSGID              ber.BitString `ber:"size=27"`
	ExpirationDate     []byte        `ber:"optional,size=4"` // seconds since 1900, as in RFC 6733
	ExtensionContainer *ExtensionContainer
	LIPAAllowedAPNList []APN  `ber:"[0],optional,size=1..50"`
	PLMNID             PLMNID `ber:"[1],optional"`
}

// IMSIGroupID names a group of subscribers (TS 23.003, 19.9).
type IMSIGroupID struct {
	GroupServiceID uint32 `ber:"[0]"`
	PLMNID         PLMNID `ber:"[1]"`
	LocalGroupID   []byte `ber:"[2],size=1..10"`
}

// ResetID names a part of the HLR that can fail on its own.
type ResetID []byte

// ASN1 describes the type to package ber.
func (ResetID) ASN1() string { return "size=1..4" }

// EDRXCycleLength is the extended sleep cycle for one radio access.
type EDRXCycleLength struct {
	RATType              UsedRATType `ber:"[0]"`
	EDRXCycleLengthValue uint8       `ber:"[1],octet"`
}
