package gsmmap

// SSCode is a supplementary service or a group of them (17.7.5).
type SSCode uint8

// The values of SSCode.
const (
	AllSS                       SSCode = 0x00
	AllLineIdentificationSS     SSCode = 0x10
	CLIP                        SSCode = 0x11
	CLIR                        SSCode = 0x12
	COLP                        SSCode = 0x13
	COLR                        SSCode = 0x14
	MCI                         SSCode = 0x15
	AllNameIdentificationSS     SSCode = 0x18
	CNAP                        SSCode = 0x19
	AllForwardingSS             SSCode = 0x20
	CFU                         SSCode = 0x21
	CD                          SSCode = 0x24
	AllCondForwardingSS         SSCode = 0x28
	CFB                         SSCode = 0x29
	CFNRy                       SSCode = 0x2a
	CFNRc                       SSCode = 0x2b
	AllCallOfferingSS           SSCode = 0x30
	ECT                         SSCode = 0x31 //nolint:misspell // explicit call transfer
	MAH                         SSCode = 0x32
	AllCallCompletionSS         SSCode = 0x40
	CW                          SSCode = 0x41
	Hold                        SSCode = 0x42
	CCBSA                       SSCode = 0x43
	CCBSB                       SSCode = 0x44
	MC                          SSCode = 0x45
	AllMultiPartySS             SSCode = 0x50
	MultiPTY                    SSCode = 0x51
	AllCommunityOfInterestSS    SSCode = 0x60
	CUG                         SSCode = 0x61
	AllChargingSS               SSCode = 0x70
	AoCI                        SSCode = 0x71
	AoCC                        SSCode = 0x72
	AllAdditionalInfoTransferSS SSCode = 0x80
	UUS1                        SSCode = 0x81
	UUS2                        SSCode = 0x82
	UUS3                        SSCode = 0x83
	AllBarringSS                SSCode = 0x90
	BarringOfOutgoingCalls      SSCode = 0x91
	BAOC                        SSCode = 0x92
	BOIC                        SSCode = 0x93
	BOICExHC                    SSCode = 0x94
	BarringOfIncomingCalls      SSCode = 0x99
	BAIC                        SSCode = 0x9a
	BICRoam                     SSCode = 0x9b
	AllCallPrioritySS           SSCode = 0xa0
	EMLPP                       SSCode = 0xa1
	AllLCSPrivacyException      SSCode = 0xb0
	LCSUniversal                SSCode = 0xb1
	LCSCallSessionRelated       SSCode = 0xb2
	LCSCallSessionUnrelated     SSCode = 0xb3
	LCSPLMNOperator             SSCode = 0xb4
	LCSServiceType              SSCode = 0xb5
	AllMOLRSS                   SSCode = 0xc0
	BasicSelfLocation           SSCode = 0xc1
	AutonomousSelfLocation      SSCode = 0xc2
	TransferToThirdParty        SSCode = 0xc3
	AllPLMNSpecificSS           SSCode = 0xf0 // its members are 0xf1 to 0xff
)

// ASN1 describes the type to package ber.
func (SSCode) ASN1() string { return "octet" }

// SSStatus is the state of a supplementary service, as a sum of flags (TS 23.011).
type SSStatus uint8

// The values of SSStatus.
const (
	SSActive      SSStatus = 0x01
	SSRegistered  SSStatus = 0x02
	SSProvisioned SSStatus = 0x04
	SSQuiescent   SSStatus = 0x08
)

// ASN1 describes the type to package ber.
func (SSStatus) ASN1() string { return "octet" }
