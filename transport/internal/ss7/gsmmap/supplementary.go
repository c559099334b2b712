package gsmmap

// SSInfo is Ext-SS-Info: the data of one supplementary service. The codes and
// states within it are omissible because version 2 makes them optional.
type SSInfo struct {
	_               struct{}         `ber:"choice"`
	ForwardingInfo  *ForwardingInfo  `ber:"[0]"`
	CallBarringInfo *CallBarringInfo `ber:"[1]"`
	CUGInfo         *CUGInfo         `ber:"[2],since=2"`
	SSData          *SSData          `ber:"[3]"`
	EMLPPInfo       *EMLPPInfo       `ber:"[4],since=3"`
}

// ForwardingInfo is Ext-ForwInfo: the data of one call forwarding service.
type ForwardingInfo struct {
	SSCode                SSCode              `ber:"omissible"`
	ForwardingFeatureList []ForwardingFeature `ber:"size=1..32,v2:size=1..13"`
	ExtensionContainer    *ExtensionContainer `ber:"[0]"`
}

// ForwardingFeature is the forwarding of one group of basic services.
type ForwardingFeature struct {
	BasicService          BasicServiceCode    `ber:"optional"`
	SSStatus              SSStatus            `ber:"[4],omissible"`
	ForwardedToNumber     AddressString       `ber:"[5],optional"`
	ForwardedToSubaddress []byte              `ber:"[8],optional,size=1..21,since=2"`
	ForwardingOptions     *ForwardingOptions  `ber:"[6],optional"`
	NoReplyConditionTime  int                 `ber:"[7],optional,range=1..100,v2:range=5..30"` // seconds
	ExtensionContainer    *ExtensionContainer `ber:"[9]"`
	LongForwardedToNumber AddressString       `ber:"[10],optional,size=1..15,since=3"`
}

// ForwardingOptions is the sum of a forwarding reason and any of the three flags.
type ForwardingOptions uint8

// The values of ForwardingOptions.
const (
	ForwardWhenNotReachable ForwardingOptions = 0x00
	ForwardWhenBusy         ForwardingOptions = 0x04
	ForwardWhenNoReply      ForwardingOptions = 0x08
	ForwardUnconditionally  ForwardingOptions = 0x0c
	NotifyCallingParty      ForwardingOptions = 0x20
	RedirectingPresentation ForwardingOptions = 0x40
	NotifyForwardingParty   ForwardingOptions = 0x80
)

// ASN1 describes the type to package ber.
func (ForwardingOptions) ASN1() string { return "octet" }

// CallBarringInfo is Ext-CallBarInfo: the data of one call barring service.
type CallBarringInfo struct {
	SSCode                 SSCode               `ber:"omissible"`
	CallBarringFeatureList []CallBarringFeature `ber:"size=1..32,v2:size=1..13"`
	ExtensionContainer     *ExtensionContainer
}

// CallBarringFeature is the barring of one group of basic services.
type CallBarringFeature struct {
	BasicService       BasicServiceCode `ber:"optional"`
	SSStatus           SSStatus         `ber:"[4],omissible"`
	ExtensionContainer *ExtensionContainer
}

// CUGInfo lists a subscriber's closed user groups.
type CUGInfo struct {
	CUGSubscriptionList []CUGSubscription   `ber:"size=0..10"`
	CUGFeatureList      []CUGFeature        `ber:"optional,size=1..32,v2:size=1..13"`
	ExtensionContainer  *ExtensionContainer `ber:"[0]"`
}

// CUGSubscription is the membership of one closed user group.
type CUGSubscription struct {
	CUGIndex              int    `ber:"range=0..32767"`
	CUGInterlock          []byte `ber:"size=4"`
	IntraCUGOptions       IntraCUGOptions
	BasicServiceGroupList []BasicServiceCode  `ber:"optional,size=1..32,v2:size=1..13"`
	ExtensionContainer    *ExtensionContainer `ber:"[0]"`
}

// IntraCUGOptions restricts calls within a closed user group.
type IntraCUGOptions int

// The values of IntraCUGOptions.
const (
	NoCUGRestrictions IntraCUGOptions = 0
	CUGICCallBarred   IntraCUGOptions = 1
	CUGOGCallBarred   IntraCUGOptions = 2
)

// ASN1 describes the type to package ber.
func (IntraCUGOptions) ASN1() string { return "enum,range=0..2" }

// CUGFeature says how one group of basic services uses closed user groups.
type CUGFeature struct {
	BasicService             BasicServiceCode `ber:"optional"`
	PreferentialCUGIndicator *int             `ber:"optional,range=0..32767"`
	InterCUGRestrictions     InterCUGRestrictions
	ExtensionContainer       *ExtensionContainer
}

// InterCUGRestrictions says which calls may cross a closed user group's edge.
type InterCUGRestrictions uint8

// The values of InterCUGRestrictions.
const (
	CUGOnly                          InterCUGRestrictions = 0
	CUGWithOutgoingAccess            InterCUGRestrictions = 1
	CUGWithIncomingAccess            InterCUGRestrictions = 2
	CUGWithOutgoingAndIncomingAccess InterCUGRestrictions = 3
)

// ASN1 describes the type to package ber.
func (InterCUGRestrictions) ASN1() string { return "octet" }

// SSData is Ext-SS-Data: the data of any other supplementary service.
type SSData struct {
	SSCode                SSCode               `ber:"omissible"`
	SSStatus              SSStatus             `ber:"[4],omissible"`
	SSSubscriptionOption  SSSubscriptionOption `ber:"optional,since=2"`
	BasicServiceGroupList []BasicServiceCode   `ber:"optional,size=1..32,v2:size=1..13,since=2"`
	ExtensionContainer    *ExtensionContainer  `ber:"[5]"`
}

// SSSubscriptionOption is the option of a line identification service.
type SSSubscriptionOption struct {
	_                    struct{}              `ber:"choice"`
	CLIRestrictionOption *CLIRestrictionOption `ber:"[2]"`
	OverrideCategory     *OverrideCategory     `ber:"[1]"`
}

// CLIRestrictionOption says when the calling number is withheld.
type CLIRestrictionOption int

// The values of CLIRestrictionOption.
const (
	CLIRPermanent                  CLIRestrictionOption = 0
	CLIRTemporaryDefaultRestricted CLIRestrictionOption = 1
	CLIRTemporaryDefaultAllowed    CLIRestrictionOption = 2
)

// ASN1 describes the type to package ber.
func (CLIRestrictionOption) ASN1() string { return "enum,range=0..2" }

// OverrideCategory says whether a withheld number is shown all the same.
type OverrideCategory int

// The values of OverrideCategory.
const (
	OverrideEnabled  OverrideCategory = 0
	OverrideDisabled OverrideCategory = 1
)

// ASN1 describes the type to package ber.
func (OverrideCategory) ASN1() string { return "enum,range=0..1" }

// EMLPPInfo holds a subscriber's call priorities.
type EMLPPInfo struct {
	MaximumEntitledPriority int `ber:"range=0..15"`
	DefaultPriority         int `ber:"range=0..15"`
	ExtensionContainer      *ExtensionContainer
}

// MCSSInfo is the multicall service: how many bearers a subscriber may hold.
type MCSSInfo struct {
	SSCode             SSCode              `ber:"[0]"`
	SSStatus           SSStatus            `ber:"[1]"`
	NbrSB              int                 `ber:"[2],range=2..7"`
	NbrUser            int                 `ber:"[3],range=1..7"`
	ExtensionContainer *ExtensionContainer `ber:"[4]"`
}
